"""How many payments crossed a bank or a relationship."""

from collections.abc import Mapping

import numpy as np

from cbaudit.engine.network.data import NetworkData


def payments_by_bank(data: NetworkData) -> Mapping[str, int]:
    if data.payments is None:
        return data.directory.by_bank(np.zeros(data.graph.n, np.int64))
    return data.directory.by_bank(data.payments.routes.payments_by_bank(data.graph.n))


def payments_on(data: NetworkData, source: str, target: str) -> int:
    tail, head = data.directory.vertices([source, target])
    found = np.flatnonzero(data.graph.successors(tail) == head)
    return int(data.edge_payments[data.graph.start[tail] + found].sum())
