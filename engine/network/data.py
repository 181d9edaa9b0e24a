"""What a network is made of, once its inputs are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, TypeAlias

from cbaudit.engine.graph.digraph import Digraph, Flags
from cbaudit.engine.payments.ledger import Ledger
from cbaudit.engine.sanctions.matches import Screening
from cbaudit.engine.values.entity import Entity

from .provenance import Provenance

RolesFrom: TypeAlias = Literal["payments", "entities", "degrees"]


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
    provenance: Provenance = field(default_factory=Provenance)
