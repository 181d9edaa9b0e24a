"""One bank beside one list entry."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

MatchStatus: TypeAlias = Literal["confirmed", "possible", "dismissed"]


@dataclass(frozen=True)
class Match:
    """A bank, and the list entry that it is or that it falls under."""

    bank: str
    entry: str
    entry_id: str
    list: str
    list_key: str
    by: Literal["bic", "lei", "id", "flag", "name", "decision", "ownership", "head office"]
    score: float
    status: MatchStatus
    programmes: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    detail: str = ""
    """The identifier or the name that matched."""
    decision: str = ""
    """Who confirmed or dismissed it, when and why."""
    chain: tuple[str, ...] = ()
    """For ownership, the stakes that lead from listed owners to the bank."""
    why: str = ""
    """For a name, why it matched."""
    listed_on: date | None = None
    """The day of listing, where the list says. For ownership, it is the first day that the entry reached the bank."""
    until: date | None = None
    """For a listing or a stake that has ended, or that another ground has taken over from, its last day."""
    delisted: bool = False
    """The entry has left its list, and `monitor` remembers it."""
    evidence: str = ""
    """A hash of what a person would judge it by: the entry's day, measures and countries, and how surely it matched."""
