"""The payments that name no own bank, in a file where most do. Their export probably left the own bank unsaid."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from cbaudit.engine.graph.digraph import Ints, where
from cbaudit.engine.values.route import Route

from .database import load, load_arrays
from .view import PaymentView

_MOST_LINES = 20


class Strays(NamedTuple):
    file: str
    payments: int
    """Those of the file that name no own bank, attempts included."""
    of_all: int
    lines: tuple[int, ...]
    """The first few."""
    routes: tuple[Route, ...]


def strays_in(views: Sequence[PaymentView], own: Collection[str]) -> tuple[Strays, ...]:
    """`views` are a period's payments and its attempts."""
    without_own = {view: _routes_without(view, frozenset(own)) for view in views if own}
    if not any(map(len, without_own.values())):
        return ()
    stray: Counter[str] = Counter()
    every: Counter[str] = Counter()
    for view, routes in without_own.items():
        load_arrays(view.connection, "stray_routes", route_index=routes)
        view.connection.execute("""
            SELECT file, sum(if(route_index IN (FROM stray_routes), count, 0))::BIGINT, sum(count)::BIGINT
            FROM network_payments GROUP BY file""")
        for file, some, of_all in view.connection.fetchall():
            stray[file] += some
            every[file] += of_all
    files = sorted(file for file in every if 0 < 2 * stray[file] < every[file])

    lines: dict[str, list[int]] = {file: [] for file in files}
    taken: dict[str, set[Route]] = {file: set() for file in files}
    for view in views if files else ():
        load(view.connection, "stray_files", file=("VARCHAR", files))
        view.connection.execute(f"""
            SELECT file, min(line, {_MOST_LINES}), list(DISTINCT route_index) FROM network_payments
            SEMI JOIN stray_routes USING (route_index) SEMI JOIN stray_files USING (file) GROUP BY file""")
        for file, first_lines, indexes in view.connection.fetchall():
            lines[file] += first_lines
            taken[file].update(map(view.route, indexes))
    return tuple(
        Strays(file, stray[file], every[file], tuple(sorted(lines[file])[:_MOST_LINES]), tuple(sorted(taken[file])))
        for file in files
    )


def _routes_without(view: PaymentView, own: Collection[str]) -> Ints:
    is_own = np.array([bank in own for bank in view.ids])
    routes = view.routes
    return where(np.bincount(routes.route_of_step[is_own[routes.steps]], minlength=len(routes.length)) == 0)
