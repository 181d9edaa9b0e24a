"""Finding a command's payment inputs: its files, the live files of its Delta tables, and its queries' answers."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

from cbaudit.engine.payments.ledger.part import StoredInput
from cbaudit.engine.readers.files.lakes import DataFile, DeltaTable, data_files_at
from cbaudit.engine.readers.files.unpacking import as_regular_file, unfinished_files
from cbaudit.engine.readers.inputs import Inputs, PaymentInput
from cbaudit.engine.scratch import nameless_file
from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period

from .arrivals import Arrival

_BOUND = re.compile(r"(?<!:):(from|to)\b")


class Window(NamedTuple):
    """Some days that a query with :from or :to is asked for."""

    period: Period
    is_recent: bool = True
    """An older one is read again unless its server shows by a checksum that it has not changed."""


@dataclass
class Living:
    """A source whose rows can change: a query, or a Delta table."""

    key: str
    place: str
    asked: list[Period]
    earlier: list[StoredInput]
    """The ledger's inputs from it that have any of the days asked for. Of a table, those that are no longer live."""


@dataclass
class Fetched:
    arrivals: dict[object, Arrival] = field(default_factory=dict)
    sources: dict[str, Living] = field(default_factory=dict)
    unfinished: list[Path] = field(default_factory=list)


def is_asked_by_period(layout: PaymentInput) -> bool:
    return bool(layout.sql and _BOUND.search(layout.sql))


class Fetcher:
    """Copies that are needed, as of a pipe or an answer, last as long as `held` does."""

    def __init__(
        self, inputs: Inputs, stored: Sequence[StoredInput], windows: Sequence[Window] | None, held: ExitStack
    ) -> None:
        self._inputs = inputs
        self._stored = stored
        self._windows = windows
        self._held = held
        self._fetched = Fetched()

    def fetched(self) -> Fetched:
        for layout in self._inputs.payments:
            files, tables = data_files_at(layout.path) if layout.path else ([], [])
            self._fetched.unfinished += unfinished_files(layout.path) if layout.path else ()
            for table in tables:
                self._follow(table)
            for file in files:
                if layout.sql:
                    self._ask(layout, file.path)
                else:
                    self._take(layout, file)
            if layout.database:
                self._ask(layout, None)
        return self._fetched

    def _take(self, layout: PaymentInput, file: DataFile) -> None:
        path = file.path
        content = self._held.enter_context(as_regular_file(path))
        # A folder and a glob may both name a file. Only another filter makes it a second input.
        self._fetched.arrivals[str(path.resolve()), json.dumps(layout.where, sort_keys=True)] = Arrival(
            str(path),
            str(path.absolute()),
            content,
            layout,
            file.columns,
            is_copy=content != path,
            source=file.table.id if file.table else "",
            member=path.relative_to(file.table.folder).as_posix() if file.table else "",
            state=str(file.table.version) if file.table else "",
        )

    def _follow(self, table: DeltaTable) -> None:
        own = [one for one in self._stored if one.source == table.id]
        if (version := max((int(one.state) for one in own), default=0)) > table.version:
            problem = f"this is version {table.version} of a Delta table, and the ledger has had version {version}."
            raise InputError(f"{problem} Pass the newer one.", table.folder)
        live: dict[str, list[tuple[str, ...]]] = {}
        for file in table.live:
            live.setdefault(file.name, []).append(file.relative_to(table.folder).parts)

        def is_live(path: Path) -> bool:
            # The table may have moved since.
            return any(path.parts[-len(parts) :] == parts for parts in live.get(path.name, ()))

        earlier = [one for one in own if one.has_left or not is_live(Path(one.path))]
        earlier += [one for one in self._stored if not one.source and Path(one.path).is_relative_to(table.folder)]
        self._fetched.sources[table.id] = Living(table.id, str(table.folder), [Period()], earlier)

    def _ask(self, layout: PaymentInput, file: Path | None) -> None:
        from cbaudit.engine.readers.databases.session import session, sqlite_url, url_of

        assert layout.sql
        place = str(file or f"database {layout.database}")
        path = str(file.absolute()) if file else place
        # Two folders may each have a hub.db, and a folder may move.
        named = file.relative_to(layout.path) if file and layout.path and layout.path.is_dir() else Path(place).name
        key = hash_of([str(named), " ".join(layout.sql.split()), layout.where])[:16]
        own = [one for one in self._stored if one.source == key or (one.path == path and one.columns is None)]
        source = self._fetched.sources.setdefault(key, Living(key, place, [], []))
        with session(sqlite_url(file) if file else url_of(layout.database or ""), layout.sql, place) as database:
            for period, is_recent in self._windows_of(layout):
                state = "" if is_recent else database.state(period)
                states = [one.state for one in own if one.asked == period and not one.has_left]
                if state and (state in states or (state.startswith("0 ") and not states)):
                    continue
                content = self._held.enter_context(nameless_file())
                # The mark outweighs an encoding that is stated for the other inputs.
                content.write_text("\ufeff" if self._inputs.encoding else "", encoding="utf-8")
                answer = database.write_answer(period, content)
                source.asked.append(period)
                if answer.has_rows or self._windows is None:
                    self._fetched.arrivals[path, layout.model_dump_json(), period] = Arrival(
                        place,
                        path,
                        content,
                        layout,
                        typed_columns=answer.typed_columns,
                        is_copy=True,
                        source=key,
                        member="an answer",
                        asked=period,
                        state=state,
                    )
        source.earlier = [one for one in own if any(_may_have(one, period) for period in source.asked)]

    def _windows_of(self, layout: PaymentInput) -> Iterator[Window]:
        if not is_asked_by_period(layout):
            yield Window(Period())
        elif self._windows is None:
            yield Window(Period(self._inputs.start, self._inputs.end))
        else:
            yield from self._windows


def is_within(stored: StoredInput, period: Period) -> bool:
    """Says whether a query for the period is asked for all that the input was. It may go by another column of days."""
    asked = stored.asked
    if not period or not asked:
        return not period
    starts_within = not period.start or bool(asked.start and asked.start >= period.start)
    return starts_within and (not period.end or bool(asked.end and asked.end <= period.end))


def _may_have(stored: StoredInput, period: Period) -> bool:
    if is_within(stored, period):
        return True
    asked = stored.asked or Period()
    return stored.touches(period) and period.overlaps(asked.start or date.min, asked.end or date.max)
