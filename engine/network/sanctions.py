"""Which banks of the network the sanctions lists name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Match:
    bank: str
    list: str
    entry: str


@dataclass(frozen=True)
class Screening:
    entries: int
    matches: tuple[Match, ...]
