"""Bar charts."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from cbaudit.engine import BarChart

from ..formatting import shown
from .svg import BLUE, GREY, INK, LETTER, RED, WIDTH, axis_titles, cut, element, line, picture, short, text

_LEFT = 76
_TOP = 24
_BOTTOM = 204
_MOST_LABELS = 40
_MOST_FIGURES = 22
_WIDEST_BAR = 90


class _Scale(NamedTuple):
    ticks: Sequence[float]
    y: Callable[[float], float]


def bars(chart: BarChart) -> Markup:
    count = len(chart.values)
    is_log = chart.log_scale and any(value > 0 for value in chart.values)
    scale = _logarithmic(chart.values) if is_log else _linear(chart.values)
    step = (WIDTH - _LEFT - 10) / max(count, 1)
    parts = []
    for tick in scale.ticks:
        parts += [
            line(_LEFT, scale.y(tick), WIDTH, scale.y(tick)),
            text(_LEFT - 6, scale.y(tick) + 4, short(tick), "end"),
        ]

    ground = scale.y(0)
    width = min(step * 0.8, _WIDEST_BAR)
    exact = count <= 10 and all(isinstance(value, int) for value in chart.values)
    for at, value in enumerate(chart.values):
        x = _LEFT + step * (at + 0.5)
        top = min(scale.y(value), ground)
        fill = RED if chart.limit is not None and at >= chart.limit else BLUE
        parts.append(
            element("rect", x=x - width / 2, y=top, width=width, height=abs(scale.y(value) - ground), fill=fill)
        )
        if value and count <= _MOST_FIGURES:
            parts.append(text(x, top - 4, shown(value) if exact else short(value), font_size=11))
    parts.append(line(_LEFT, ground, WIDTH, ground, GREY))
    if chart.limit is not None:
        x = _LEFT + step * min(chart.limit, count)
        parts.append(line(x, _TOP - 8, x, _BOTTOM, INK, stroke_dasharray="5 4"))
        parts.append(text(x - 5, _TOP - 10, cut(chart.limit_label), "end"))

    labels, depth = _labels(chart.labels, step)
    height = _BOTTOM + depth + (22 if chart.x_label else 4)
    y_label = chart.y_label + (" (log scale)" if is_log else "")
    return picture(chart.title, height, [*parts, *labels, *axis_titles(chart.x_label, y_label, height, 114)])


def _labels(labels: Sequence[str], step: float) -> tuple[list[Markup], float]:
    """Returns the labels, and the room that they need below the axis."""
    every = math.ceil(len(labels) / _MOST_LABELS) or 1
    placed = [(_LEFT + step * (at + 0.5), cut(labels[at])) for at in range(0, len(labels), every)]
    longest = max((len(words) for _, words in placed), default=0) * LETTER
    if longest + 4 <= step * every:
        return [text(x, _BOTTOM + 16, words) for x, words in placed], 20
    # Steep enough for the first one to end within the picture.
    angle = 35 if longest * 0.82 < _LEFT + step / 2 else 65
    slanted = [
        text(0, 0, words, "end", transform=f"translate({x:.0f} {_BOTTOM + 12}) rotate(-{angle})") for x, words in placed
    ]
    return slanted, 18 + longest * math.sin(math.radians(angle))


def _linear(values: Sequence[float]) -> _Scale:
    low = min([0, *values])
    high = max([0, *values])
    rough = (high / 4 - low / 4) or 1
    power = 10.0 ** max(math.floor(math.log10(rough)), -300)
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    if all(isinstance(value, int) for value in values):
        step = max(step, 1)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    ticks = [number * step for number in range(first, last + 1)]
    return _Scale(ticks, lambda value: _BOTTOM - (_BOTTOM - _TOP) * (value / step - first) / (last - first))


def _logarithmic(values: Sequence[float]) -> _Scale:
    powers = [math.log10(value) for value in values if value > 0]
    low = min(0, *powers) - 0.3
    high = max(0, *powers) + 0.3
    stride = math.ceil((high - low) / 6)
    ticks = [10.0**power for power in range(math.ceil(low), math.floor(high) + 1, stride)]

    def y(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (math.log10(value) - low) / (high - low) if value > 0 else _BOTTOM

    return _Scale(ticks, y)
