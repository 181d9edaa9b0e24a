"""Charts as inline SVG."""

import hashlib
import io
import math
import re
import warnings
from itertools import cycle
from typing import Any

from markupsafe import Markup, escape
from matplotlib import rc_context, rcParamsDefault
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from cbaudit.engine import BarChart, Chart, NetworkChart, ScatterChart, printable

from .formatting import shown

INK, BLUE, RED = "#1c2733", "#2f6690", "#b42318"

_STYLE: dict[Any, Any] = {
    **{key: value for key, value in rcParamsDefault.items() if key != "backend"},  # Not the user's matplotlibrc.
    "svg.fonttype": "none",
    "svg.hashsalt": "cbaudit",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8792a0",
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}
_MARKS = {
    "bank": ("other bank", "o", "#8792a0", 16),
    "removable": ("removable", "X", "#b26a00", 60),
    "own": ("own bank", "s", BLUE, 70),
    "sanctioned": ("sanctioned or possibly so", "^", RED, 70),
}
_WIDTH = 8.6
_MOST_LABELS = 40


def chart_svg(chart: Chart, key: str) -> Markup:
    """`key` differs between the charts of a page, and keeps their element ids apart."""
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The browser's fonts draw the text, so glyphs missing here do not matter.
        figure = Figure()
        if isinstance(chart, BarChart):
            _bars(figure, chart)
        elif isinstance(chart, ScatterChart):
            _scatter(figure, chart)
        else:
            _network(figure, chart)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return _inline(text.getvalue(), chart.title, hashlib.sha256(key.encode()).hexdigest()[:6])


def _inline(document: str, title: str, prefix: str) -> Markup:
    def own_ids(tag: re.Match[str]) -> str:
        scoped = re.sub(r'( id="|href="#|url\(#)', rf"\1c{prefix}", tag[0]).replace("xlink:href", "href")
        return re.sub(r"; font-family: [^;\"]*", "", scoped)

    box = re.findall(r'viewBox="[^"]*"', document)[0]
    body = document[document.index(">", document.index("<svg")) + 1 :]
    body = re.sub(r"<[^>]+>", own_ids, re.sub(r"<style.*?</style>", "", body, flags=re.DOTALL))
    return Markup(f'<svg {box} role="img" aria-label="{escape(title)}">{body}')


def _label(text: str, longest: int = 30) -> str:
    text = printable(" ".join(text.split()))
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _short(value: float, _: object = None) -> str:
    """
    >>> _short(950), _short(12_345), _short(163_000_000)
    ('950', '12.3k', '163M')
    """
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return f"{float(f'{value / size:.3g}'):g}{suffix}"
    return shown(float(f"{value:.4g}"))


def _bars(figure: Figure, chart: BarChart) -> None:
    count = len(chart.values)
    every = math.ceil(count / _MOST_LABELS) or 1
    labels = [_label(label) for label in chart.labels[::every]]
    longest = max(map(len, labels), default=0)
    slanted = (longest + 1) * len(labels) > 110
    below = 0.55 + (0.045 * longest if slanted else 0)
    figure.set_size_inches(_WIDTH, 2.3 + below)
    left = max(0.09, 0.055 * len(labels[0]) / _WIDTH if slanted else 0)
    axes = figure.add_axes((left, below / (2.3 + below), 0.99 - left, 2.1 / (2.3 + below)))

    bars = axes.bar(range(count), chart.values, color=BLUE, width=0.8)
    axes.set_xticks(range(0, count, every), labels, rotation=35 if slanted else 0, ha="right" if slanted else "center")
    axes.set_xlabel(_label(chart.x_label, 100))
    axes.set_ylabel(_label(chart.y_label + (" (log scale)" if chart.log_scale else ""), 45))
    if chart.log_scale and any(value > 0 for value in chart.values):
        axes.set_yscale("log")
        axes.set_ylim(min(1, *(value for value in chart.values if value > 0)) / 2, max(chart.values) * 6)
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.margins(y=0.12)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=all(isinstance(value, int) for value in chart.values)))
    axes.yaxis.set_major_formatter(FuncFormatter(_short))
    if count <= 22:
        exact = count <= 10 and all(isinstance(value, int) for value in chart.values)
        axes.bar_label(
            bars,
            [(shown if exact else _short)(value) if value else "" for value in chart.values],
            padding=2,
            fontsize=8,
        )
    if chart.limit is not None:
        for bar in bars[chart.limit :]:
            bar.set(facecolor=RED, edgecolor="white", hatch="//", linewidth=0)
        axes.axvline(chart.limit - 0.5, color=INK, linestyle="--", linewidth=1)
        axes.text(chart.limit - 0.5, 1.02, _label(chart.limit_label), transform=axes.get_xaxis_transform(), ha="center")
        axes.set_xlim(-0.6, max(count - 0.4, chart.limit + 0.2))


