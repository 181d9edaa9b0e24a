"""What became of each file's rows. Every one is used, outside the period, skipped or rejected."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from cbaudit.engine.network.provenance import InputFile, RejectedRow
from cbaudit.engine.sanctions.names.in_text import keys_in
from cbaudit.engine.values.errors import InputError


@dataclass
class ReadingLog:
    """What all the files of a run have to tell."""

    skip_bad_rows: bool
    rejected: list[RejectedRow] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(eq=False)
class FileAccount:
    name: str
    """For results, which must not depend on where the files lie."""
    place: str
    """For errors."""
    kind: str
    format: str
    log: ReadingLog
    counts: Counter[str] = field(default_factory=Counter)
    folder_columns: Mapping[str, str] = field(default_factory=dict)
    """What folders such as currency=EUR say of all its rows."""
    typed_columns: Collection[str] = ()
    """The keys of the columns that a database gave as numbers or times. No convention of text applies to them."""
    sheets: list[str] = field(default_factory=list)
    """The names under which its sheets were read."""
    words_left_out: set[str] = field(default_factory=set)
    """The BICs on the routes of rows that the user left out."""
    words_off_route: set[str] = field(default_factory=set)
    """The words like a BIC that some row or message has, and its own route lacks."""
    names_in_text: set[str] = field(default_factory=set)
    """The keys of the runs of words in its instructions, and in what was not read."""
    doubts: Counter[str] = field(default_factory=Counter)
    """How many of its messages left each doubt about their route."""
    content: str = ""
    """A hash of its bytes and its mapping."""
    gave_legs: bool = False
    is_table: bool = False
    no_dates: tuple[int, str] | None = None

    @property
    def is_of_payments(self) -> bool:
        """Says whether the file gave payments. Such a file is accounted for by its part of the ledger."""
        return self.kind == "payments" or self.gave_legs

    def of_sheet(self, sheet: str | None) -> "FileAccount":
        """Returns the same counts, under the sheet's name."""
        if not sheet:
            return self
        name = f"{self.name}, sheet {sheet}"
        if name not in self.sheets:
            self.sheets.append(name)
        return replace(self, name=name, place=f"{self.place}, sheet {sheet}")

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(problem, self.place, line)

    def count(self, used: int) -> None:
        self.counts["used"] += used

    def skip(self, reason: str, count: int = 1) -> None:
        self.counts["skipped"] += count
        self.log.skipped[reason] += count

    def reject(self, line: int, problem: str) -> None:
        if not self.log.skip_bad_rows:
            raise self.error(f"{problem}, or pass --skip-bad-rows.", line)
        self.counts["rejected"] += 1
        self.log.rejected.append(RejectedRow(self.name, line, f"{problem}."))

    def search(self, text: str) -> None:
        """Has a text that makes no route searched for listed banks' names."""
        self.names_in_text.update(keys_in(text))

    def warn(self, text: str) -> None:
        self.log.warnings.append(f"{self.name}: {text}")

    def note(self, text: str) -> None:
        if f"{self.name}: {text}" not in self.log.notes[-3:]:  # Each sheet of a workbook may say the same.
            self.log.notes.append(f"{self.name}: {text}")

    def summary(self) -> InputFile:
        counts = [self.counts[name] for name in ("used", "outside_period", "skipped", "rejected")]
        return InputFile(self.name, self.kind, self.format, *counts)
