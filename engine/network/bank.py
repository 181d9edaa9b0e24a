"""What is known of one bank."""

from dataclasses import dataclass
from typing import Any

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.entity import Entity, bic_of, country_of

from .data import NetworkData


@dataclass(frozen=True, kw_only=True)
class Bank(Entity):
    """A bank of the network, with the roles and flags that all inputs together give it."""

    institution: str
    bic: str | None = None
    own: bool = False


def bank_of(data: NetworkData, spelling: str) -> Bank:
    vertex = data.directory.vertex(spelling)
    bank = data.ids[vertex]
    entity = data.entity(bank)
    from_all_inputs: dict[str, Any] = {
        "id": bank,
        "country": country_of(entity),
        "sender": bool(data.senders[vertex]),
        "receiver": bool(data.receivers[vertex]),
        "sanctioned": bank in data.sanctioned,
    }
    return Bank(
        **(vars(entity) | from_all_inputs),
        institution=data.institutions[vertex],
        bic=bic_of(entity),
        own=bank in data.own,
    )


def label_of(data: NetworkData, bank: str) -> str:
    name = data.entity(bank).name
    if name and id_key(name) not in id_key(bank):
        return f"{name} ({bank})"
    return bank
