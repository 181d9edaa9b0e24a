"""Counts against counts."""

import math
from itertools import cycle

from markupsafe import Markup

from cbaudit.engine import ScatterChart

from .svg import BLUE, INK, RED, WIDTH, axis_titles, cut, legend, line, mark, picture, short, text

_LOOKS = (("circle", "none", INK), ("diamond", BLUE, "#fff"), ("triangle", RED, "#fff"), ("square", "none", RED))
_LEFT = 76
_TOP = 34
_BOTTOM = 300
_MARGIN = 16


def scatter(chart: ScatterChart) -> Markup:
    points = [point for series in chart.series for point in series.points]
    right = max([1, *(x for x, _, _ in points)])
    top = max([1, *(y for _, y, _ in points)])

    def across(x: float) -> float:
        return _LEFT + _MARGIN + (WIDTH - _LEFT - 3 * _MARGIN) * math.log1p(x) / math.log1p(right)

    def down(y: float) -> float:
        return _BOTTOM - _MARGIN - (_BOTTOM - _TOP - 2 * _MARGIN) * math.log1p(y) / math.log1p(top)

    parts = []
    for tick in _ticks(right):
        parts += [line(across(tick), _TOP, across(tick), _BOTTOM), text(across(tick), _BOTTOM + 16, short(tick))]
    for tick in _ticks(top):
        parts += [line(_LEFT, down(tick), WIDTH, down(tick)), text(_LEFT - 6, down(tick) + 4, short(tick), "end")]
    drawn = list(zip(chart.series, cycle(_LOOKS)))
    # Hollow marks hide nothing, so they go on top.
    for series, (shape, fill, stroke) in sorted(drawn, key=lambda pair: pair[1][1] == "none"):
        for x, y, count in series.points:
            parts.append(mark(shape, across(x), down(y), math.sqrt(9 + 8 * math.log2(count)), fill, stroke))
    key = legend(16, [(cut(series.name), *look) for series, look in drawn])
    height = _BOTTOM + 42
    return picture(chart.title, height, [*parts, *key, *axis_titles(chart.x_label, chart.y_label, height, 167)])


def _ticks(end: float) -> list[int]:
    return [0, *(step * 10**power for power in range(10) for step in (1, 3) if step * 10**power <= end)]
