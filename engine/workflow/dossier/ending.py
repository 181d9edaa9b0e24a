"""What it takes to stop dealing with an institution, and what that would cost."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, where
from cbaudit.engine.graph.search import breadth_first
from cbaudit.engine.network.analysis.payments import Payments, selection_of
from cbaudit.engine.network.bank import label_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.selection import sums_of
from cbaudit.engine.results.dossier import CurrencyCost, Ending, Relationship, Tally
from cbaudit.engine.values.entity import Entity

from .dealings import tally_of


def ending_of(
    recent: NetworkData, offices: Sequence[Entity], used: Mapping[tuple[str, str], Tally], since: date | None
) -> Ending:
    """Returns what ending the institution's relationships would cost.

    `recent` is the network of the last months. `used` has the own relationships that its payments ever took.
    """
    directory, graph = recent.directory, recent.graph
    ids = {office.id for office in offices}
    theirs = directory.flags(bank for bank in ids if bank in directory)
    own = directory.flags(recent.own) & ~theirs
    is_direct = _is_direct(graph, own, theirs)
    direct = zip(directory.banks(graph.tails[is_direct]), directory.banks(graph.heads[is_direct]), strict=True)
    relationships = [
        Relationship(
            source=label_of(recent, source),
            target=label_of(recent, target),
            is_direct=source in ids or target in ids,
            its_payments=used.get((source, target), Tally()),
            all_payments=_over(recent, source, target),
        )
        for source, target in sorted({*direct, *used})
    ]
    revenues = [office.revenue for office in offices if office.revenue is not None]
    return Ending(
        since=since,
        relationships=sorted(relationships, key=lambda one: (not one.is_direct, -one.its_payments.payments)),
        cannot_pay=_labels(recent, _lost(graph, own, theirs)),
        cannot_hear_from=_labels(recent, _lost(graph.reverse, own, theirs)),
        revenue=sum(revenues) if revenues else None,
        by_currency=[
            _cost(currency, data, own, theirs)
            for currency, data in (recent.by_currency.items() if is_direct.any() else ())
            if _is_direct(data.graph, own, theirs).any()
        ],
    )


def _cost(currency: str, data: NetworkData, own: Flags, theirs: Flags) -> CurrencyCost:
    carriers = np.zeros_like(own)
    served = np.zeros_like(own)
    for graph in (data.graph, data.graph.reverse):
        neighbours = np.zeros_like(own)
        neighbours[graph.heads[own[graph.tails] & ~own[graph.heads]]] = True
        beyond = _reached(graph.isolating(own), theirs & neighbours) & ~theirs
        avoided = own | theirs | data.listed
        carriers |= _reached(graph.isolating(avoided).reverse, beyond) & neighbours & ~avoided
        served |= beyond
    return CurrencyCost(
        currency=currency,
        cannot_pay=_labels(data, _lost(data.graph, own, theirs)),
        cannot_hear_from=_labels(data, _lost(data.graph.reverse, own, theirs)),
        carriers=_labels(data, carriers, most_used_first=True),
        leads_further=bool(served.any()),
    )


def _is_direct(graph: Digraph, own: Flags, theirs: Flags) -> Flags:
    return (own[graph.tails] & theirs[graph.heads]) | (theirs[graph.tails] & own[graph.heads])


def _lost(graph: Digraph, own: Flags, theirs: Flags) -> Flags:
    """Flags the other banks that the own ones reach only by their direct relationships with the institution."""
    without = graph.with_edges(~_is_direct(graph, own, theirs))
    return _reached(graph, own) & ~_reached(without, own) & ~theirs


def _labels(data: NetworkData, flags: Flags, most_used_first: bool = False) -> list[str]:
    vertices = where(flags)
    if most_used_first and data.payments:
        payments = data.payments.routes.payments_by_bank(len(flags))
        vertices = vertices[np.argsort(-payments[vertices], kind="stable")]
    return [label_of(data, bank) for bank in data.directory.banks(vertices)]


def _reached(graph: Digraph, sources: Flags) -> Flags:
    return breadth_first(graph, where(sources)).reached


def _over(recent: NetworkData, source: str, target: str) -> Tally:
    if not (recent.payments and source in recent.directory and target in recent.directory):
        return Tally()
    payments = Payments(recent.payments, recent).select(over=[(source, target)])
    return tally_of(sums_of([selection_of(payments)])[0], recent.payments)
