"""A route: the banks that a payment passes, in order."""

from typing import TypeAlias

Route: TypeAlias = tuple[str, ...]


def split_route(text: str) -> list[str]:
    return text.replace("->", ">").replace("→", ">").split(">")
