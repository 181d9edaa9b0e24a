"""Merging the routes of many pieces, so that one route has one number."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, ints, spans, where
from cbaudit.engine.graph.kernel import in_parallel
from cbaudit.engine.graph.runs import distinct_runs
from cbaudit.engine.values.route import Route

from .database import Connection, arrays, load_arrays, parquet_files, plus_offset
from .ledger.part import Part
from .leg import LegRoute
from .route_counts import RouteCounts
from .shelf import Shelf

_DETAILS = ("sender", "receiver", "ends[1]", "ends[2]", "ends[3]", "ends[4]")
_NO_BANK = -1
_PIECES_AT_ONCE = 6


class Wanted(NamedTuple):
    """The only routes that a book needs: those with some banks, and some others."""

    banks: Flags
    routes: Ints


class StoredRoutes:
    """A stored route is a row of some piece's table of routes, counted across the pieces."""

    def __init__(self, connection: Connection, shelf: Shelf, parts: Sequence[Part], wanted: Wanted | None) -> None:
        pieces = [piece for part in parts for piece in part.pieces]
        files = shelf.ledger.tables(parts, "routes")
        self._bank_counts = [piece.banks for piece in pieces]
        self._route_counts = [piece.routes for piece in pieces]
        self._routes = parquet_files(files)
        self.ids = shelf.ids
        self._bank_of_stored = shelf.numbers_in(parts)
        self.stored, labels, self.distinct = self._merge_routes(connection, files, wanted)
        """`stored` has the stored routes that were merged."""
        self.route_of_stored = np.zeros(sum(self._route_counts), np.int32)
        self.route_of_stored[self.stored] = labels

        self._details = ints([])
        self._first_of_form = ints([])
        self._leg_routes: dict[int, LegRoute] = {}
        self._new: dict[tuple[Route, bool], int] = {}

    def _merge_routes(
        self, connection: Connection, files: Sequence[Path], wanted: Wanted | None
    ) -> tuple[Ints, Ints, RouteCounts]:
        """Gives each distinct route of the stored pieces one number.

        Most months have the same routes. A few pieces are merged at a time, so that ten years fit in memory.
        """
        first_bank = [0, *accumulate(self._bank_counts)]
        first_route = [0, *accumulate(self._route_counts)]
        stored = [ints([])] * len(files)

        def read(piece: int) -> RouteCounts:
            banks = self._bank_of_stored[first_bank[piece] : first_bank[piece + 1]]
            rows = parquet_files([files[piece]])
            with connection.cursor() as cursor:
                if wanted:
                    named = wanted.routes - first_route[piece]
                    load_arrays(cursor, "named", route=named[(named >= 0) & (named < self._route_counts[piece])])
                    has_bank = [f"list_contains(banks, {bank})" for bank in where(wanted.banks[banks]).tolist()]
                    is_wanted = " OR ".join(["route IN (FROM named)", *has_bank])
                    cursor.execute(f"CREATE TEMP TABLE wanted AS FROM {rows} WHERE {is_wanted} ORDER BY route")
                    rows = "wanted"
                route, length, is_return = arrays(cursor, f"SELECT route, len(banks)::INTEGER, is_return FROM {rows}")
                [steps] = arrays(cursor, f"SELECT unnest(banks) FROM {rows}")
            stored[piece] = route + first_route[piece]
            return RouteCounts.with_zero_payments(banks[steps], length, is_return)

        def merged(first: int) -> tuple[Ints, RouteCounts]:
            return _distinct(_joined([read(piece) for piece in range(len(files))[first : first + _PIECES_AT_ONCE]]))

        groups = list(in_parallel(merged, range(0, len(files), _PIECES_AT_ONCE)))
        labels, distinct = groups[0]
        if len(groups) > 1:
            of_groups, distinct = _distinct(_joined([routes for _, routes in groups]))
            starts = accumulate((len(routes.length) for _, routes in groups), initial=0)
            labels = np.concatenate([of_groups[start:][own] for (own, _), start in zip(groups, starts, strict=False)])
        return np.concatenate(stored), labels, distinct

    def create_forms(self, connection: Connection) -> None:
        """Makes `forms`. Two stored routes have one form if they also agree on all that only linking needs."""
        banks = [f"coalesce({plus_offset(detail, self._bank_counts)}, {_NO_BANK})" for detail in _DETAILS]
        flags = ["coalesce(by_cover, false)", "coalesce(between_banks, false)"]
        columns = arrays(connection, f"SELECT {', '.join(banks + flags)} FROM {self._routes}")
        *parties, by_cover, between_banks = (column[self.stored] for column in columns)
        routes = self.route_of_stored[self.stored]
        bank_or_none = np.append(self._bank_of_stored, _NO_BANK)
        self._details = ints(np.column_stack([*(bank_or_none[party] for party in parties), by_cover, between_banks]))
        widths = np.full(len(self._details), len(banks) + len(flags), np.int32)
        form, self._first_of_form = distinct_runs(self._details.ravel(), widths, routes)
        lengths = self.distinct.length[routes]
        # A notice has no bank, and may be the last route.
        first_banks = np.append(self.distinct.steps, _NO_BANK)[self.distinct.end[routes] - lengths]
        load_arrays(
            connection,
            "kept.forms",
            stored_route=self.stored,
            form=form,
            is_cover=between_banks,
            is_notice=lengths == 0,
            is_return=self.distinct.is_return[routes],
            sender=ints(np.where(self._details[:, 0] == _NO_BANK, first_banks, self._details[:, 0])),
        )
        connection.execute("CREATE TEMP VIEW forms AS FROM kept.forms")

    def leg_route(self, form: int) -> LegRoute:
        if form not in self._leg_routes:
            place = self._first_of_form[form]
            route = self.route_of_stored[self.stored[place]]
            *parties, by_cover, between_banks = self._details[place].tolist()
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
