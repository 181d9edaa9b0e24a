"""Charts as inline SVG."""

from contextlib import suppress

from markupsafe import Markup

from cbaudit.engine import BarChart, Chart, ScatterChart

from .bars import bars
from .network import network
from .scatter import scatter

_MISSING = Markup("<p>This picture is missing, because it could not be drawn. No verdict depends on it.</p>")


def chart_svg(chart: Chart, key: str = "") -> Markup:
    """Draws a chart, as the filter `svg`. It takes a key that tells a page's charts apart, though none needs one."""
    with suppress(Exception):  # A picture only illustrates, so one that fails must not cost the report.
        if isinstance(chart, BarChart):
            return bars(chart)
        if isinstance(chart, ScatterChart):
            return scatter(chart)
        if chart.nodes:
            return network(chart)
    return _MISSING
