"""Which banks are sender and receiver correspondents."""

from collections.abc import Mapping, Sequence

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.entity import Entity


def inferred_roles(graph: Digraph) -> tuple[Flags, Flags]:
    """With no other source, a bank that only sends is a sender, and one that only receives a receiver."""
    sends = graph.out_degree > 0
    receives = graph.in_degree > 0
    return sends & ~receives, receives & ~sends


def declared_roles(ids: Sequence[str], entities: Mapping[str, Entity]) -> tuple[Flags, Flags]:
    described = list(map(entities.get, map(id_key, ids)))
    senders = np.array([bool(entity and entity.sender) for entity in described], np.bool_)
    receivers = np.array([bool(entity and entity.receiver) for entity in described], np.bool_)
    return senders, receivers
