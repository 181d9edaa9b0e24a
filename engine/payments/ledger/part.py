"""What a ledger's index says of a part, and what the part itself says of the files that it was read from."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, StringConstraints

from cbaudit.engine.values.period import Period

FORMAT = 2
REPORT = "report.json"
# Large dictionaries and Bloom filters take long to write, and ids and routes are nearly all distinct anyway.
PARQUET = "FORMAT parquet, PARQUET_VERSION v2, DICTIONARY_SIZE_LIMIT 1000, WRITE_BLOOM_FILTER false"

_Name = Annotated[str, StringConstraints(pattern=r"^[0-9a-z][-0-9a-z.]*$")]
"""A name that cannot lead out of the ledger's folder."""


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Piece(_Stored):
    """The sizes of one piece's tables. Its routes and its banks are numbered from 0."""

    legs: int
    routes: int
    banks: int


class StoredInput(_Stored):
    """One input that the ledger holds."""

    name: str
    """What results call it. No other input of the ledger has this name."""
    path: str
    place: str = ""
    """Its path from the folder that has the ledger, if it lay there. That stays the same when the folder moves."""
    sha256: str
    mapping: str
    """A hash of all that decided how it was read."""
    stamp: str = ""
    """While the file has this size and these times, it need not be hashed again."""
    added: date
    first: date | None = None
    last: date | None = None
    legs: int = 0
    undated: int = 0
    without_id: int = 0
    turn: int = 0
    """The adds are numbered from 1. Format 1 has 0 here."""
    adds: bool = False
    """--also has said that its rows count beside those that came before."""
    columns: dict[str, str] | None = None
    """What its folders gave all its rows. Format 1 does not say."""
    source: str = ""
    """The query or the Delta table that it came from, whose later rows may outdate its own."""
    asked: Period | None = None
    """The days that its query was asked for."""
    state: str = ""
    """The count and the checksum that its query had then, or its table's version."""
    has_left: bool = False
    """Its source no longer has its rows."""
    corrected_by: tuple[str, ...] = ()
    """The SHA-256 of each later input to which some of its rows have given way."""

    @property
    def span(self) -> tuple[date, date]:
        """Gives the first and the last day on which it may have a leg. One with no dates may on any."""
        if self.undated or self.first is None or self.last is None:
            return date.min, date.max
        return self.first, self.last

    def touches(self, period: Period) -> bool:
        return period.overlaps(*self.span)


class Part(_Stored):
    name: _Name
    inputs: tuple[StoredInput, ...]
    """A part of many small files also keeps the legs of those that were removed, and no audit reads them."""
    pieces: tuple[Piece, ...]
    files: dict[_Name, str]
    """Each file in its folder, with its SHA-256."""
    shared_ids: str | None = None
    """The SHA-256 of its file of shared ids, if it has one."""
    hashing: str
    """Tells the versions of DuckDB apart whose hashes of a row's content differ."""

    def touches(self, period: Period) -> bool:
        return any(stored.touches(period) for stored in self.inputs)


class Index(_Stored):
    format: Literal[1, 2] = 2
    parts: tuple[Part, ...] = ()
    removed: tuple[str, ...] = ()
    """The SHA-256 of each input that was removed or replaced, which tells it from one that was lost."""
    pruned: dict[str, date] = {}
    """For each of those that `ledger remove --before` took out, that day."""

    @property
    def kept_from(self) -> date:
        """Gives the day before which payments may be missing on purpose."""
        return max(self.pruned.values(), default=date.min)

    @property
    def inputs(self) -> list[StoredInput]:
        return [stored for part in self.parts for stored in part.inputs]


def turns_of(inputs: Sequence[StoredInput]) -> dict[str, int]:
    """Returns, by name, a number that is greater for an input that came later. Format 1 kept them in that order."""
    return {stored.name: stored.turn or place - len(inputs) for place, stored in enumerate(inputs)}


class BadRow(NamedTuple):
    file: str
    line: int
    cause: str


class FileReport(_Stored):
    """What became of the records of one file. An archive is one input, and has a report for each of its files."""

    input: str
    name: str
    place: str
    """For errors."""
    format: str
    content: str = ""
    """A hash of its bytes and its mapping, by which a file that two archives hold counts once."""
    origins: tuple[str, ...] = ()
    """What its legs have as their `file`: its name, or that with a sheet's."""
    legs_by_day: dict[date, int] = {}
    undated: int = 0
    without_id: int = 0
    has_pending: bool = False
    other_records: int = 0
    """Those that were used, and gave no leg."""
    skipped: dict[str, int] = {}
    rejected: tuple[BadRow, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    no_dates: tuple[int, str] | None = None
    """Where it has no column of dates, the header's line and the problem."""
    unclear_dates: tuple[int, str] | None = None
    """The same where its dates are ambiguous, and were left out."""

    @property
    def span(self) -> tuple[date, date]:
        """Gives the first and the last day on which it may have a leg."""
        days = self.legs_by_day
        return (min(days), max(days)) if days and not self.undated else (date.min, date.max)

    def touches(self, period: Period) -> bool:
        return period.overlaps(*self.span)


class PartReport(_Stored):
    files: tuple[FileReport, ...]


def table_file(table: str, piece: int) -> str:
    return f"{table}-{piece:04}.parquet"


def beside(file: Path, table: str) -> Path:
    """Returns another table of the piece that this file belongs to."""
    return file.with_name(f"{table}-{file.name.partition('-')[2]}")
