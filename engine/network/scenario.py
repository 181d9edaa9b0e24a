"""Changes to a network, for what-if questions and plans."""

from dataclasses import dataclass, replace

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, ints
from cbaudit.engine.payments.ledger import Ledger
from cbaudit.engine.values.bank_id import clean_id, id_key, spelling_key
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion

from .data import Facts
from .directory import Directory
from .institutions import institutions_of


@dataclass(frozen=True)
class Scenario:
    """Banks and institutions to remove, and relationships to cut or add."""

    remove: tuple[str, ...] = ()
    remove_institution: tuple[str, ...] = ()
    cut: tuple[tuple[str, str], ...] = ()
    add: tuple[tuple[str, str], ...] = ()


def edited(facts: Facts, scenario: Scenario) -> Facts:
    """As if the inputs had been edited: a bank that loses its last relationship leaves too, unless it is an own bank.

    Payments that used a removed bank or relationship no longer count, but their other relationships stay.
    """
    graph, directory = facts.graph, Directory(facts.ids, facts.aliases)
    gone = directory.flags(_known(directory, bank) for bank in (*scenario.remove, *_members(facts, scenario)))
    if own := sorted(set(directory.flagged(gone)) & set(facts.own)):
        raise InputError(
            f"the scenario removes your own bank {quoted(own[0])}. Leave it out, or cut its relationships."
        )
    ends = directory.vertices(_known(directory, bank) for pair in scenario.cut for bank in pair)
    cut = graph.edge_index(ends[::2], ends[1::2])
    if (cut < 0).any():
        source, target = scenario.cut[int(np.argmin(cut))]
        raise InputError(
            f"the scenario cuts {quoted(f'{source}>{target}')}, which is no relationship. Check its direction."
        )
    kept = ~(gone[graph.tails] | gone[graph.heads])
    kept[cut] = False

    new = {
        id_key(bank): bank
        for bank in sorted((clean_id(bank) for pair in scenario.add for bank in pair), reverse=True)
        if directory.find(bank) is None
    }
    ids = [*facts.ids, *new.values()]
    added = Directory(tuple(ids), facts.aliases).vertices(bank for pair in scenario.add for bank in pair)
    if clash := [ids[vertex] for vertex in added.tolist() if vertex < graph.n and gone[vertex]]:
        raise InputError(f"the scenario removes {quoted(clash[0])} and also adds a relationship to it. Keep one.")
    tails, heads = np.append(graph.tails[kept], added[::2]), np.append(graph.heads[kept], added[1::2])
    stays = np.bincount(np.append(tails, heads), minlength=len(ids)) > 0
    stays[: graph.n] |= ((graph.out_degree + graph.in_degree == 0) & ~gone) | directory.flags(facts.own)
    order = sorted(np.flatnonzero(stays).tolist(), key=ids.__getitem__)
    if not order:
        raise InputError("the scenario leaves no bank in the network. Remove less.")
    number = np.full(len(ids), -1)
    number[order] = np.arange(len(order))
    changed = Digraph.from_edges(len(order), number[tails], number[heads])

    if facts.roles_from == "degrees":
        senders, receivers = (
            (changed.out_degree > 0) & (changed.in_degree == 0),
            (changed.in_degree > 0) & (changed.out_degree == 0),
        )
    else:
        described = [facts.entities.get(key) for key in new]
        senders = np.append(facts.senders, [bool(entity and entity.sender) for entity in described]).astype(np.bool_)[
            order
        ]
        receivers = np.append(facts.receivers, [bool(entity and entity.receiver) for entity in described]).astype(
            np.bool_
        )[order]
    ledger = facts.ledger and _still_made(facts.ledger.renumbered(ints(number)), changed)
    return replace(
        facts,
        ids=tuple(ids[vertex] for vertex in order),
        graph=changed,
        senders=senders,
        receivers=receivers,
        ledger=ledger,
        screening=None,
    )


def _known(directory: Directory, bank: str) -> str:
    if directory.find(bank) is None:
        raise InputError(
            f"the scenario names {quoted(bank)}, which is not in the network. {suggestion(bank, directory.ids)}"
        )
    return bank


def _members(facts: Facts, scenario: Scenario) -> list[str]:
    institutions = institutions_of(facts.ids, facts.entities) if scenario.remove_institution else []
    keys, wanted = (
        list(map(id_key, institutions)),
        {spelling_key(name): name for name in scenario.remove_institution},
    )
    for name in (wanted[key] for key in sorted(wanted.keys() - set(keys))):
        raise InputError(f"the institution {quoted(name)} is not in the network. {suggestion(name, institutions)}")
    return [bank for bank, key in zip(facts.ids, keys, strict=False) if key in wanted]


def _still_made(ledger: Ledger, graph: Digraph) -> Ledger:
    (tails, heads), rows = ledger.hops(), np.arange(len(ledger.length))
    keep = np.ones(len(rows), np.bool_)
    keep[np.repeat(rows, ledger.length)[ledger.steps < 0]] = False
    keep[np.repeat(rows, ledger.length - 1)[(graph.edge_index(tails, heads) < 0) & (tails != heads)]] = False
    return ledger.only(keep)
