"""What the own banks would lose by ending their relationships with one counterparty."""

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, ints, where
from cbaudit.engine.graph.dominators import immediate_dominators
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.results.counterparty import ExitEffect


def exit_effects(data: NetworkData, counterparties: Ints) -> list[ExitEffect]:
    own = data.directory.flags(data.own)
    cannot_pay = _lost(data.graph, own)
    cannot_hear_from = _lost(data.graph.reverse, own)
    detoured: list[dict[int, set[int]]] = []
    if (data.listed & ~own).any():
        clean = data.graph.isolating(data.listed & ~own)
        detoured = [_less(_lost(clean, own), cannot_pay), _less(_lost(clean.reverse, own), cannot_hear_from)]

    def banks(vertex: int, *losses: dict[int, set[int]]) -> tuple[str, ...]:
        return tuple(data.ids[lost] for lost in sorted(set().union(*(loss.get(vertex, ()) for loss in losses))))

    return [
        ExitEffect(
            cannot_pay=banks(vertex, cannot_pay),
            cannot_hear_from=banks(vertex, cannot_hear_from),
            only_via_listed=banks(vertex, *detoured),
        )
        for vertex in counterparties.tolist()
    ]


def exits_by_currency(data: NetworkData) -> dict[str, dict[str, ExitEffect]]:
    """Returns, by counterparty and then by each currency that it carries, what an exit would lose in that one."""
    found: dict[str, dict[str, ExitEffect]] = {}
    own = data.directory.flags(data.own)
    for currency, one in data.by_currency.items():
        tails, heads = one.graph.tails, one.graph.heads
        neighbours = np.union1d(heads[own[tails] & ~own[heads]], tails[own[heads] & ~own[tails]])
        for vertex, effect in zip(neighbours.tolist(), exit_effects(one, ints(neighbours)), strict=True):
            found.setdefault(data.ids[vertex], {})[currency] = effect
    return found


def _less(losses: dict[int, set[int]], others: dict[int, set[int]]) -> dict[int, set[int]]:
    return {vertex: lost - others.get(vertex, set()) for vertex, lost in losses.items()}


def _lost(graph: Digraph, own: Flags) -> dict[int, set[int]]:
    """Returns, for each neighbour of the own vertices, those that they reach only by their edges to it.

    One root stands for the own vertices, with a gate on its way to each neighbour. What a gate dominates is lost with
    it, so one dominator tree answers for all neighbours.
    """
    neighbours = np.unique(graph.heads[own[graph.tails] & ~own[graph.heads]])
    root = graph.n
    gates = np.arange(root + 1, root + 1 + len(neighbours), dtype=np.int32)
    beyond = ~(own[graph.tails] | own[graph.heads])
    tails = np.concatenate([graph.tails[beyond], np.full(len(gates), root, np.int32), gates])
    heads = np.concatenate([graph.heads[beyond], gates, neighbours])
    above = immediate_dominators(Digraph.from_edges(root + 1 + len(gates), tails, heads), root)

    # Each vertex climbs to its highest dominator below the root, in steps that double.
    top = np.where((above < 0) | (above == root), np.arange(len(above), dtype=np.int32), above)
    while not np.array_equal(top, higher := top[top]):
        top = higher
    behind_a_gate = where(top[:root] > root)
    lost: dict[int, set[int]] = {}
    gated = ints(neighbours[top[behind_a_gate] - root - 1])
    for neighbour, vertex in zip(gated.tolist(), behind_a_gate.tolist(), strict=True):
        lost.setdefault(neighbour, set()).add(vertex)
    return lost
