"""From new arrivals to parts: planning the pieces, reading them side by side, and sealing each part."""

import hashlib
import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain
from pathlib import Path

from cbaudit.engine.graph.kernel import in_parallel, thread_count
from cbaudit.engine.payments.database import Database, single
from cbaudit.engine.payments.ledger.part import REPORT, FileReport, Part, PartReport, StoredInput
from cbaudit.engine.payments.ledger.trimming import tallied
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.payments.cutting import cuts_of
from cbaudit.engine.values.amounts import MARKS
from cbaudit.engine.values.column import Convention, convention_of
from cbaudit.engine.values.dates import ORDERS
from cbaudit.engine.values.digests import sha256, stamp_of
from cbaudit.engine.values.errors import InputError

from .arrivals import Arrival
from .helpers import Helpers
from .pieces import PieceRead, Settings, Task, read_piece

_SMALL_BYTES = 2**20
_MOST_SMALL_PARTS = 32
"""More small files than this, such as a folder with one message in each, share parts."""
_PACK_BYTES = 4 * 2**20
_PACK_FILES = 2000
_WORTH_A_PROCESS = 3 * 2**20
"""Starting one takes as long as reading this much in Python."""


@dataclass
class NewPart:
    arrivals: Sequence[Arrival]
    folder: Path
    tasks: list[Task] = field(default_factory=list)
    pieces: list[PieceRead] = field(default_factory=list)


def new_part(arrivals: Sequence[Arrival], staging: Path, taken: set[str]) -> NewPart:
    """Returns the part that these files will make.

    A part is named by the hash of its inputs' content, mapping and names.
    """
    name = "\n".join(f"{arrival.sha256} {arrival.mapping} {arrival.name}" for arrival in arrivals)
    while (name := hashlib.sha256(name.encode(errors="replace")).hexdigest()[:24]) in taken:
        pass
    (staging / name).mkdir()
    return NewPart(arrivals, staging / name)


def planned(arrivals: Sequence[Arrival], staging: Path, taken: set[str], settings: Settings) -> list[NewPart]:
    inputs = settings.inputs
    stated = Conventions(inputs.date_format, inputs.decimal_mark)

    def plan(group: list[Arrival]) -> NewPart:
        part = new_part(group, staging, taken)
        whole = Task([replace(one, content=one.content.absolute()) for one in group], part.folder, settings, stated)
        part.tasks = [whole]
        if len(group) == 1:
            source = Source(group[0].place, group[0].content, inputs.encoding)
            is_table, cuts = cuts_of(source, group[0].layout.route_columns)
            whole = replace(whole, is_table=is_table)
            part.tasks = [replace(whole, number=number, cut=cut) for number, cut in enumerate(cuts)] or [whole]
        return part

    return list(in_parallel(plan, list(_groups(arrivals, settings))))


def _groups(arrivals: Sequence[Arrival], settings: Settings) -> Iterator[list[Arrival]]:
    small = {arrival.name for arrival in arrivals if arrival.size < _SMALL_BYTES}
    if settings.is_kept and len(small) <= _MOST_SMALL_PARTS:
        small = set()
    pack: list[Arrival] = []
    size = 0
    for arrival in arrivals:
        if arrival.name not in small:
            yield [arrival]
            continue
        pack.append(arrival)
        size += arrival.size
        if size >= _PACK_BYTES or len(pack) == _PACK_FILES:
            yield pack
            pack = []
            size = 0
    if pack:
        yield pack


def read_parts(parts: Sequence[NewPart], database: Database, on_step: Callable[[str], None]) -> None:
    """Gives each part its pieces. A cut file whose pieces fall short of the whole is read again as they require."""
    tasks = [task for part in parts for task in part.tasks]
    if not tasks:
        return
    on_step(f"Reading {tasks[0].arrivals[0].name if len(parts) == 1 else 'the payments'}")
    try:
        pieces = iter(_read(tasks, database))
        for part in parts:
            part.pieces = [next(pieces) for _ in part.tasks]
    except InputError:
        if not any(map(_are_cut_messages, parts)):
            raise

    for part in parts:
        # A cut may have fallen within something that wraps several messages. Only the whole file can tell.
        has_faults = not part.pieces or any(report.rejected for piece in part.pieces for report in piece.reports)
        if _are_cut_messages(part) and has_faults:
            part.tasks = [replace(part.tasks[0], cut=None)]
            part.pieces = []
        if not part.pieces:
            shutil.rmtree(part.folder)
            part.folder.mkdir()
            part.pieces = _read(part.tasks, database)
        again = _with_whole_conventions(part)
        for task, piece in zip(again, _read(again, database), strict=True):
            part.pieces[task.number] = piece


