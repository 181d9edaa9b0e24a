"""Checking a query before any input is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class QueryShape:
    """What a query reads and gives."""

    columns: tuple[str, ...]
    names_read: frozenset[str]
    """The views and columns that it names, in lower case."""
    is_ordered: bool = False
    """Whether it ends with an ORDER BY of its own."""
    texts: frozenset[str] = frozenset()
    """The texts that it has in quotes."""
    only_shown: frozenset[str] = frozenset()
    """The columns that it merely passes on, so that its rows do not depend on them."""
    compared: frozenset[tuple[str, str]] = frozenset()
    """Each column that must equal or hold a text, with that text."""


def check_query(sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> QueryShape:
    """Raises InputError for a query that `Network.query` would refuse, or that is wrong. It needs no network."""
    from .runner import QueryRunner

    runner = QueryRunner(None)
    parsed = runner.prepare(sql)
    columns = tuple(runner.columns(sql, parameters))
    return QueryShape(columns, parsed.names, parsed.is_ordered, parsed.texts, parsed.only_shown, parsed.compared)
