"""Reading one piece of a part. The same code runs in this process, in a helper, and on Spark's workers."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.payments.database import Database
from cbaudit.engine.payments.ledger.mentions import word_hashes
from cbaudit.engine.payments.ledger.part import BadRow, FileReport, Piece
from cbaudit.engine.payments.staging.piece import PieceWriter, Tally
from cbaudit.engine.payments.staging.steps import Findings
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.plugin_api.shipped_readers import cbaudit_readers
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.unpacking import sources_in
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.readers.payments.cutting import Cut, source_of
from cbaudit.engine.readers.payments.mentions import OFF_ROUTE, bic_words, words_on
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.dates import doubt_of_days
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted
from cbaudit.engine.workflow.reading.one_file import read_source

from .arrivals import Arrival

_QUOTED_CELL = re.compile(r"""(?<!\w)(['"]).*\1(?!\w)""", re.DOTALL)


@dataclass(frozen=True)
class Settings:
    """What all the pieces of one add have in common."""

    inputs: Inputs
    key: bytes
    is_kept: bool
    """Whether the ledger outlives the command."""
    wants_words: bool
    customers_in: Period | None


@dataclass(frozen=True)
class Task:
    arrivals: Sequence[Arrival]
    folder: Path
    settings: Settings
    conventions: Conventions
    number: int = 0
    cut: Cut | None = None
    is_table: bool = False


@dataclass(frozen=True)
class PieceRead:
    piece: Piece
    reports: Sequence[FileReport]
    findings: Mapping[str, Findings]
    customers: NDArray[np.uint64] = field(repr=False)


def read_piece(task: Task, database: Database) -> PieceRead:
    """Reads with the shipped readers, whose only output is legs."""
    settings = task.settings
    writer = PieceWriter(database, task.conventions, settings.key, settings.customers_in)
    collection = Collection(settings.inputs, date.max, lambda: writer)
    readers = cbaudit_readers(["payments"])
    if task.cut and task.is_table:  # The file's first rows have settled that, and a later row must not reopen it.
        readers = readers[-1:]
    with closing_writer(writer):
        inputs = read_arrivals(task, collection, readers, lambda _: None)
        return written(task, collection, inputs)


def read_arrivals(
    task: Task, collection: Collection, readers: Sequence[type[Reader]], on_step: Callable[[str], None]
) -> dict[FileAccount, str]:
    """Returns the account of each file that was read, with the name of its input."""
    inputs = {}
    for arrival in task.arrivals:
        on_step(f"Reading {arrival.name}")
        for source in _sources(arrival, task):
            # A file in an archive is named after the archive.
            name = arrival.name + source.name.removeprefix(arrival.place)
            account = collection.open_account(name, source.name, "payments", "")
            account.folder_columns = arrival.folder_columns
            account.typed_columns = arrival.typed_columns
            is_unpacked = source.path != arrival.content and not task.cut
            account.content = (sha256(source.path) if is_unpacked else arrival.sha256)[:32] + arrival.mapping
            inputs[account] = arrival.name
            read_source(source, account, arrival.layout, collection, readers)
            if task.settings.wants_words:
                words = (bic_words(source) - account.words_left_out) | account.names_in_text
                words |= {OFF_ROUTE + word for word in account.words_off_route & words}
                if bad := {row.line for row in account.log.rejected}:
                    on_them, names = words_on(source, bad) if account.is_table else (set(words), set())
                    words |= {OFF_ROUTE + word for word in on_them} | names
                collection.writer.add_words(name, set(word_hashes(words, task.settings.key)))
    collection.join_files()
    return inputs


def written(task: Task, collection: Collection, inputs: Mapping[FileAccount, str]) -> PieceRead:
    writer = collection.writer
    piece, tallies = writer.write(task.folder, task.number)
    reports = [_report(account, name, tallies, writer.findings, task.settings) for account, name in inputs.items()]
    return PieceRead(piece, reports, writer.findings, writer.customers())


@contextmanager
def closing_writer(writer: PieceWriter) -> Iterator[None]:
    with disk_errors():
        try:
            yield
        finally:
            writer.close()


@contextmanager
def disk_errors() -> Iterator[None]:
    """Makes a full disk the same error, whether Python or DuckDB meets it."""
    import duckdb

    try:
        yield
    except duckdb.IOException as error:
        raise OSError(str(error).splitlines()[0].rpartition(": ")[2]) from None


def _sources(arrival: Arrival, task: Task) -> Iterator[Source]:
    encoding = task.settings.inputs.encoding
    if task.cut:
        with source_of(Source(arrival.place, arrival.content), task.cut, encoding) as source:
            yield source
    else:
        yield from sources_in(arrival.content, encoding, may_be_empty=True, name=arrival.place)


def _report(
    account: FileAccount,
    input_name: str,
    tallies: Mapping[str, Tally],
    findings: Mapping[str, Findings],
    settings: Settings,
) -> FileReport:
    origins = [account.name, *account.sheets]
    tally = Tally()
    for origin in origins:
        tally.by_day += tallies.get(origin, Tally()).by_day
        tally.undated_notices += tallies.get(origin, Tally()).undated_notices
        tally.pending += tallies.get(origin, Tally()).pending
        tally.without_id += tallies.get(origin, Tally()).without_id
    unclear = [found.unclear_dates for origin in origins if (found := findings.get(origin)) and found.unclear_dates]
    for doubt, count in sorted(account.doubts.items()):
        account.warn(f"in {counted(count, 'message')}, {doubt}.")
    if doubt := doubt_of_days(Counter({day: legs for day, legs in tally.by_day.items() if day})):
        account.warn(doubt)
    rejected = [BadRow(row.file, row.line, row.cause) for row in account.log.rejected]
    if settings.is_kept:  # A cell that is not what its column should hold may be a customer's name.
        rejected = [row._replace(cause=_QUOTED_CELL.sub("(a cell)", row.cause)) for row in rejected]
    return FileReport(
        input=input_name,
        name=account.name,
        place=account.place,
        format=account.format,
        content=account.content,
        origins=tuple(origins),
        legs_by_day={day: legs for day, legs in sorted(tally.by_day.items(), key=str) if day},
        undated=tally.by_day[None],
        without_id=tally.without_id,
        has_pending=bool(tally.pending),
        other_records=account.counts["used"] + tally.undated_notices,
        skipped=dict(account.log.skipped),
        rejected=tuple(rejected),
        warnings=tuple(account.log.warnings),
        notes=tuple(account.log.notes),
        no_dates=account.no_dates,
        unclear_dates=min(unclear, default=None),
    )