def _are_cut_messages(part: NewPart) -> bool:
    return len(part.tasks) > 1 and not part.tasks[0].is_table


def _read(tasks: Sequence[Task], database: Database) -> list[PieceRead]:
    if not tasks:
        return []
    master = tasks[0].settings.inputs.spark
    if master and not any(arrival.is_copy for task in tasks for arrival in task.arrivals):
        from .spark import read_on_spark

        return read_on_spark(tasks, master)

    in_python = [task for task in tasks if not task.is_table]
    size = sum(task.cut.end - task.cut.start if task.cut else _size(task) for task in in_python)
    with_helpers = thread_count() > 1 and len(in_python) > 1 and size >= _WORTH_A_PROCESS
    with Helpers() as helpers:

        def read(task: Task) -> PieceRead:
            return helpers.read(task) if with_helpers and not task.is_table else read_piece(task, database)

        return list(in_parallel(read, tasks))


def _size(task: Task) -> int:
    return sum(arrival.size for arrival in task.arrivals)


def _with_whole_conventions(part: NewPart) -> list[Task]:
    """Returns the tasks whose dates or amounts were ambiguous, where the rest of their file settles them."""
    if len(part.tasks) == 1:
        return []
    found = [[*piece.findings.values()] for piece in part.pieces]

    def of_file(conventions: Sequence[Convention | None], allowed: Sequence[str]) -> tuple[str, ...]:
        cells = [(one.line, one.text, one.possible) for one in conventions if one and one.line]
        whole = convention_of(cells, allowed, lambda problem, line: InputError(problem, part.arrivals[0].place, line))
        return tuple(sorted(whole.possible))

    orders = of_file([one.date_order for one in chain(*found)], ORDERS)
    marks = of_file([one.decimal_mark for one in chain(*found)], MARKS)
    again = []
    for task, findings in zip(part.tasks, found, strict=True):
        settled = task.conventions
        if len(orders) < len(ORDERS) and any(one.unclear_dates for one in findings):
            settled = replace(settled, date_orders=orders)
        if len(marks) == 1 and any(one.unclear_amounts for one in findings):
            settled = replace(settled, decimal_mark=marks[0])
        if settled != task.conventions:
            again.append(replace(task, conventions=settled))
    return again


def sealed(part: NewPart, database: Database) -> tuple[Part, Sequence[FileReport]]:
    """Writes the part's report, and returns its entry for the index."""
    for arrival in part.arrivals:
        if arrival.stamp and stamp_of(arrival.content) != arrival.stamp:
            raise InputError("the file changed while it was read. Try again once it is whole.", arrival.place)
    reports = [report for piece in part.pieces for report in piece.reports]
    if len(part.pieces) > 1:
        reports = [_merged(reports)]
    (part.folder / REPORT).write_text(PartReport(files=tuple(reports)).model_dump_json(), encoding="utf-8")

    by_input: dict[str, list[FileReport]] = {}
    for report in reports:
        by_input.setdefault(report.input, []).append(report)
    entry = Part(
        name=part.folder.name,
        inputs=tuple(_stored(arrival, by_input.get(arrival.name, ())) for arrival in part.arrivals),
        pieces=tuple(piece.piece for piece in part.pieces),
        files={file.name: sha256(file) for file in sorted(part.folder.iterdir())},
        hashing=str(single(database.connection, "SELECT hash(1::UBIGINT, 2::UBIGINT, 'a customer of some length')")),
    )
    return entry, reports


def _merged(reports: Sequence[FileReport]) -> FileReport:
    """Adds up the reports on the stretches of one file."""
    update: dict[str, object] = {}
    for name in ("legs_by_day", "skipped"):
        update[name] = dict(sorted(sum((Counter(getattr(report, name)) for report in reports), Counter()).items()))
    for name in ("undated", "without_id", "other_records"):
        update[name] = sum(getattr(report, name) for report in reports)
    for name in ("rejected", "warnings", "notes"):
        update[name] = tuple(dict.fromkeys(item for report in reports for item in getattr(report, name)))
    update["has_pending"] = any(report.has_pending for report in reports)
    update["unclear_dates"] = next((report.unclear_dates for report in reports if report.unclear_dates), None)
    update["format"] = max(reports, key=lambda report: (bool(report.legs_by_day), len(report.format))).format
    return reports[0].model_copy(update=update)


def _stored(arrival: Arrival, reports: Sequence[FileReport]) -> StoredInput:
    stored = StoredInput(
        name=arrival.name, sha256=arrival.sha256, mapping=arrival.mapping, added=date.today(), **arrival.whereabouts
    )
    return tallied(stored, reports)
