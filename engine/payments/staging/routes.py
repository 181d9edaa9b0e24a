"""The step that gives each distinct route of a piece a number, and makes its banks a list of numbers."""

import json
from collections.abc import Sequence

from cbaudit.engine.payments.database import Connection, literal, load, load_rows, single
from cbaudit.engine.payments.leg import ROUTE_COLUMNS, LegRoute
from cbaudit.engine.payments.message import PLACE_MARK
from cbaudit.engine.values import limits
from cbaudit.engine.values.bank_id import bank_in_cell, doubtful_ids_are_blank
from cbaudit.engine.values.cells import DOUBTFUL_PLACEHOLDERS, is_placeholder, unwrapped
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.entity import HEARSAY_FIELDS, Entity
from cbaudit.engine.values.wording import quoted

from .rows import COUNTRY_MARK, STEP_MARK
from .table import PaymentColumns

_ARROWS = ("-->", "->", "=>", "→", STEP_MARK)
_BRACKETED = rf"(<[/!]?\pL[^<>{STEP_MARK}]*)>"
"""The > of a name such as `Alfa <Head Office>` is no arrow."""
_BRACKET_MARK = "\x1c"
_BLANK = -1
"""In place of a bank's number. A lower number is the position of a problem, counted down from -2."""


class RouteBook:
    """Keeps the tables `routes` and `banks` of one piece."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._banks: dict[str, int] = {}
        self._said: dict[int, set[str]] = {}
        self._known: dict[LegRoute, int] = {}
        self.count = 0
        columns = ", ".join(f"{name} {kind}" for name, kind in ROUTE_COLUMNS.items())
        connection.execute(f"CREATE TEMP TABLE routes ({columns})")

    @property
    def is_out_of_order(self) -> bool:
        """Routes that came as lists of ids join the table last, whatever their numbers."""
        return 0 < len(self._known) < self.count

    def number_of(self, route: LegRoute) -> int:
        """Numbers a route whose banks are clean ids."""
        if route not in self._known:
            self._known[route] = self.count
            self.count += 1
        return self._known[route]

    def describe(self, entity: Entity) -> None:
        """Keeps what a payment says of a bank."""
        said = {name: value for name in HEARSAY_FIELDS if (value := getattr(entity, name))}
        self._said.setdefault(self._bank(entity.id), set()).add(json.dumps(said, ensure_ascii=False))

    def interpret(self, columns: PaymentColumns, keys: Sequence[str]) -> bool:
        """Reads `meant_rows`, and makes `written_routes`: each distinct text with its number or its problem.

        `keys` are the columns beside the text that tell routes apart. Returns whether any route has a problem.
        """
        connection = self._connection
        arrows = rf"if(contains(route, '<'), regexp_replace(route, '{_BRACKETED}', '\1{_BRACKET_MARK}', 'g'), route)"
        for arrow in _ARROWS:
            arrows = f"replace({arrows}, '{arrow}', '>')"
        arrows = f"CASE WHEN regexp_matches(route, '[-=<→{STEP_MARK}]') THEN {arrows} ELSE route END"
        connection.execute(f"""
            CREATE OR REPLACE TEMP TABLE split_routes AS
            SELECT *, string_split({arrows}, '>') AS cells FROM (SELECT DISTINCT {", ".join(keys)} FROM meant_rows)""")
        # An enum's codes number the distinct cells with no join, and leave each route a list.
        connection.execute("""
            DROP TYPE IF EXISTS cell;
            CREATE TEMP TYPE cell AS ENUM (
                SELECT DISTINCT unnest(cells) FROM split_routes
                UNION SELECT '' WHERE NOT EXISTS (FROM split_routes))""")
        numbers, problems = self._numbered(single(connection, "SELECT enum_range(NULL::cell)"))
        steps = f"list_transform(cells::cell[], lambda cell: enum_code(cell)::INTEGER + {max(numbers[0], 0)})"
        # Most tables spell each bank in one way and leave no step blank, and then the codes are the numbers.
        is_plain = numbers[0] >= 0 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        if not is_plain:
            places = "list_transform(cells::cell[], lambda cell: enum_code(cell)::INTEGER + 1)"
            steps = f"""list_select(from_json('{numbers}', '["INTEGER"]'), {places})"""
        written = single(
            connection,
            f"""CREATE OR REPLACE TEMP TABLE written_routes AS
                SELECT *, {_problem(columns, problems)} AS route_problem
                FROM (SELECT * EXCLUDE (cells), (rowid + {self.count})::INTEGER AS number, {steps} AS steps
                      FROM split_routes)""",
        )
        self.count += written
        is_return = "is_return" if "is_return" in keys else "false"
        connection.execute(f"""
            INSERT INTO routes BY NAME
            SELECT number AS route, banks, {is_return} AS is_return, {self._hop(columns)}
            FROM (SELECT *, {_banks(columns)} AS banks FROM written_routes)""")
        return bool(single(connection, "SELECT count(route_problem) FROM written_routes"))

    def finish(self) -> int:
        """Completes `routes`, makes `banks`, and returns the number of banks."""
        rows = [(number, *self._columns_of(route)) for route, number in self._known.items()]
        if rows:
            load_rows(self._connection, "known_routes", rows, **ROUTE_COLUMNS)
            self._connection.execute("INSERT INTO routes FROM known_routes")
        parted = [bank.partition(PLACE_MARK) for bank in self._banks]
        load(
            self._connection,
            "banks",
            bank=("INTEGER", list(range(len(parted)))),
            id=("VARCHAR", [name for name, _, _ in parted]),
            place=("VARCHAR", [place or None for _, _, place in parted]),
            said=("VARCHAR[]", [sorted(self._said.get(bank, ())) for bank in range(len(parted))]),
        )
        return len(parted)

    def _bank(self, bank: str) -> int:
        return self._banks.setdefault(bank, len(self._banks))

    def _columns_of(self, route: LegRoute) -> tuple[object, ...]:
        sender, receiver = (self._bank(bank) if bank else None for bank in route.hop)
        ends = list(map(self._bank, route.ends + route.own_ends)) if route.is_message else None
        banks = list(map(self._bank, route.banks))
        return banks, route.is_return, sender, receiver, ends, route.by_cover, route.between_banks

    def _numbered(self, cells: Sequence[str]) -> tuple[list[int], list[str]]:
        """Returns each cell's bank as a number, and the problems of the bad ones."""
        banks: list[str | ValueError] = []
        for cell in cells:
            try:
                banks.append(self._bank_in(cell))
            except ValueError as problem:
                banks.append(problem)
        blanks = {""}
        doubtful = {bank for bank in banks if isinstance(bank, str) and bank.upper() in DOUBTFUL_PLACEHOLDERS}
        if doubtful and doubtful_ids_are_blank([bank for bank in banks if isinstance(bank, str)]):
            blanks |= doubtful

        numbers = []
        problems = []
        for bank in banks:
            if isinstance(bank, ValueError):
                problems.append(str(bank))
                numbers.append(_BLANK - len(problems))
            else:
                numbers.append(_BLANK if bank in blanks else self._bank(bank))
        return numbers, problems

    def _bank_in(self, cell: str) -> str:
        written, _, place = cell.replace(_BRACKET_MARK, ">").partition(COUNTRY_MARK)
        if len(written) > limits.FIELD_CHARACTERS or "\0" in written:
            raise ValueError("a bank's cell is damaged: it is too long, or has a NUL byte. Export the file again")
        bank, name = bank_in_cell(written)
        if name:
            self.describe(Entity(id=bank, name=name))
        if not bank or not place or is_placeholder(unwrapped(place)):
            return bank
        country = country_code(unwrapped(place))
        if country is None:
            raise ValueError(f"{quoted(place)} is not a country. Write its ISO code")
        placed = Entity(id=f"{bank} ({country})", name=name or bank, country=country)
        self.describe(placed)
        return placed.id

    def _hop(self, columns: PaymentColumns) -> str:
        """Returns SQL for the sender and receiver of a row that is the leg into an unsaid bank, or out of it."""
        senders = []
        receivers = []
        for at, route in enumerate(columns.routes):
            unsaid = [step.unsaid for step in route.steps if step.unsaid]
            if route.way and len(unsaid) == 1:
                place = f"list_position(banks, {self._bank(bank_in_cell(unsaid[0]).id)})"
                first = f"{place} - 1" if route.way == "in" else place
                is_whole = f"direction = {at} AND {first} BETWEEN 1 AND len(banks) - 1"
                senders.append(f"WHEN {is_whole} THEN banks[{first}]")
                receivers.append(f"WHEN {is_whole} THEN banks[{first} + 1]")
        if not senders:
            return "NULL AS sender, NULL AS receiver"
        return f"CASE {' '.join(senders)} END AS sender, CASE {' '.join(receivers)} END AS receiver"


