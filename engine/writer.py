"""What a writer is."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar

from .audit import Audit


class Writer(ABC):
    """Turns an audit into files of the run folder."""

    name: ClassVar[str]
    """What `--format` takes."""

    @abstractmethod
    def write(self, audit: Audit, folder: Path) -> None:
        """Write into `folder`, which gets its final name only when every writer has finished."""
