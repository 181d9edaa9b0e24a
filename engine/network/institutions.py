"""Which institution each bank belongs to."""

from collections.abc import Mapping, Sequence, Set
from types import MappingProxyType

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import head_office, is_branch
from cbaudit.engine.values.entity import Entity


def institutions_of(ids: Sequence[str], entities: Mapping[str, Entity]) -> list[str]:
    """Returns each bank's institution. Those that share an LEI are one, under the id that sorts first."""
    found = _by_parent_or_bic(ids, entities)
    by_lei: dict[str, set[str]] = {}
    for bank, institution in zip(ids, found, strict=True) if any(one.lei for one in entities.values()) else ():
        entity = entities.get(id_key(bank))
        if entity and entity.lei and len(entity.lei) == 20:
            by_lei.setdefault(entity.lei.upper(), set()).add(institution)
    groups: dict[str, set[str]] = {}
    for sharing in (sharing for sharing in by_lei.values() if len(sharing) > 1):
        joined = sharing.union(*(groups.get(institution, ()) for institution in sharing))
        groups |= dict.fromkeys(joined, joined)
    names = {name: min(group) for name, group in groups.items()}
    return [names.get(institution, institution) for institution in found]


def _by_parent_or_bic(ids: Sequence[str], entities: Mapping[str, Entity]) -> list[str]:
    """Returns, for each bank: its top parent, else its BIC's first eight characters, else itself."""
    parents = {key: entity.parent for key, entity in entities.items() if entity.parent}
    if not parents and not any(map(is_branch, ids)):
        return list(ids)
    heads = {id_key(parent) for parent in parents.values()}
    tops: dict[str, str] = {}

    def top_parent(key: str) -> str:
        chain = []
        while key not in tops:
            chain.append(key)
            above = id_key(parents[key])
            if above == key or above not in parents:
                tops[key] = parents[key]
            else:
                key = above
        tops.update(dict.fromkeys(chain, tops[key]))
        return tops[key]

    def institution(bank: str) -> str:
        key = id_key(bank)
        if key in parents:
            return top_parent(key)
        if is_branch(bank) and key not in heads:
            return head_office(bank)
        return bank

    found = [institution(bank) for bank in ids]
    # An institution shows as the bank of that id does, or else in the spelling that sorts first.
    shown = {id_key(name): name for name in [*sorted(found, reverse=True), *ids]}
    return [shown[id_key(name)] for name in found]


def banks_by_institution(ids: Sequence[str], institutions: Sequence[str]) -> Mapping[str, tuple[str, ...]]:
    banks: dict[str, list[str]] = {}
    for bank, institution in zip(ids, institutions, strict=True):
        banks.setdefault(institution, []).append(bank)
    return MappingProxyType({institution: tuple(banks[institution]) for institution in sorted(banks)})


def head_offices_of(
    ids: Sequence[str], institutions: Sequence[str], entities: Mapping[str, Entity]
) -> Mapping[str, str]:
    """Returns each branch with its direct parent, or else with its institution."""
    parents = {}
    for bank, institution in zip(ids, institutions, strict=True):
        if institution != bank:
            entity = entities.get(id_key(bank))
            parents[bank] = (entity and entity.parent) or institution
    return MappingProxyType(parents)


def counted_with(
    ids: Sequence[str], entities: Mapping[str, Entity], registered: Set[str], declared: Set[str]
) -> dict[str, str]:
    """Returns each branch that is no counterparty of its own, with the bank that it counts with.

    That is its head office, where only that has declared its activity or has an account. Where no input has the head
    office in the network, the first such branch stands for it. `declared` has the keys of the banks with a declaration.
    """

    def has_declared(bank: str) -> bool:
        entity = entities.get(id_key(bank))
        if entity is None or id_key(bank) in declared:
            return id_key(bank) in declared
        has_countries = any(name.lower() == "countries" and text for name, text in entity.attributes.items())
        return has_countries or (entity.expected_payments, entity.expected_amount) != (None, None)

    branches = [bank for bank in ids if is_branch(bank) and not has_declared(bank)]
    spelt = {id_key(bank): bank for bank in ids} if branches else {}
    found = {}
    for branch in branches:
        key = id_key(head_office(branch))
        if has_declared(key) or (spelt.get(key) in registered and branch not in registered):
            found[branch] = spelt.setdefault(key, branch)
    return found
