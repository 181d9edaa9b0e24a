"""The meaning of each distinct route that the table holds."""

import secrets
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, ints, where
from cbaudit.engine.values import limits
from cbaudit.engine.values.bank_id import bank_in_cell, doubtful_ids_are_blank
from cbaudit.engine.values.cells import DOUBTFUL_PLACEHOLDERS, is_placeholder, unwrapped
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.route import Route
from cbaudit.engine.values.wording import quoted

from .database import load_rows, single, within
from .route_counts import RouteCounts
from .rows import Rows
from .staging import COUNTRY_MARK, STEP_MARK

_ARROWS = ("-->", "->", "=>", "→", STEP_MARK)
_BRACKETED = rf"(<[/!]?\pL[^<>{STEP_MARK}]*)>"
"""The > of a name such as `Alfa <Head Office>` is no arrow."""
_BRACKET_MARK = "\x1c"
_WITH_NUMBERS = "kept.live JOIN kept.routes USING (route)"


class RouteBook:
    """Numbers the routes: first those written in tables, then the known ones, which came as lists of clean ids."""

    def __init__(self, rows: Rows, period: Period) -> None:
        self._rows = rows
        self._connection = rows.connection
        self._period = period
        self.ids: list[str] = []
        """What steps index. One bank may be here in several spellings."""
        self.described: list[Entity] = []
        """What the cells say of banks beside their ids."""
        self._known: dict[tuple[Route, bool], int] = {}
        # A known route stands in the table as this mark and its position. No cell can happen to start so.
        self._mark = "\x1d" + secrets.token_urlsafe(3)
        self._tallied: tuple[int, Period] | None = None
        self._written = RouteCounts.unused([], [])
        self._all = self._written

    def text_of(self, route: Route, is_return: bool = False) -> str:
        """What stands in the table for a route whose banks are clean ids."""
        return f"{self._mark}{self._known.setdefault((route, is_return), len(self._known))}"

    def route(self, number: int) -> tuple[Route, bool]:
        """The banks, and whether it is a return's."""
        banks = tuple(self.ids[step] for step in self._all.banks_of(number).tolist())
        return banks, bool(self._all.is_return[number])

    def interpret(self) -> None:
        """Reads the routes of tables, and rejects the rows of those that are unclear."""
        cells, steps, length = self._split()
        problems = {}
        for at, cell in enumerate(cells):
            try:
                self.ids.append(self._bank_in(cell))
            except ValueError as problem:
                self.ids.append("?")
                problems[at] = str(problem)
        written = RouteCounts.unused(steps, length)
        named = np.array([bool(bank) for bank in self.ids], np.bool_)
        self._reject_unclear(written, named, problems)
        kept = named[steps]
        if not kept.all():
            written = RouteCounts.unused(steps[kept], np.bincount(written.route_of_step[kept], minlength=len(length)))
        self._written = written
        self.publish()
        self._blank_doubtful_ids()

    def publish(self) -> None:
        """Numbers the known routes too. Call it again after `text_of` has met new ones."""
        written = self._written
        position = {bank: at for at, bank in enumerate(self.ids)} if self._known else {}
        steps = []
        for route, _ in self._known:
            for bank in route:
                if bank not in position:
                    position[bank] = len(self.ids)
                    self.ids.append(bank)
                steps.append(position[bank])
        numbered = max(len(self._all.length), len(written.length))
        self._all = RouteCounts.unused(
            np.append(written.steps, ints(steps)),
            np.append(written.length, ints([len(route) for route, _ in self._known])),
            np.append(written.is_return, [is_return for _, is_return in self._known]),
        )
        self._connection.execute(f"""
            INSERT INTO kept.routes
            SELECT range, '{self._mark}' || (range - {len(written.length)})
            FROM range({numbered}, {len(self._all.length)})""")

    def counts(self, period: Period) -> RouteCounts:
        """The routes that have payments in the period. Their steps index `ids`."""
        self._tally(period)
        query = "SELECT route_number, payments FROM tallies JOIN kept.routes USING (route)"
        found = self._connection.execute(query).fetchnumpy()
        payments = np.zeros(len(self._all.length), np.int64)
        payments[np.asarray(found["route_number"])] = found["payments"]
        return replace(self._all, payments=payments).only(payments > 0)

    def tell_origins(self) -> None:
        """Each file that mentions a listed BIC learns the banks on its routes."""
        asking = [number for number, origin in enumerate(self._rows.origins) if origin.mentions]
        if not asking:
            return
        self._connection.execute(f"""
            SELECT origin, list(route_number)
            FROM (SELECT DISTINCT origin, route FROM kept.rows WHERE NOT dropped AND origin IN {asking})
            JOIN kept.routes USING (route) GROUP BY origin""")
        for origin, numbers in self._connection.fetchall():
            steps = np.unique(self._all.only(np.isin(self._all.number, numbers)).steps)
            self._rows.origins[origin].banks.update(self.ids[step] for step in steps.tolist())

    def _tally(self, period: Period) -> None:
        """The costliest query after staging. Where no row is then dropped, it serves both uses."""
        if self._tallied != (self._rows.changes, period):
            self._tallied = (self._rows.changes, period)
            self._connection.execute(f"""
                CREATE OR REPLACE TEMP TABLE tallies AS
                SELECT route, sum(if({within(period)}, count, 0))::BIGINT AS payments
                FROM kept.rows WHERE NOT dropped GROUP BY route""")

    def _split(self) -> tuple[list[str], Ints, Ints]:
        """The distinct cells, each step as an index into them, and each route's length. No step becomes a string."""
        connection = self._connection
        self._tally(self._period)
        joined = rf"if(contains(route, '<'), regexp_replace(route, '{_BRACKETED}', '\1{_BRACKET_MARK}', 'g'), route)"
        for arrow in _ARROWS:
            joined = f"replace({joined}, '{arrow}', '>')"
        connection.execute(f"""
            CREATE TABLE kept.routes AS
            SELECT row_number() OVER () - 1 AS route_number, route, string_split({joined}, '>') AS cells
            FROM tallies WHERE NOT starts_with(route, '{self._mark}')""")
        length = ints(connection.execute("SELECT len(cells) AS length FROM kept.routes").fetchnumpy()["length"])
        cells: list[str] = []
        steps = ints([])
        if len(length):
            connection.execute("CREATE TYPE cell AS ENUM (SELECT DISTINCT unnest(cells) FROM kept.routes)")
            cells = single(connection, "SELECT enum_range(NULL::cell)")
            coded = connection.execute("SELECT enum_code(unnest(cells)::cell) AS step FROM kept.routes")
            steps = ints(coded.fetchnumpy()["step"])
        connection.execute("ALTER TABLE kept.routes DROP COLUMN cells")
        return cells, steps, length

    def _bank_in(self, cell: str) -> str:
        written, _, place = cell.replace(_BRACKET_MARK, ">").partition(COUNTRY_MARK)
        if len(written) > limits.FIELD_CHARACTERS or "\0" in written:
            raise ValueError("a bank's cell is damaged: it is too long, or has a NUL byte. Export the file again")
        bank, name = bank_in_cell(written)
        if name:
            self.described.append(Entity(id=bank, name=name))
        if not bank or not place or is_placeholder(unwrapped(place)):
            return bank
        country = country_code(unwrapped(place))
        if country is None:
            raise ValueError(f"{quoted(place)} is not a country. Write its ISO code")
        self.described.append(Entity(id=f"{bank} ({country})", name=name or bank, country=country))
        return f"{bank} ({country})"

    def _reject_unclear(self, routes: RouteCounts, named: Flags, bad_cells: Mapping[int, str]) -> None:
        too_long = f"a route may have {limits.ROUTE_BANKS} banks at most. Mend it"
        problems = dict.fromkeys(where(routes.length > limits.ROUTE_BANKS).tolist(), too_long)
        for end, banks in (("last", routes.last_banks), ("first", routes.first_banks)):
            problems |= dict.fromkeys(where(~named[banks]).tolist(), f"the route has no {end} bank. Fill it in")
        for step in where(np.isin(routes.steps, list(bad_cells))).tolist():
            problems[int(routes.route_of_step[step])] = bad_cells[int(routes.steps[step])]
        if problems:
            load_rows(self._connection, "unclear", list(problems.items()), route_number="BIGINT", problem="VARCHAR")
            self._rows.reject(
                f"SELECT number, origin, line, problem FROM {_WITH_NUMBERS} JOIN unclear USING (route_number)"
            )

    def _blank_doubtful_ids(self) -> None:
        """NA and 0 mean "no bank" in a file whose other ids are all BICs, so each file is judged by itself."""
        routes = self._written
        doubtful = np.array([bank.upper() in DOUBTFUL_PLACEHOLDERS for bank in self.ids], np.bool_)
        if not doubtful[routes.steps].any():
            return
        by_origin = f"SELECT origin, list(DISTINCT route_number) FROM {_WITH_NUMBERS} GROUP BY origin"
        changes = []
        for origin, numbers in self._connection.execute(by_origin).fetchall():
            used = routes.only(np.isin(routes.number, numbers))
            if doubtful_ids_are_blank([self.ids[step] for step in np.unique(used.steps).tolist()]):
                for number in np.unique(used.number[used.route_of_step[doubtful[used.steps]]]).tolist():
                    changes.append((origin, number, self._without_doubtful(number)))
        load_rows(self._connection, "blanked", changes, origin="INTEGER", route_number="BIGINT", text="VARCHAR")
        both = f"{_WITH_NUMBERS} JOIN blanked USING (origin, route_number)"
        problem = "'the route has no first or no last bank. Fill it in'"
        self._rows.reject(f"SELECT number, origin, line, {problem} AS problem FROM {both} WHERE text IS NULL")
        self._connection.execute(
            f"UPDATE kept.rows SET route = text FROM (SELECT number, text FROM {both}) WHERE rowid = number"
        )
        self._rows.changes += 1
        self.publish()

    def _without_doubtful(self, number: int) -> str | None:
        """None where that leaves an end blank."""
        banks, _ = self.route(number)
        if DOUBTFUL_PLACEHOLDERS & {banks[0].upper(), banks[-1].upper()}:
            return None
        return self.text_of(tuple(bank for bank in banks if bank.upper() not in DOUBTFUL_PLACEHOLDERS))
