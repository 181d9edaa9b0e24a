"""Pictures of banks and their relationships."""

import math
from collections.abc import Sequence

from markupsafe import Markup

from cbaudit.engine import NetworkChart, Node

from .svg import BLUE, GREY, INK, LETTER, RED, WIDTH, cut, element, legend, mark, picture, text

_KINDS = {
    "bank": ("bank", "circle", GREY),
    "removable": ("removable", "diamond", "#b26a00"),
    "own": ("own bank", "square", INK),
    "sanctioned": ("listed, or possibly so", "triangle", RED),
}
_SIDES = {
    "sending": ("sending side", "circle", "#2a9d8f"),
    "centre": ("the centre", "circle", BLUE),
    "receiving": ("receiving side", "circle", "#d99a2b"),
    "apart": ("apart from it", "circle", GREY),
}
_HEIGHT = 500
_MARGIN = 34


def network(chart: NetworkChart) -> Markup:
    places = [
        (_MARGIN + node.x * (WIDTH - 2 * _MARGIN), _HEIGHT - _MARGIN - node.y * (_HEIGHT - 2 * _MARGIN))
        for node in chart.nodes
    ]
    path = "".join("M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*places[one], *places[other]) for one, other in chart.edges)
    parts = [element("path", d=path, stroke="#c3cbd4", stroke_width=0.6, fill="none")]
    largest = max((node.banks for node in chart.nodes), default=1)
    # The marks that matter are drawn last, and so on top.
    placed = sorted(zip(chart.nodes, places, strict=True), key=lambda pair: (pair[0].kind != "bank", -pair[0].banks))
    for node, (x, y) in placed:
        _, shape, colour = _look(node)
        if node.banks > 1:
            parts.append(mark(shape, x, y, 4 + 14 * math.sqrt(node.banks / max(largest, 50)), f"{colour}44", colour))
        else:
            parts.append(mark(shape, x, y, 4 if node.kind == "bank" else 7, colour))
    used = {_look(node) for node in chart.nodes}
    key = [(*look, "#fff") for look in (*_SIDES.values(), *_KINDS.values()) if look in used]
    return picture(chart.title, _HEIGHT + 16, [*parts, *_labels(placed[::-1]), *legend(_HEIGHT + 8, key)])


def _look(node: Node) -> tuple[str, str, str]:
    return _SIDES[node.side] if node.side and node.kind == "bank" else _KINDS[node.kind]


def _labels(placed: Sequence[tuple[Node, tuple[float, float]]]) -> list[Markup]:
    """One that would cover an earlier one, or an own bank, is left out."""
    taken: list[tuple[float, float, float]] = [(x, y + 15, 7) for node, (x, y) in placed if node.kind == "own"]
    labels = []
    for node, (x, y) in placed:
        words = cut(node.label)
        half = len(words) * LETTER / 2
        middle = min(max(x, half), WIDTH - half)
        if words and not any(abs(middle - at) < half + reach and abs(y - level) < 14 for at, level, reach in taken):
            taken.append((middle, y, half))
            labels.append(text(middle, y - 11, words, stroke="#fff", stroke_width=3, paint_order="stroke"))
    return labels