def _problem(columns: PaymentColumns, problems: Sequence[str]) -> str:
    of_cell = f"[{', '.join(map(literal, problems))}]::VARCHAR[]"
    ends = f"""WHEN steps[1] = {_BLANK} THEN 'the route has no first bank. Fill it in'
               WHEN steps[-1] = {_BLANK} THEN 'the route has no last bank. Fill it in'"""
    if columns.blank_ends:
        ends = "WHEN len(list_filter(steps, lambda bank: bank >= 0)) < 2 THEN 'the route has only one bank. Fill it in'"
    bad_cell = f"WHEN list_min(steps) < {_BLANK} THEN ({of_cell})[{_BLANK} - list_min(steps)]" if problems else ""
    return f"""CASE {bad_cell} {ends}
                    WHEN len(steps) > {limits.ROUTE_BANKS}
                    THEN 'a route may have {limits.ROUTE_BANKS} banks at most. Mend it' END"""


def _banks(columns: PaymentColumns) -> str:
    """A hub repeats a bank that has two roles, as the sender and the ordering bank. It is one step all the same."""
    named = "list_filter(steps, lambda bank: bank >= 0)"
    if not columns.blank_ends and not any(step.unsaid for step in columns.routes[0].steps):
        return named
    return f"list_filter({named}, lambda bank, place: place = 1 OR bank <> {named}[place - 1])"
