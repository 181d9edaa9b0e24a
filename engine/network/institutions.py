"""Which institution each bank belongs to."""

from collections.abc import Mapping, Sequence

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import Entity


def institutions_of(ids: Sequence[str], entities: Mapping[str, Entity]) -> list[str]:
    """For each bank: its top parent, else its BIC's first eight characters, else itself."""
    parents = {key: entity.parent for key, entity in entities.items() if entity.parent}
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
        return bank[:8] if len(bank) == 11 and key not in heads and is_bic(bank) else bank

    found = [institution(bank) for bank in ids]
    shown = {id_key(name): name for name in [*sorted(found, reverse=True), *ids]}
    return [shown[id_key(name)] for name in found]
