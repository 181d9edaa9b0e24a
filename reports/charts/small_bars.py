"""The small chart of a finding: a few bars with their figures, and no axis."""

from markupsafe import Markup

from cbaudit.engine import BarChart

from .svg import BLUE, GREY, RED, element, line, short, text

_WIDTH = 460
_TOP = 14
_GROUND = 62
_WIDEST_STEP = 130
_LETTER = 6.6


def small_bars(chart: BarChart) -> Markup:
    step = min(_WIDTH / max(len(chart.values), 1), _WIDEST_STEP)
    highest = max([*chart.values, 0]) or 1
    room = int(step / _LETTER)
    # Labels that are too long for their bars are shown at both ends, and between as there is room.
    every = -(-max(map(len, chart.labels), default=1) // room) if len(chart.labels) > 5 else 1
    parts = [line(0, _GROUND, step * len(chart.values), _GROUND, GREY)]
    for at, (label, value) in enumerate(zip(chart.labels, chart.values, strict=True)):
        x = step * (at + 0.5)
        height = (_GROUND - _TOP) * max(value, 0) / highest
        fill = RED if chart.limit is not None and at >= chart.limit else BLUE
        parts.append(element("rect", x=x - step * 0.35, y=_GROUND - height, width=step * 0.7, height=height, fill=fill))
        parts.append(text(x, _GROUND - height - 3, short(value), font_size=10))
        if (len(chart.labels) - 1 - at) % every == 0:
            parts.append(text(x, _GROUND + 13, label[: room * every], font_size=10))
    described = "; ".join(f"{label}: {short(value)}" for label, value in zip(chart.labels, chart.values, strict=True))
    opening = Markup('<svg viewBox="-6 0 {} 80" role="img" aria-label="{}. {}" text-anchor="middle">')
    return opening.format(_WIDTH + 12, chart.title, described) + Markup("").join(parts) + Markup("</svg>")
