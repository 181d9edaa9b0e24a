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


def check_query(sql: str, parameters: Sequence[Any] | Mapping[str, Any] = ()) -> QueryShape:
    """Raises InputError for a query that `Network.query` would refuse, or that is wrong. It needs no network."""
    from .runner import QueryRunner

    runner = QueryRunner(None)
    return QueryShape(tuple(runner.columns(sql, parameters)), runner.prepare(sql))
