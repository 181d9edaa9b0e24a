"""Other ids under which a bank appears."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import head_office, is_bic
from cbaudit.engine.values.entity import Entity, stated_bics
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

_OWN_BIC = re.compile(r"(?i)(swift|bic|swift.?bic|bic.?swift).?(code|8|11)?")


def alias_targets(entities: Mapping[str, Entity], places: Mapping[str, tuple[object, int | None]]) -> dict[str, str]:
    """Maps each alias's key to the id that it stands for. `places` has the rows of entities files."""
    targets: dict[str, str] = {}
    for key, entity in entities.items():
        for alias in entity.aliases:
            if id_key(alias) == key:
                continue
            if id_key(alias) in places:
                raise InputError(f"the alias {quoted(alias)} also has a row of its own. Remove one.", *places[key])
            if targets.setdefault(id_key(alias), entity.id) != entity.id:
                other = quoted(targets[id_key(alias)])
                raise InputError(f"{quoted(alias)} is also an alias of {other}. Keep it for one bank.", *places[key])
    return _by_bic_column(entities, places) | targets


def _by_bic_column(entities: Mapping[str, Entity], places: Collection[str]) -> dict[str, str]:
    """A row's one BIC is another id of that bank, unless another row has it too, as branches may."""
    claims: dict[str, list[str]] = {}
    for entity in (entity for entity in entities.values() if entity.attributes):
        own_columns = {name: text for name, text in entity.attributes.items() if _OWN_BIC.fullmatch(name)}
        bics = stated_bics(replace(entity, attributes=own_columns)) if own_columns else []
        if len(bics) == 1 and id_key(bics[0]) not in places and not _is_branch(entity.id, bics[0]):
            claims.setdefault(id_key(bics[0]), []).append(entity.id)
    return {bic: banks[0] for bic, banks in claims.items() if len(banks) == 1}


def _is_branch(bank: str, bic: str) -> bool:
    """A directory gives a branch its head office's BIC, beside a branch code."""
    return is_bic(bank) and head_office(bank).upper() == bic.upper()
