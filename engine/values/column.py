"""Values that can be read in more than one way, settled by the rest of their column."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple, TypeVar

from .wording import quoted

T = TypeVar("T")


class Convention(NamedTuple):
    """The conventions that can read a whole column, and the last cell that narrowed them."""

    possible: frozenset[str]
    line: int = 0
    text: str = ""


def convention_of(
    cells: Iterable[tuple[int, str, Collection[str]]], allowed: Iterable[str], error: Callable[[str, int], Exception]
) -> Convention:
    """Finds what a column keeps to, such as day first, or a decimal comma.

    A cell is its line, its text, and the conventions that can read it. One that none can read has no say.
    """
    start = frozenset(allowed)
    found = Convention(start)
    for line, text, readable in cells:
        if start.isdisjoint(readable) or found.possible.issubset(readable):
            continue
        if found.possible.isdisjoint(readable):
            problem = f"{quoted(text)} is not written the way that {quoted(found.text)} on line {found.line} is."
            raise error(f"{problem} Use one form in the whole column.", line)
        found = Convention(found.possible.intersection(readable), line, text)
    return found


def meanings_under(convention: Convention, readings: Mapping[str, T]) -> set[T]:
    """Returns what a cell can still mean. With no meaning left it is a bad cell, and with several an ambiguous one."""
    return {readings[name] for name in convention.possible & readings.keys()}


def settled_readings(
    cells: Iterable[tuple[int, str, Mapping[str, T]]],
    conventions: Iterable[str],
    error: Callable[[str, int], Exception],
) -> list[set[T]]:
    """Returns the meanings of each cell of a column, given its line, its text and its value under each convention."""
    cells = list(cells)
    convention = convention_of(cells, conventions, error)
    return [meanings_under(convention, readings) for _, _, readings in cells]
