"""Other ids under which a bank appears."""

from collections.abc import Mapping

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted


def alias_targets(entities: Mapping[str, Entity], places: Mapping[str, tuple[object, int | None]]) -> dict[str, str]:
    """From each alias's key to the id that it stands for. `places` has the rows of entities files."""
    targets: dict[str, str] = {}
    for key, entity in entities.items():
        for alias in (alias for alias in entity.aliases if id_key(alias) != key):
            if id_key(alias) in places:
                raise InputError(f"the alias {quoted(alias)} also has a row of its own. Remove one.", *places[key])
            if targets.setdefault(id_key(alias), entity.id) != entity.id:
                other = quoted(targets[id_key(alias)])
                raise InputError(f"{quoted(alias)} is also an alias of {other}. Keep it for one bank.", *places[key])
    return targets
