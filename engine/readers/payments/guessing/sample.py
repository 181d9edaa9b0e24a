"""The first rows of an export, column by column, to guess from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import column_key
from cbaudit.engine.readers.payments.columns import open_payment_table
from cbaudit.engine.values.cells import clean_text, is_no_value, unaccented

_ROWS = 100_000
_VALUES_TRIED = 500


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    place: int
    cells: Sequence[str]

    @cached_property
    def values(self) -> list[str]:
        """Gives the distinct ones, in the order of their first rows."""
        return [text for text in dict.fromkeys(map(clean_text, dict.fromkeys(self.cells))) if not is_no_value(text)]

    def is_named(self, pattern: str) -> bool:
        return bool(re.search(pattern, column_key(unaccented(self.name))))

    @cached_property
    def filled(self) -> list[bool]:
        """Gives, for each row of a column of numbers, whether it has one that is not 0."""
        return [bool(re.search("[1-9]", cell)) for cell in self.cells]

    def mostly(self, fits: Callable[[str], object]) -> bool:
        tried = self.values[:_VALUES_TRIED]
        return 3 * sum(bool(fits(text)) for text in tried) >= 2 * len(tried) > 0


def sampled_columns(source: Source) -> list[Column]:
    table = open_payment_table(source, ())
    rows = [row for _, row in islice(table.rows(lambda *_: None), _ROWS)]
    if not rows:
        raise source.error("the table has no rows to guess from. Give an export with payments.")
    columns = zip(map(clean_text, table.header), zip(*rows, strict=True), strict=True)
    return [Column(name, place, cells) for place, (name, cells) in enumerate(columns) if name]
