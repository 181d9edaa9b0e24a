"""Adding a command's payment inputs to a ledger, whole or not at all."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from cbaudit.engine.payments.database import Database
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.payments.ledger.part import FileReport, Part, StoredInput, table_file
from cbaudit.engine.payments.ledger.shared_ids import write_shared_ids
from cbaudit.engine.payments.leg import UETR_DAYS
from cbaudit.engine.payments.staging.piece import PieceWriter
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.plugin_api.exits import no_exit
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.shipped_readers import cbaudit_readers
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.files.unpacking import sources_in
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period

from .arrivals import Arrival, arrivals_of, as_heirs, dead_inputs, not_yet_held
from .pieces import Settings, Task, closing_writer, disk_errors, read_arrivals, written
from .reading import NewPart, new_part, planned, read_parts, sealed
from .succession import possible_corrections, replaced_by, without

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
) -> Addition:
    """A temporary ledger comes with the run's `collection`, which takes whatever else a plugin's reader finds."""
    if inputs.replace and inputs.also:
        raise InputError("--replace and --also contradict each other. Pass one.")
    with ExitStack() as held:
        on_step("Looking for new payments")
        dead = dead_inputs(inputs, ledger.index)
        kept = [stored for stored in ledger.index.inputs if stored not in dead]
        arrivals, repeated = not_yet_held(arrivals_of(inputs, ledger.index, held), kept, ledger.index)
        not_read = [(arrival.name, twin) for arrival, twin in repeated]
        if not (arrivals or dead or (collection and collection.has_legs)):
            return Addition(repeated=not_read)

        wants_words = collection is None or bool(collection.lists or collection.listed_words)
        settings = Settings(inputs, ledger.key, not ledger.is_temporary, wants_words, _customers_in(ledger, inputs))
        database = held.enter_context(closing(Database(READING_MEGABYTES)))
        held.enter_context(disk_errors())
        # What this very command names again is not replaced by another of its inputs.
        named_again = {twin for _, twin in repeated}
        replaceable = [stored for stored in kept if stored.name not in named_again]
        # A correction takes over the name, on which findings rest. Only reading it tells whether it is one.
        for named in (as_heirs(arrivals, replaceable), arrivals) if inputs.replace else (arrivals,):
            staging = held.enter_context(ledger.staging())
            new = _read(named, ledger, staging, settings, database, registry, on_step, collection)
            entries = [sealed(part, database) for part in new]
            added = [stored for part, _ in entries for stored in part.inputs]
            reports = [report for _, of_part in entries for report in of_part]
            if settings.is_kept:
                _refuse_unclear_dates(reports)
            going = [*dead, *replaced_by(added, replaceable, inputs)]
            if {one.name for one in added}.isdisjoint(one.name for one in kept if one not in going):
                break
        staying = without(ledger.index.parts, going)
        on_step("Looking for payments that share an id")
        parts = _with_shared_ids([part for part, _ in entries], staying, ledger, staging, database)
        ledger.commit([*staying, *parts], staging)

    hashes = [piece.customers for part in new for piece in part.pieces]
    customers = len(np.unique(np.concatenate(hashes))) if hashes else 0
    beside = [] if inputs.also else possible_corrections(added, [one for part in staying for one in part.inputs])
    return Addition(added, reports, going, not_read, customers or None, beside)


def _customers_in(ledger: Ledger, inputs: Inputs) -> Period | None:
    """A ledger keeps nothing of customers, so they are counted only where the files are read for one run."""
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
    """A plugin's reader may join its files, so it reads them all in this process, into one part."""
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
    """A ledger is kept for its periods, and such a file would be in none."""
    for report in reports:
        if report.unclear_dates:
            raise InputError(report.unclear_dates[1], report.place, report.unclear_dates[0])


def _with_shared_ids(
    new: Sequence[Part], earlier: Sequence[Part], ledger: Ledger, staging: Path, database: Database
) -> list[Part]:
    if not new:
        return []
    spans = {_span(stored).widened(UETR_DAYS) for part in new for stored in part.inputs}
    near = [part for part in earlier if any(map(part.touches, spans))]
    ledger.check(near)
    targets = {part.name: staging / f"{part.name}.parquet" for part in new}
    legs = {
        targets[part.name]: [staging / part.name / table_file("legs", piece) for piece in range(len(part.pieces))]
        for part in new
    }
    write_shared_ids(database.connection, legs, ledger.tables(near, "legs"))
    hashes = {name: sha256(file) for name, file in targets.items() if file.exists()}
    return [part.model_copy(update={"shared_ids": hashes.get(part.name)}) for part in new]


def _span(stored: StoredInput) -> Period:
    """A file with no legs shares no id, and one with an undated leg may share it with any."""
    if not stored.legs:
        return Period(date.min, date.min)
    return Period() if stored.undated else Period(stored.first, stored.last)
