"""The pieces that all charts are made of. Every text and attribute is escaped here."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

from cbaudit.engine import printable

from ..formatting import shown

INK = "#1c2733"
BLUE = "#2f6690"
RED = "#b42318"
GREY = "#8792a0"
FAINT = "#e3e7ec"
WIDTH = 860
LETTER = 6.4
"""The width of an average character."""

_OUTLINES = {
    "square": ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)),
    "triangle": ((0, -1.2), (1.15, 0.9), (-1.15, 0.9)),
    "diamond": ((0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)),
}


def element(name: str, content: str = "", /, **attributes: object) -> Markup:
    written = "".join(f' {key.replace("_", "-")}="{escape(_plain(value))}"' for key, value in attributes.items())
    return Markup(f"<{name}{written}>{escape(content)}</{name}>")


def _plain(value: object) -> object:
    return f"{value:.1f}".removesuffix(".0") if isinstance(value, float) else value


def picture(title: str, height: float, parts: Iterable[Markup]) -> Markup:
    box = f"0 0 {WIDTH} {height:.0f}"
    return element("svg", Markup().join(parts), viewBox=box, role="img", aria_label=title, font_size=12, fill=INK)


def text(x: float, y: float, words: str, anchor: str = "middle", **attributes: object) -> Markup:
    return element("text", words, x=x, y=y, text_anchor=anchor, **attributes)


def line(x1: float, y1: float, x2: float, y2: float, stroke: str = FAINT, **attributes: object) -> Markup:
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=stroke, **attributes)


def mark(shape: str, x: float, y: float, size: float, fill: str, stroke: str = "#fff") -> Markup:
    if shape == "circle":
        return element("circle", cx=x, cy=y, r=size, fill=fill, stroke=stroke)
    points = " ".join(f"{x + size * across:.1f},{y + size * down:.1f}" for across, down in _OUTLINES[shape])
    return element("polygon", points=points, fill=fill, stroke=stroke)


def legend(y: float, entries: Sequence[tuple[str, str, str, str]]) -> list[Markup]:
    """Each entry is its words, shape, fill and stroke."""
    widths = [len(words) * LETTER + 32 for words, *_ in entries]
    x = max((WIDTH - sum(widths)) / 2, 0) + 8
    parts = []
    for (words, shape, fill, stroke), width in zip(entries, widths, strict=True):
        parts += [mark(shape, x, y - 4, 5, fill, stroke), text(x + 11, y, words, "start")]
        x += width
    return parts


def axis_titles(x_label: str, y_label: str, height: float, middle: float) -> list[Markup]:
    upright = text(0, 0, cut(y_label, 45), transform=f"translate(13 {middle:.0f}) rotate(-90)")
    return [text(WIDTH / 2 + 30, height - 5, cut(x_label, 100)), upright]


def cut(words: str, longest: int = 30) -> str:
    words = printable(" ".join(words.split()))
    return words if len(words) <= longest else words[: longest - 1] + "…"


def short(value: float) -> str:
    """
    >>> short(950), short(12_345), short(163_000_000)
    ('950', '12.3k', '163m')
    """
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return f"{float(f'{value / size:.3g}'):g}{suffix}"
    return shown(float(f"{value:.4g}"))
