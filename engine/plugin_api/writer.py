"""What a writer is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.backtest import Backtest
from cbaudit.engine.results.dossier import Dossier
from cbaudit.engine.results.standing import Standing
from cbaudit.engine.values.errors import InputError


class Writer(ABC):
    """Turns an audit into files of the run folder."""

    name: ClassVar[str]
    """What `--format` takes."""
    file: ClassVar[str] = ""
    """The main file that it writes. `cbaudit report --out` picks the writer by that file's suffix."""
    templates: Path | None = None
    """The folder given with `--templates`."""
    run_folder: Path | None = None
    """Where the files that the audit names are, such as a finding's `payments_file`. None if they are not at hand."""

    @classmethod
    def missing(cls) -> str:
        """Returns what it needs that this machine lacks, with the mend; empty if nothing.

        `cbaudit doctor` prints it.
        """
        return ""

    @abstractmethod
    def write(self, audit: Audit, folder: Path) -> None:
        """Write into `folder`, which gets its final name only when every writer has finished."""

    def write_history(self, runs: Mapping[str, Audit], path: Path) -> None:
        """Write the trends of several runs, oldest first. Each key is the run's folder, relative to `path`'s."""
        raise InputError(f"the format {self.name} cannot show a history.")

    def write_home(self, standing: Standing, path: Path) -> None:
        """Write the home page of a monitored folder."""
        raise InputError(f"the format {self.name} cannot show a home page.")

    def write_backtest(self, backtest: Backtest, path: Path) -> None:
        """Write a backtest's page. Only the writer of `html` is asked to."""
        raise InputError(f"the format {self.name} has no page for a backtest.")

    def write_dossier(self, dossier: Dossier, path: Path) -> None:
        """Write a dossier's page. Only the writer of `html` is asked to."""
        raise InputError(f"the format {self.name} has no page for a dossier.")
