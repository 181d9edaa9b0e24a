"""Changes to a network, for what-if questions and plans."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cbaudit.engine.graph.digraph import Digraph, Flags, Ints, where
from cbaudit.engine.payments.route_counts import RouteCounts
from cbaudit.engine.values.bank_id import clean_id, id_key, spelling_key
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion

from .data import Account, NetworkData
from .directory import Directory
from .institutions import institutions_of
from .roles import declared_roles, inferred_roles


@dataclass(frozen=True)
class Scenario:
    """Banks and institutions to remove, and relationships to cut or add."""

    remove: tuple[str, ...] = ()
    remove_institution: tuple[str, ...] = ()
    cut: tuple[tuple[str, str], ...] = ()
    add: tuple[tuple[str, str], ...] = ()


def apply_scenario(data: NetworkData, scenario: Scenario, staying: Iterable[str] = ()) -> NetworkData:
    """Changes the network as if the inputs had been edited.

    A bank with no relationship left goes, unless it is an own one or among the `staying`.

    Payments that used a removed bank or relationship no longer count, but their other relationships stay.
    """
    graph = data.graph
    gone = _removed_banks(data, scenario)
    kept = ~(gone[graph.tails] | gone[graph.heads])
    kept[_cut_edges(data, scenario)] = False

    # Until they are sorted, new banks come after the present ones.
    new_banks = _new_banks(data.directory, scenario)
    unsorted = (*data.ids, *new_banks)
    added = Directory(unsorted, data.aliases).vertices(bank for pair in scenario.add for bank in pair)
    if clash := [unsorted[vertex] for vertex in added.tolist() if vertex < graph.n and gone[vertex]]:
        raise InputError(f"the scenario removes {quoted(clash[0])} and also adds a relationship to it. Keep one.")
    tails = np.append(graph.tails[kept], added[::2])
    heads = np.append(graph.heads[kept], added[1::2])

    stays = np.bincount(np.append(tails, heads), minlength=len(unsorted)) > 0
    stays[: graph.n] |= (data.directory.flags(data.lone_banks) & ~gone) | data.directory.flags(data.own)
    stays[: graph.n] |= data.directory.flags(bank for bank in staying if bank in data.directory)
    order = sorted(where(stays).tolist(), key=unsorted.__getitem__)
    if not order:
        raise InputError("the scenario leaves no bank in the network. Remove less.")
    number = np.full(len(unsorted), -1, np.int32)
    number[order] = np.arange(len(order), dtype=np.int32)
    ids = tuple(unsorted[vertex] for vertex in order)
    changed = Digraph.from_edges(len(ids), number[tails], number[heads])

    if data.roles_from == "degrees":
        senders, receivers = inferred_roles(changed)
    else:
        new_senders, new_receivers = declared_roles(new_banks, data.entities)
        senders = np.append(data.senders, new_senders)[order]
        receivers = np.append(data.receivers, new_receivers)[order]
    routes = data.payments and _still_made(data.payments.routes.renumbered(number), changed)
    return replace(
        data,
        ids=ids,
        graph=changed,
        senders=senders,
        receivers=receivers,
        institutions=institutions_of(ids, data.entities),
        payments=replace(data.payments, routes=routes, ids=ids) if data.payments and routes else None,
        register=_still_held(data, kept),
        screening=None,
    )


def bearing_on(data: NetworkData, scenario: Scenario) -> Scenario:
    """Returns the part of a scenario that bears on another network of the same inputs, such as the history."""
    institutions = set(map(id_key, data.institutions))
    cut = [pair for pair in scenario.cut if all(bank in data.directory for bank in pair)]
    return Scenario(
        remove=tuple(bank for bank in scenario.remove if bank in data.directory),
        remove_institution=tuple(name for name in scenario.remove_institution if spelling_key(name) in institutions),
        cut=tuple(pair for pair, edge in zip(cut, data.edges(cut).tolist(), strict=True) if edge >= 0),
        add=scenario.add,
    )


def _require_known(directory: Directory, banks: Iterable[str]) -> None:
    for bank in banks:
        if bank not in directory:
            hint = suggestion(bank, directory.ids)
            raise InputError(f"the scenario names {quoted(bank)}, which is not in the network. {hint}")


def _removed_banks(data: NetworkData, scenario: Scenario) -> Flags:
    _require_known(data.directory, scenario.remove)
    gone = data.directory.flags(scenario.remove)
    for name in scenario.remove_institution:
        key = spelling_key(name)
        members = np.array([id_key(institution) == key for institution in data.institutions], np.bool_)
        if not members.any():
            hint = suggestion(name, data.institutions)
            raise InputError(f"the institution {quoted(name)} is not in the network. {hint}")
        gone |= members
    if own := data.directory.flagged(gone & data.directory.flags(data.own)):
        raise InputError(
            f"the scenario removes your own bank {quoted(own[0])}. Leave it out, or cut its relationships."
        )
    return gone


def _cut_edges(data: NetworkData, scenario: Scenario) -> Ints:
    _require_known(data.directory, (bank for pair in scenario.cut for bank in pair))
    edges = data.edges(scenario.cut)
    if (edges < 0).any():
        missing = ">".join(scenario.cut[int(np.argmin(edges))])
        raise InputError(f"the scenario cuts {quoted(missing)}, which is no relationship. Check its direction.")
    return edges


def _new_banks(directory: Directory, scenario: Scenario) -> list[str]:
    """Returns the new banks, each in the spelling that sorts first."""
    shown: dict[str, str] = {}
    for bank in sorted(clean_id(bank) for pair in scenario.add for bank in pair):
        if bank not in directory:
            shown.setdefault(id_key(bank), bank)
    return list(shown.values())


def _still_held(data: NetworkData, kept: Flags) -> tuple[Account, ...]:
    edges = data.edges(account[:2] for account in data.register).tolist()
    return tuple(account for account, edge in zip(data.register, edges, strict=True) if edge >= 0 and kept[edge])


def _still_made(routes: RouteCounts, graph: Digraph) -> RouteCounts:
    keep = np.ones(len(routes.length), np.bool_)
    keep[routes.route_of_step[routes.steps < 0]] = False
    tails, heads, of_hop = routes.hops()
    keep[of_hop[(graph.edge_index(tails, heads) < 0) & (tails != heads)]] = False
    return routes.only(keep)
