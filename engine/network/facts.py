"""What a network is made of, once its inputs are read."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from ..graph.digraph import Digraph, Flags
from .bank import Entity
from .ledger import Ledger
from .sanctions import Screening

RolesFrom: TypeAlias = Literal["payments", "entities", "degrees"]


@dataclass(frozen=True)
class Period:
    """Both ends are included, and either may be open."""

    start: date | None = None
    end: date | None = None

    def __bool__(self) -> bool:
        return bool(self.start or self.end)

    def __contains__(self, day: date) -> bool:
        return (self.start or day) <= day <= (self.end or day)


@dataclass(frozen=True)
class InputFile:
    """How one file was read. Its rows add up: used, outside the period, skipped and rejected."""

    name: str
    kind: str
    format: str
    used: int
    outside_period: int = 0
    skipped: int = 0
    rejected: int = 0

    @property
    def read(self) -> int:
        return self.used + self.outside_period + self.skipped + self.rejected


@dataclass(frozen=True)
class RejectedRow:
    file: str
    line: int
    cause: str


@dataclass(frozen=True)
class Provenance:
    files: tuple[InputFile, ...] = ()
    rejected: tuple[RejectedRow, ...] = ()
    period: Period = Period()
    customers: int | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Facts:
    """Vertex i of `graph` is the bank `ids[i]`. Ids are sorted, so a lower vertex always has the smaller id."""

    ids: tuple[str, ...]
    graph: Digraph
    senders: Flags
    receivers: Flags
    roles_from: RolesFrom
    entities: Mapping[str, Entity]
    """By `id_key`."""
    aliases: Mapping[str, str]
    """From an alias's key to the id that it stands for."""
    ledger: Ledger | None = None
    as_of: date = date.min
    own: tuple[str, ...] = ()
    screening: Screening | None = None
    provenance: Provenance = Provenance()
