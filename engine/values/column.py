"""Values that can be read in more than one way, settled by the rest of their column."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from .wording import quoted

T = TypeVar("T")


def settled_readings(
    cells: Iterable[tuple[int, str, Mapping[str, T]]],
    conventions: Iterable[str],
    error: Callable[[str, int], Exception],
) -> list[set[T]]:
    """What each cell can still mean once its column keeps to one convention, such as day first, or a decimal comma.

    A cell is its line, its text, and its value under each convention that can read it. With no meaning left it is a
    bad cell, and with several an ambiguous one.
    """
    allowed = set(conventions)
    possible = set(allowed)
    evidence = ""
    all_readings = []
    for line, text, readings in cells:
        all_readings.append(readings)
        if allowed.isdisjoint(readings) or possible <= readings.keys():
            continue
        possible &= readings.keys()
        if not possible:
            problem = f"{quoted(text)} is not written the way that {evidence} is."
            raise error(f"{problem} Use one form in the whole column.", line)
        evidence = f"{quoted(text)} on line {line}"
    return [{readings[convention] for convention in possible & readings.keys()} for readings in all_readings]
