"""Charts as inline SVG."""

from markupsafe import Markup

from cbaudit.engine import BarChart, Chart, ScatterChart

from .bars import bars
from .network import network
from .scatter import scatter


def chart_svg(chart: Chart, key: str = "") -> Markup:
    """The filter `svg`. It takes a key that tells a page's charts apart, though none has element ids that need one."""
    if isinstance(chart, BarChart):
        return bars(chart)
    if isinstance(chart, ScatterChart):
        return scatter(chart)
    return network(chart)
