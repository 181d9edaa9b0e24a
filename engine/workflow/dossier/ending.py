"""What it takes to stop dealing with an institution, and what that would cost."""

from collections.abc import Mapping, Sequence
from datetime import date

from cbaudit.engine.graph.digraph import Digraph, Flags, where
from cbaudit.engine.graph.search import breadth_first
from cbaudit.engine.network.analysis.payments import Payments, selection_of
from cbaudit.engine.network.bank import label_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.selection import sums_of
from cbaudit.engine.results.dossier import Ending, Relationship, Tally
from cbaudit.engine.values.entity import Entity

from .dealings import tally_of


def ending_of(
    recent: NetworkData, offices: Sequence[Entity], used: Mapping[tuple[str, str], Tally], since: date | None
) -> Ending:
    """`recent` is the network of the last months. `used` has the own relationships that its payments ever took."""
    directory, graph = recent.directory, recent.graph
    ids = {office.id for office in offices}
    theirs = directory.flags(bank for bank in ids if bank in directory)
    own = directory.flags(recent.own) & ~theirs
    is_direct = (own[graph.tails] & theirs[graph.heads]) | (theirs[graph.tails] & own[graph.heads])
    direct = zip(directory.banks(graph.tails[is_direct]), directory.banks(graph.heads[is_direct]), strict=True)
    without = Digraph.from_edges(graph.n, graph.tails[~is_direct], graph.heads[~is_direct])

    def lost(before: Digraph, after: Digraph) -> list[str]:
        gone = _reached(before, own) & ~_reached(after, own) & ~theirs
        return [label_of(recent, bank) for bank in directory.flagged(gone)]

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
        cannot_pay=lost(graph, without),
        cannot_hear_from=lost(graph.reverse, without.reverse),
        revenue=sum(revenues) if revenues else None,
    )


def _reached(graph: Digraph, sources: Flags) -> Flags:
    return breadth_first(graph, where(sources)).reached


def _over(recent: NetworkData, source: str, target: str) -> Tally:
    if not (recent.payments and source in recent.directory and target in recent.directory):
        return Tally()
    payments = Payments(recent.payments, recent).select(over=[(source, target)])
    return tally_of(sums_of([selection_of(payments)])[0], recent.payments)
