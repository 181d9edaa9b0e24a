"""Charts as data. Writers decide how they look."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, Self, TypeAlias

from pydantic import FiniteFloat, NonNegativeFloat, PositiveInt, model_validator

from .record import Record


class BarChart(Record):
    """A bar for each label. With `limit`, a line stands after that many bars and the rest are marked as over it."""

    kind: Literal["bar"] = "bar"
    title: str
    labels: Sequence[str]
    values: Sequence[int | FiniteFloat]
    x_label: str = ""
    y_label: str = ""
    caption: str = ""
    log_scale: bool = False
    limit: int | None = None
    limit_label: str = ""

    @model_validator(mode="after")
    def _one_value_per_label(self) -> Self:
        if len(self.labels) != len(self.values):
            raise ValueError(f"there are {len(self.labels)} labels and {len(self.values)} values")
        return self

    @classmethod
    def histogram(cls, title: str, values: Iterable[int], x_label: str, y_label: str, caption: str = "") -> Self:
        """Returns how many of the values, whole numbers from 0 up, fall in each of at most 20 equal ranges."""
        counts = Counter(values)
        top = max(counts, default=0)
        width = next(step * 10**power for power in range(19) for step in (1, 2, 5) if top // (step * 10**power) < 20)
        heights = [0] * (top // width + 1)
        for value, count in counts.items():
            heights[value // width] += count
        lows = range(0, top + 1, width)
        labels = [f"{low:,}" if width == 1 else f"{low:,}–{low + width - 1:,}" for low in lows]
        return cls(title=title, labels=labels, values=heights, x_label=x_label, y_label=y_label, caption=caption)


class Node(Record):
    """A bank in a picture, placed within the unit square."""

    x: float
    y: float
    kind: Literal["bank", "own", "sanctioned", "removable"] = "bank"
    label: str = ""
    side: Literal["sending", "centre", "receiving", "apart"] | None = None
    banks: PositiveInt = 1
    """How many banks it stands for."""


class NetworkChart(Record):
    """A picture of banks. Each edge is a pair of positions in `nodes`."""

    kind: Literal["network"] = "network"
    title: str
    nodes: Sequence[Node]
    edges: Sequence[tuple[int, int]]
    caption: str = ""

    @model_validator(mode="after")
    def _edges_join_nodes(self) -> Self:
        if not all(0 <= end < len(self.nodes) for edge in self.edges for end in edge):
            raise ValueError("an edge names a node that is not there")
        return self


class Series(Record):
    """Points of one kind. Each is x, y and how many things it stands for."""

    name: str
    points: Sequence[tuple[NonNegativeFloat, NonNegativeFloat, PositiveInt]]


class ScatterChart(Record):
    """Counts against counts, on logarithmic axes that include zero."""

    kind: Literal["scatter"] = "scatter"
    title: str
    series: Sequence[Series]
    x_label: str = ""
    y_label: str = ""
    caption: str = ""


Chart: TypeAlias = BarChart | NetworkChart | ScatterChart