def _scatter(figure: Figure, chart: ScatterChart) -> None:
    figure.set_size_inches(_WIDTH, 3.8)
    axes = figure.add_axes((0.09, 0.13, 0.89, 0.77), xlabel=_label(chart.x_label, 100), ylabel=_label(chart.y_label))
    looks = cycle([("o", "none", INK), ("D", BLUE, "white"), ("^", RED, "white"), ("s", "none", RED)])
    points = [point for series in chart.series for point in series.points]
    for series, (marker, face, edge) in zip(chart.series, looks, strict=False):
        x, y = ([point[axis] for point in series.points] for axis in (0, 1))
        sizes = [24 + 22 * math.log2(count) for _, _, count in series.points]
        layer = 2 if face == "none" else 1  # Hollow marks hide nothing, so they go on top.
        name = _label(series.name)
        axes.scatter(x, y, sizes, marker=marker, facecolors=face, edgecolors=edge, label=name, zorder=layer)
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    right, top = (max([1, *(point[axis] for point in points)]) * 1.6 for axis in (0, 1))
    for axis, end in ((axes.xaxis, right), (axes.yaxis, top)):
        ticks = [0, *(step * 10**power for power in range(10) for step in (1, 3) if step * 10**power <= end)]
        axis.set_ticks(ticks, [_short(tick) for tick in ticks])
        axis.set_minor_locator(NullLocator())
    axes.set(xlim=(-0.3, right), ylim=(-0.7, top))
    figure.legend(loc="upper center", ncols=4, frameon=False)


def _network(figure: Figure, chart: NetworkChart) -> None:
    figure.set_size_inches(_WIDTH, 4.2)
    axes = figure.add_axes((0, 0.07, 1, 0.93), xlim=(-0.08, 1.08), ylim=(-0.05, 1.08))
    axes.set_axis_off()
    for kind, (label, marker, colour, size) in _MARKS.items():
        if nodes := [node for node in chart.nodes if node.kind == kind]:
            axes.scatter(
                [node.x for node in nodes],
                [node.y for node in nodes],
                size,
                colour,
                marker=marker,
                label=label,
                zorder=2,
            )
    # All edges as one line with gaps, which keeps the file small.
    ends = [node for a, b in chart.edges for node in (chart.nodes[a], chart.nodes[b], None)]
    axes.plot(
        *([getattr(node, axis, math.nan) for node in ends] for axis in "xy"), color="#b9c2cc", linewidth=0.5, zorder=1
    )
    labelled: list[Any] = []
    for node in chart.nodes:
        if node.label and not any(abs(node.x - other.x) < 0.2 and abs(node.y - other.y) < 0.06 for other in labelled):
            labelled.append(node)
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            axes.text(node.x, node.y + 0.03, _label(node.label), ha="center", fontsize=8, bbox=box)
    figure.legend(loc="lower center", ncols=len(_MARKS), frameon=False)
