"""Merging the banks and routes of many pieces, so that one bank and one route each have one number."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from cbaudit.engine.graph.digraph import Ints, ints, spans
from cbaudit.engine.graph.kernel import in_parallel
from cbaudit.engine.graph.runs import distinct_runs
from cbaudit.engine.values.bank_id import numbered
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.route import Route

from .database import Connection, arrays, load_arrays, parquet_files
from .ledger.folder import Ledger
from .ledger.part import Part
from .leg import LegRoute
from .route_counts import RouteCounts

_DETAILS = ("sender", "receiver", "ends[1]", "ends[2]", "ends[3]", "ends[4]")
_NO_BANK = -1
_PIECES_AT_ONCE = 6


def plus_offset(column: str, sizes: Sequence[int]) -> str:
    """Returns SQL that makes a piece's own numbers follow on from those of the pieces before it."""
    if len(sizes) == 1:
        return column
    return f"({column} + {[0, *accumulate(sizes)]}[file_index::INTEGER + 1])"


class StoredRoutes:
    """A stored route is a row of some piece's table of routes, counted across the pieces."""

    def __init__(
        self, connection: Connection, ledger: Ledger, parts: Sequence[Part], aliases: Mapping[str, str]
    ) -> None:
        pieces = [piece for part in parts for piece in part.pieces]
        self._bank_counts = [piece.banks for piece in pieces]
        self._routes = parquet_files(ledger.tables(parts, "routes"))
        self.said: list[Entity] = []
        """What the payments say of banks beside their ids."""
        self.ids, self._bank_of_stored = self._merge_banks(
            connection, parquet_files(ledger.tables(parts, "banks")), aliases
        )

        self.route_of_stored, self.distinct = self._merge_routes(connection, ledger.tables(parts, "routes"))

        self._details = ints([])
        self._first_of_form = ints([])
        self._leg_routes: dict[int, LegRoute] = {}
        self._new: dict[tuple[Route, bool], int] = {}

    def _merge_routes(self, connection: Connection, files: Sequence[Path]) -> tuple[Ints, RouteCounts]:
        """Most months have the same routes. A few pieces are merged at a time, so that ten years fit in memory."""
        offsets = [0, *accumulate(self._bank_counts)]

        def read(piece: int) -> RouteCounts:
            table = parquet_files([files[piece]])
            with connection.cursor() as cursor:
                length, is_return = arrays(cursor, f"SELECT len(banks)::INTEGER, is_return FROM {table}")
                [steps] = arrays(cursor, f"SELECT unnest(banks) FROM {table}")
            return RouteCounts.with_zero_payments(self._bank_of_stored[offsets[piece] :][steps], length, is_return)

        def merged(first: int) -> tuple[Ints, RouteCounts]:
            return _distinct(_joined([read(piece) for piece in range(len(files))[first : first + _PIECES_AT_ONCE]]))

        groups = list(in_parallel(merged, range(0, len(files), _PIECES_AT_ONCE)))
        if len(groups) == 1:
            return groups[0]
        labels, distinct = _distinct(_joined([routes for _, routes in groups]))
        starts = accumulate((len(routes.length) for _, routes in groups), initial=0)
        return np.concatenate([labels[start:][own] for (own, _), start in zip(groups, starts, strict=False)]), distinct

    def _merge_banks(
        self, connection: Connection, banks: str, aliases: Mapping[str, str]
    ) -> tuple[tuple[str, ...], Ints]:
        connection.execute(
            f"CREATE TEMP TABLE spellings AS SELECT DISTINCT id, coalesce(place, '') AS place FROM {banks}"
        )
        written = connection.execute("FROM spellings").fetchall()
        # A name is a bank's whole id, unless messages put banks of that name in two places.
        places = Counter(name for name, place in written if place)
        spellings = [f"{name} ({place})" if place and places[name] > 1 else name for name, place in written]
        ids, numbers = numbered(spellings, aliases)

        both = (
            f"{banks} AS bank JOIN spellings ON bank.id = spellings.id AND coalesce(bank.place, '') = spellings.place"
        )
        stored, spelling = arrays(
            connection, f"SELECT {plus_offset('bank.bank', self._bank_counts)}, spellings.rowid FROM {both}"
        )
        bank_of_stored = np.zeros(len(stored), np.int32)
        bank_of_stored[stored] = ints(numbers)[spelling]

        connection.execute(f"SELECT DISTINCT spellings.rowid, unnest(said) FROM {both} WHERE len(said) > 0")
        for at, said in connection.fetchall():
            values = {name: tuple(it) if isinstance(it, list) else it for name, it in json.loads(said).items()}
            self.said.append(Entity(id=spellings[at], **values))  # type: ignore[arg-type]
        return ids, bank_of_stored

    def create_forms(self, connection: Connection) -> None:
        """Makes `forms`. Two stored routes have one form if they also agree on all that only linking needs."""
        banks = [f"coalesce({plus_offset(detail, self._bank_counts)}, {_NO_BANK})" for detail in _DETAILS]
        flags = ["coalesce(by_cover, false)", "coalesce(between_banks, false)"]
        *parties, by_cover, between_banks = arrays(connection, f"SELECT {', '.join(banks + flags)} FROM {self._routes}")
        bank_or_none = np.append(self._bank_of_stored, _NO_BANK)
        self._details = ints(np.column_stack([*(bank_or_none[party] for party in parties), by_cover, between_banks]))
        widths = np.full(len(self._details), len(banks) + len(flags), np.int32)
        form, self._first_of_form = distinct_runs(self._details.ravel(), widths, self.route_of_stored)
        lengths = self.distinct.length[self.route_of_stored]
        # A notice has no bank, and may be the last route.
        first_banks = np.append(self.distinct.steps, _NO_BANK)[self.distinct.end[self.route_of_stored] - lengths]
        load_arrays(
            connection,
            "kept.forms",
            stored_route=np.arange(len(form), dtype=np.int32),
            form=form,
            is_cover=between_banks,
            is_notice=lengths == 0,
            is_return=self.distinct.is_return[self.route_of_stored],
            sender=ints(np.where(self._details[:, 0] == _NO_BANK, first_banks, self._details[:, 0])),
        )
        connection.execute("CREATE TEMP VIEW forms AS FROM kept.forms")

    def leg_route(self, form: int) -> LegRoute:
        if form not in self._leg_routes:
            stored = self._first_of_form[form]
            route = self.route_of_stored[stored]
            *parties, by_cover, between_banks = self._details[stored].tolist()
            names = ["" if bank == _NO_BANK else self.ids[bank] for bank in parties]
            hop, ends, own_ends = zip(names[::2], names[1::2], strict=True)
            banks = tuple(self.ids[bank] for bank in self.distinct.banks_of(route).tolist())
            is_return = bool(self.distinct.is_return[route])
            self._leg_routes[form] = LegRoute(
                banks, is_return, hop, ends, own_ends, bool(by_cover), bool(between_banks)
            )
        return self._leg_routes[form]

    def new_route(self, banks: Route, is_return: bool) -> int:
        """Notes a route that linking has made, and returns what `numbers_of_new` takes for it."""
        return self._new.setdefault((banks, is_return), len(self._new))

    def numbers_of_new(self, noted: Ints) -> Ints:
        """Adds the noted routes to the distinct ones, whose numbers stay as they are."""
        number = {bank: at for at, bank in enumerate(self.ids)}
        known = self.distinct
        all_routes = RouteCounts.with_zero_payments(
            np.append(known.steps, ints([number[bank] for banks, _ in self._new for bank in banks])),
            np.append(known.length, ints([len(banks) for banks, _ in self._new])),
            np.append(known.is_return, [is_return for _, is_return in self._new]),
        )
        labels, self.distinct = _distinct(all_routes)
        # Where every leg was a notice, nothing was noted, and the 0 that they hold is never used.
        return ints(np.append(labels[len(known.length) :], 0)[noted])


def _joined(some: Sequence[RouteCounts]) -> RouteCounts:
    columns = ([getattr(routes, name) for routes in some] for name in ("steps", "length", "is_return"))
    return RouteCounts.with_zero_payments(*map(np.concatenate, columns))


def _distinct(routes: RouteCounts) -> tuple[Ints, RouteCounts]:
    labels, firsts = distinct_runs(routes.steps, routes.length, ints(routes.is_return))
    ends = routes.end[firsts]
    steps = routes.steps[spans(ends - routes.length[firsts], ends)]
    return labels, RouteCounts.with_zero_payments(steps, routes.length[firsts], routes.is_return[firsts])
