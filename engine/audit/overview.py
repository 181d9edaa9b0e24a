"""One picture of the whole network. It is made when a report is, so no result depends on the layout."""

from typing import Literal

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, where
from cbaudit.engine.graph.layout import layout
from cbaudit.engine.graph.search import breadth_first
from cbaudit.engine.results.atlas import Atlas, Mark
from cbaudit.engine.results.charts import NetworkChart, Node

from .pictures import missing_picture

_TITLE = "The whole network"
_SIDES: tuple[Literal["sending", "centre", "receiving", "apart"], ...] = ("sending", "centre", "receiving", "apart")
_MOST_BANKS = 450
"""Drawn one by one."""
_HUBS = 60
_MOST_MARKED = 40
_LINES_OF_A_MARK = 3
_BUSIEST_LABELLED = 5


def overview_of(atlas: Atlas) -> NetworkChart:
    """Returns every bank, by its side of the centre. In a large network a mark stands for many."""
    try:
        return _overview(atlas)
    except Exception as error:
        return missing_picture(_TITLE, error)


def _overview(atlas: Atlas) -> NetworkChart:
    marks = _unpacked(atlas.marks)
    tails = np.repeat(np.arange(len(marks), dtype=np.int32), _unpacked(atlas.out_degrees))
    graph = Digraph.from_edges(len(marks), tails, _unpacked(atlas.targets))
    sides = np.select([marks & int(mark) > 0 for mark in (Mark.SENDING, Mark.CENTRE, Mark.RECEIVING)], [0, 1, 2], 3)
    busiest = ints(np.argsort(-graph.undirected.out_degree, kind="stable"))
    is_whole = graph.n <= _MOST_BANKS
    alone = np.ones(graph.n, np.bool_) if is_whole else _drawn_alone(marks, busiest)
    group = _groups(graph, alone, sides)
    _, first, sizes = np.unique(group, return_index=True, return_counts=True)
    lines, thinned = _strongest_lines(graph, group, is_whole)

    labelled = {*busiest[:_BUSIEST_LABELLED].tolist(), *where(marks & int(Mark.OWN | Mark.LISTED) > 0).tolist()}
    nodes = []
    for bank, size, (x, y) in zip(first.tolist(), sizes.tolist(), layout(lines, sides[first]).tolist(), strict=True):
        name = (atlas.names[bank] if atlas.names else "") or atlas.ids[bank]
        label = name if alone[bank] and bank in labelled else ""
        kind = _kind(int(marks[bank])) if alone[bank] else "bank"
        nodes.append(Node(x=x, y=y, kind=kind, label=label, side=_SIDES[sides[bank]], banks=size))
    caption = "Each mark is a bank."
    if not is_whole:
        caption = (
            f"The busiest banks, and up to {_MOST_MARKED} own and {_MOST_MARKED} listed ones, have a mark each. "
            "A ring stands for the other banks of one side that are nearest to one of those, and is larger for more."
        )
    if thinned:
        caption += " Only each mark's strongest links are drawn."
    edges = list(zip(lines.tails.tolist(), lines.heads.tolist(), strict=True))
    return NetworkChart(title=_TITLE, nodes=nodes, edges=edges, caption=caption)


def _unpacked(text: str) -> Ints:
    return np.fromstring(text, np.int32, sep=" ")


def _drawn_alone(marks: Ints, busiest: Ints) -> Flags:
    alone = np.zeros(len(marks), np.bool_)
    alone[busiest[:_HUBS]] = True
    for mark in (Mark.OWN, Mark.LISTED | Mark.POSSIBLY_LISTED):
        alone[busiest[marks[busiest] & int(mark) > 0][:_MOST_MARKED]] = True
    return alone


def _groups(graph: Digraph, alone: Flags, sides: Ints) -> Ints:
    """Returns each bank's mark.

    The banks that are not drawn alone share one with those of their side and nearest such bank.
    """
    nearest = breadth_first(graph.undirected, where(alone)).origin.astype(np.int64) + 1
    keys = nearest * (len(_SIDES) + 1) + np.where(alone, len(_SIDES), sides)
    return ints(np.unique(keys, return_inverse=True)[1])


def _strongest_lines(graph: Digraph, group: Ints, is_whole: bool) -> tuple[Digraph, bool]:
    """Returns a line for each pair of marks, and whether any were left out."""
    count = int(group.max()) + 1
    one = group[graph.tails].astype(np.int64)
    other = group[graph.heads].astype(np.int64)
    links = np.bincount(one * count + other, minlength=count * count).reshape(count, count)
    links += links.T
    np.fill_diagonal(links, 0)
    kept = links > 0
    if not is_whole or kept.sum() > 2 * _LINES_OF_A_MARK * max(count, 200):
        rank = np.argsort(np.argsort(-links, axis=1, kind="stable"), axis=1)
        kept &= rank < _LINES_OF_A_MARK
        kept |= kept.T
    return Digraph.from_edges(count, *np.nonzero(np.triu(kept))), bool((kept != (links > 0)).any())


def _kind(marks: int) -> Literal["bank", "own", "sanctioned"]:
    if marks & (Mark.LISTED | Mark.POSSIBLY_LISTED):
        return "sanctioned"
    return "own" if marks & Mark.OWN else "bank"
