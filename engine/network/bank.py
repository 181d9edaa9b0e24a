"""What is known of one bank."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import bic_country, head_office, is_bic, is_branch, office_of
from cbaudit.engine.values.declaration import in_force
from cbaudit.engine.values.entity import Entity, bic_of, country_of, stated_bics

from .data import NetworkData
from .declared import days_after_exit, declarations_of, reviews_of

_EXPECTATIONS = ("expected_payments", "expected_amount", "expected_currency")


@dataclass(frozen=True, kw_only=True)
class Bank(Entity):
    """A bank of the network, with the roles and flags that all inputs together give it."""

    institution: str
    bic: str | None = None
    own: bool = False
    parent_countries: tuple[str, ...] = ()
    """Those of its parent or its controlling owners, of theirs, and so on."""
    after_exit: tuple[tuple[date, date], ...] = ()
    """The runs of days in which, by a periodic review, you no longer deal with it."""

    @property
    def countries(self) -> set[str]:
        """Gives every country that it is in, by the entities file, its BICs or its payments. They can disagree."""
        of_bic = self.bic and bic_country(self.bic)
        return set(filter(None, (self.country, of_bic, *self.other_countries)))


def bank_of(data: NetworkData, spelling: str) -> Bank:
    if spelling not in data.banks_asked_for:
        data.banks_asked_for[spelling] = _described(data, spelling)
    described: Bank = data.banks_asked_for[spelling]
    return described


def _described(data: NetworkData, spelling: str) -> Bank:
    vertex = data.directory.vertex(spelling)
    bank = data.ids[vertex]
    entity = data.entity(bank)
    from_all_inputs: dict[str, Any] = {
        "id": bank,
        "country": country_of(entity),
        "other_countries": _other_countries(data, entity),
        "sender": bool(data.senders[vertex]),
        "receiver": bool(data.receivers[vertex]),
        "sanctioned": bank in data.sanctioned,
    }
    declared = in_force(declarations_of(data, bank), data.as_of)
    from_all_inputs |= {name: getattr(declared, name) for name in _EXPECTATIONS}
    from_all_inputs["review_due"] = entity.review_due or data.entity(office_of(bank)).review_due
    reviews = reviews_of(data, bank)
    if done := [review for review in reviews if review.day <= (data.today or data.as_of)]:
        from_all_inputs["review_due"] = done[-1].next_review
    return Bank(
        **(vars(entity) | from_all_inputs),
        institution=data.institutions[vertex],
        bic=bic_of(entity),
        own=bank in data.own,
        after_exit=tuple(days_after_exit(data, bank)),
        parent_countries=tuple(dict.fromkeys([*_parent_countries(data, entity), *data.owner_countries.get(bank, ())])),
    )


def _parent_countries(data: NetworkData, entity: Entity) -> tuple[str, ...]:
    if is_branch(entity.id) and not entity.parent:
        entity = data.entity(head_office(entity.id))
    countries = []
    while entity.parent and id_key(entity.parent) != id_key(entity.id):
        entity = data.entity(entity.parent)
        countries.append(country_of(entity))
    return tuple(dict.fromkeys(filter(None, countries)))


def _other_countries(data: NetworkData, entity: Entity) -> tuple[str, ...]:
    """Returns those of its payments, of all its BICs, and of the head office whose eight characters it shares."""
    bics = [*filter(is_bic, entity.aliases), *stated_bics(entity)]
    countries = {*entity.other_countries, *map(bic_country, bics)}
    if is_branch(entity.id) and not entity.country:
        countries.add(data.entity(head_office(entity.id)).country or "")
    return tuple(sorted(countries - {"", country_of(entity)}))


def label_of(data: NetworkData, bank: str) -> str:
    name = data.entity(bank).name
    if name and id_key(name) not in id_key(bank):
        return f"{name} ({bank})"
    return bank
