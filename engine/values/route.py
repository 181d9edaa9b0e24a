"""A route: the banks that a payment passes, in order."""

from typing import TypeAlias

Route: TypeAlias = tuple[str, ...]
