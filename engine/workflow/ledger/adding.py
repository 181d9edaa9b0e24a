"""Adding a command's payment inputs to a ledger, whole or not at all."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from cbaudit.engine.payments.book import Book
from cbaudit.engine.payments.conflicts import correctors, rows_in_conflict
from cbaudit.engine.payments.database import Database
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.payments.ledger.packs import renew_packs
from cbaudit.engine.payments.ledger.part import FileReport, StoredInput
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.payments.staging.piece import PieceWriter
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.plugin_api.exits import no_exit
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.shipped_readers import cbaudit_readers
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.files.unpacking import sources_in
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period

from .arrivals import Arrival, as_heirs, hashed, not_yet_held
from .changes import Change
from .fetching import Fetcher, Window
from .pieces import Settings, Task, closing_writer, disk_errors, read_arrivals, written
from .reading import NewPart, new_part, planned, read_parts, sealed
from .succession import possible_corrections, replaced_by, replaced_later

READING_MEGABYTES = 600


@dataclass(frozen=True)
class Addition:
    """What an add did."""

    added: Sequence[StoredInput] = ()
    reports: Sequence[FileReport] = ()
    replaced: Sequence[StoredInput] = ()
    repeated: Sequence[tuple[str, str]] = ()
    """Each input that was not read, with the name of the one that it equals."""
    customers: int | None = None
    beside: Sequence[tuple[str, str]] = ()
    """Each new input that may have been meant to replace one, with the name of that one."""
    left: Mapping[str, int] = field(default_factory=dict)
    """By database or table, the rows that have just left it, and that stay in the ledger."""
    corrected: int = 0
    """The rows that gave way to those of a later file."""
    unfinished: Sequence[Path] = ()


def new_writer(ledger: Ledger, inputs: Inputs) -> PieceWriter:
    """Makes a writer for legs that are read in this process, outside the shipped readers."""
    stated = Conventions(inputs.date_format, inputs.decimal_mark)
    return PieceWriter(Database(READING_MEGABYTES), stated, ledger.key, _customers_in(ledger, inputs))


def add_payments(
    ledger: Ledger,
    inputs: Inputs,
    registry: Registry,
    on_step: Callable[[str], None],
    collection: Collection | None = None,
    windows: Sequence[Window] | None = None,
) -> Addition:
    """Adds what the ledger lacks. A query is asked for each of the `windows`, or else for the inputs' own period.

    A temporary ledger comes with the run's `collection`, which takes whatever else a plugin's reader finds.
    """
    if inputs.replace and inputs.also:
        raise InputError("--replace and --also contradict each other. Pass one.")
    with ExitStack() as held:
        on_step("Looking for new payments")
        kept = ledger.index.inputs
        fetched = Fetcher(inputs, kept, windows, held).fetched()
        arrivals, repeated = not_yet_held(hashed(list(fetched.arrivals.values()), inputs, kept), kept, inputs)
        not_read = [(arrival.name, twin) for arrival, twin in repeated]
        # What this very command names again is not replaced by another of its inputs.
        named_again = {twin for _, twin in repeated}
        sources = list(fetched.sources.values())
        for source in sources:
            source.earlier = [stored for stored in source.earlier if stored.name not in named_again]
        outdated = [stored for source in sources for stored in source.earlier if not stored.has_left]
        moved = _moved(repeated, kept)
        if not (arrivals or outdated or moved or inputs.replace or inputs.also or (collection and collection.has_legs)):
            renew_packs(ledger)
            return Addition(repeated=not_read, unfinished=fetched.unfinished)

        wants_words = collection is None or bool(collection.lists or collection.listed_words)
        settings = Settings(inputs, ledger.key, not ledger.is_temporary, wants_words, _customers_in(ledger, inputs))
        database = held.enter_context(closing(Database(READING_MEGABYTES)))
        held.enter_context(disk_errors())
        # Beside files, --replace is meant for those, and must not drop what a database has purged.
        has_files = any(not arrival.source for arrival in fetched.arrivals.values())
        living = {stored.name for source in sources for stored in source.earlier}
        replaceable = [stored for stored in kept if stored.name not in named_again | living]
        # A correction takes over the name, on which findings rest. Only reading it tells whether it is one.
        for named in (as_heirs(arrivals, [*outdated, *(replaceable if inputs.replace else ())]), arrivals):
            staging = held.enter_context(ledger.staging())
            new = _read(named, ledger, staging, settings, database, registry, on_step, collection)
            change = Change(ledger, staging, database.connection, [sealed(part, database) for part in new])
            if settings.is_kept:
                _refuse_unclear_dates(change.reports)
            change.going += replaced_by(change.added, replaceable, inputs, change.overlap)
            for source in sources:
                change.outdate(source, drops_all=inputs.replace and not has_files)
            staying = {stored.name for stored in kept} - {stored.name for stored in change.going}
            if staying.isdisjoint(stored.name for stored in change.added):
                break

        for name, whereabouts in moved.items():
            change.update(name, **whereabouts)
        for stored in kept if inputs.also else ():
            change.update(stored.name, adds=True)
        if inputs.replace:
            change.going += replaced_later([one for one in kept if one.name in named_again], kept, change.overlap)
        earlier = [stored for stored in kept if stored.name in staying]
        is_settled = inputs.also or inputs.replace
        beside = [] if is_settled else possible_corrections(change.added, earlier, change.overlap)
        on_step("Looking for payments that share an id")
        change.commit(turn=max((stored.turn for stored in kept), default=0) + 1, adds=inputs.also)
        corrected = _settle_conflicts(ledger, database) if inputs.replace else 0
    renew_packs(ledger)

    hashes = [piece.customers for part in new for piece in part.pieces]
    customers = len(np.unique(np.concatenate(hashes))) if hashes else 0
    return Addition(
        added=change.added,
        reports=change.reports,
        replaced=change.going,
        repeated=not_read,
        customers=customers or None,
        beside=beside,
        left=change.left,
        corrected=corrected,
        unfinished=fetched.unfinished,
    )


def _moved(repeated: Sequence[tuple[Arrival, str]], kept: Sequence[StoredInput]) -> dict[str, dict[str, object]]:
    """Returns, by name, what the index should now say of inputs whose content has not changed."""
    by_name = {stored.name: stored for stored in kept}
    # Of several copies, the one that the ledger knows goes on standing for it.
    known_first = sorted(repeated, key=lambda pair: pair[1] in by_name and by_name[pair[1]].path == pair[0].path)
    moved: dict[str, dict[str, object]] = {}
    for name, arrival in {name: arrival for arrival, name in known_first if name in by_name}.items():
        stored = by_name[name]
        now = {key: value for key, value in arrival.whereabouts.items() if key != "columns"}
        if not arrival.source:
            now = {"path": arrival.path, "stamp": arrival.stamp} if not arrival.is_copy else {}
        if stored.asked in (None, arrival.asked) and any(getattr(stored, key) != value for key, value in now.items()):
            moved[name] = now
    return moved


def _settle_conflicts(ledger: Ledger, database: Database) -> int:
    """Takes out each row to which a later file gives another amount. Returns their number."""
    if not any(part.shared_ids for part in ledger.index.parts):
        return 0
    book = Book(Shelf(ledger, ledger.index.parts, {}))
    rows = rows_in_conflict(book)
    if rows:
        with ledger.staging() as staging:
            change = Change(ledger, staging, database.connection, [])
            change.drop_rows(rows)
            by_name = {stored.name: stored for stored in ledger.index.inputs}
            later: dict[str, set[str]] = {}
            for name, corrector in correctors(book):
                later.setdefault(name, set(by_name[name].corrected_by)).add(by_name[corrector].sha256)
            for name, hashes in later.items():
                change.update(name, corrected_by=tuple(sorted(hashes)))
            change.commit()
    return len(rows)


def _customers_in(ledger: Ledger, inputs: Inputs) -> Period | None:
    """Returns the period in which customers are counted, or None.

    A ledger keeps nothing of customers, so they are counted only where the files are read for one run.
    """
    return Period(inputs.start, inputs.end) if ledger.is_temporary else None


def _read(
    arrivals: Sequence[Arrival],
    ledger: Ledger,
    staging: Path,
    settings: Settings,
    database: Database,
    registry: Registry,
    on_step: Callable[[str], None],
    collection: Collection | None,
) -> list[NewPart]:
    readers = registry.readers_of("payments")
    of_plugins = [reader for reader in readers if reader not in cbaudit_readers(["payments"])]
    claimed = [arrival for arrival in arrivals if of_plugins and _is_claimed(arrival, of_plugins, settings.inputs)]
    taken = {part.name for part in ledger.index.parts}
    names = {arrival.name for arrival in claimed}
    parts = planned([arrival for arrival in arrivals if arrival.name not in names], staging, taken, settings)
    read_parts(parts, database, on_step)
    if claimed or (collection and collection.has_legs):
        part = new_part(claimed, staging, taken)
        _read_here(part, ledger, settings, readers, on_step, collection)
        parts.append(part)
    return parts


def _is_claimed(arrival: Arrival, readers: Sequence[type[Reader]], inputs: Inputs) -> bool:
    with no_exit(f"a reader of {arrival.place}"):
        sources = sources_in(arrival.content, inputs.encoding, may_be_empty=True, name=arrival.place)
        return any(reader().accepts(source) for source in sources if not source.is_empty for reader in readers)


def _read_here(
    part: NewPart,
    ledger: Ledger,
    settings: Settings,
    readers: Sequence[type[Reader]],
    on_step: Callable[[str], None],
    of_run: Collection | None,
) -> None:
    """Reads a part's files without helper processes.

    A plugin's reader may join its files, so it reads them all in this process, into one part.
    """
    inputs = settings.inputs
    collection = of_run or Collection(inputs, date.max, lambda: new_writer(ledger, inputs))
    task = Task(part.arrivals, part.folder, settings, Conventions())
    with closing_writer(collection.writer):
        accounts = read_arrivals(task, collection, readers, on_step)
        # Legs that came from another kind of file, or from a test, belong to no input of the ledger.
        accounts |= {account: "" for account in collection.accounts if account.gave_legs and account not in accounts}
        if of_run is None and collection.has_more_than_legs:
            problem = "a plugin's reader found more than payments in it, and a ledger keeps only those."
            raise InputError(f"{problem} Read it without --ledger.", part.arrivals[0].place)
        part.pieces = [written(task, collection, accounts)]


def _refuse_unclear_dates(reports: Sequence[FileReport]) -> None:
    """Raises InputError for a file whose dates could be read in two ways.

    A ledger is kept for its periods, and such a file would be in none.
    """
    for report in reports:
        if report.unclear_dates:
            raise InputError(report.unclear_dates[1], report.place, report.unclear_dates[0])
