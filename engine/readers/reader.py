"""What a reader is."""

from abc import ABC, abstractmethod
from typing import ClassVar

from .files.source import Source
from .inputs import Kind
from .intake import Intake


class Reader(ABC):
    """Reads one input format. Plugins' readers are asked before the shipped ones."""

    name: ClassVar[str]
    kind: ClassVar[Kind]
    """The flag whose files it is offered."""

    @abstractmethod
    def accepts(self, source: Source) -> bool:
        """Says whether the file is in this format, judged by `source.head` or `source.head_text`."""

    @abstractmethod
    def read(self, source: Source, intake: Intake) -> None:
        """Hand the content to `intake`. Raise `source.error(...)` for a file that cannot be read at all."""
