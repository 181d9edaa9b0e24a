"""One page of a long list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar
from urllib.parse import urlencode

from flask import request

T = TypeVar("T")


@dataclass(frozen=True)
class Paged(Generic[T]):
    items: Sequence[T]
    start: int
    total: int
    earlier: str
    later: str
    """The addresses of the pages beside it, where there are any."""


def paged(items: Sequence[T], size: int) -> Paged[T]:
    """Returns the page that the request asks for."""
    last = max(len(items) - 1, 0) // size + 1
    number = min(max(request.args.get("page", 1, type=int), 1), last)

    def address(other: int) -> str:
        return f"?{urlencode({**request.args.to_dict(), 'page': other})}" if 1 <= other <= last else ""

    start = (number - 1) * size
    return Paged(items[start : start + size], start, len(items), address(number - 1), address(number + 1))
