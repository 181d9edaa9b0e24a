"""A proposed mapping, with what could not be told from the file."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Proposal:
    own: list[str]
    own_is_guessed: bool = False
    date_format: str | None = None
    mapping: dict[str, Any] = field(default_factory=dict)
    """The keys of an item of `inputs.payments`."""
    others: dict[str, list[str]] = field(default_factory=dict)
    """For a key, the other columns that could be meant."""
    examples: dict[str, str] = field(default_factory=lambda: {"date": "a date", "amount": "an amount"})
    """A cell of each of those columns, in quotes."""
    unused: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    """Each says what is unclear, and what to write. The mapping cannot be used before they are answered."""
    remarks: list[str] = field(default_factory=list)
