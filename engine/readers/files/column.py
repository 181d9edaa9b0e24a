"""Values that can be read in more than one way, settled by the rest of their column."""

from collections.abc import Callable, Iterable, Mapping
from typing import Generic, TypeVar

from cbaudit.engine.values.wording import quoted

from .source import Source

T = TypeVar("T")

_REMEMBERED = 100_000


class AmbiguousError(ValueError):
    """Nothing in the column says which reading is meant."""


class Column(Generic[T]):
    """`readings` maps a text to its value under each convention that can read it. A column keeps to one convention."""

    def __init__(
        self,
        source: Source,
        readings: Callable[[str], Mapping[str, T]],
        conventions: Iterable[str],
        cells: Callable[[], Iterable[tuple[int, str]]],
    ) -> None:
        self._source, self._readings, self._cells = source, readings, cells
        self.conventions = set(conventions)
        self._evidence = ""
        self._looked_ahead = False
        self._known: dict[str, T] = {}

    def value(self, text: str, line: int) -> T:
        """Raises ValueError for a text with no reading, and AmbiguousError for one with several."""
        if text in self._known:
            return self._known[text]
        readings = self._narrow(text, line)
        if len(set(readings.values())) > 1 and not self._looked_ahead:
            self._looked_ahead = True
            for other_line, other in self._cells():
                if len(self.conventions) > 1:
                    self._narrow(other, other_line)
                else:
                    break
            readings = self._narrow(text, line)
        values = set(readings.values())
        if len(values) != 1:
            raise AmbiguousError(text) if values else ValueError(text)
        if len(self._known) < _REMEMBERED:
            self._known[text] = next(iter(values))
        return values.pop()

    def _narrow(self, text: str, line: int) -> Mapping[str, T]:
        readings = self._readings(text)
        if not readings or readings.keys() == self.conventions:
            return readings
        possible = self.conventions.intersection(readings)
        if not possible:
            problem = (
                f"{quoted(text)} is not written the way that {self._evidence} is. Use one form in the whole column."
            )
            raise self._source.error(problem, line)
        if possible != self.conventions:
            self.conventions, self._evidence = possible, f"{quoted(text)} on line {line}"
        return {convention: readings[convention] for convention in possible}
