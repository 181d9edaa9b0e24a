"""One bank's declarations and periodic reviews."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import permutations

from cbaudit.engine.results.respondent import PeriodicReview
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import head_office, is_bic, office_of
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.declaration import Declaration
from cbaudit.engine.values.entity import Entity

from .data import NetworkData


def declarations_of(data: NetworkData, bank: str) -> list[Declaration]:
    """Returns what the entities file says, and then the dated ones in their order. Nested banks become institutions."""
    bank = data.ids[data.directory.vertex(bank)] if bank in data.directory else bank
    dated = [one for key in _keys_of(bank) for one in data.on_file.declarations.get(key, ())]
    dated.sort(key=lambda one: one.declared_on or date.min)
    stands_for_head = data.counted_with.get(bank) == bank
    return [_undated(bank, data.entity(head_office(bank) if stands_for_head else bank))] + [
        replace(
            one,
            nested=one.nested and institutions_named(data, one.nested),
            also_nested=institutions_named(data, one.also_nested),
        )
        for one in dated
    ]


def reviews_of(data: NetworkData, bank: str) -> list[PeriodicReview]:
    """Returns them oldest first."""
    return sorted((one for key in _keys_of(bank) for one in data.on_file.reviews.get(key, ())), key=lambda one: one.day)


def _reviews_reaching(data: NetworkData, bank: str) -> Iterator[Sequence[PeriodicReview]]:
    """Yields the reviews of each bank whose exit would reach this one.

    Those are itself, its head office, any bank with its LEI, and its parent unless their LEIs differ. The exit of a
    branch reaches the offices with its first eight characters, but for those with their own account.
    """
    lei = _lei_of(data, bank)
    parent = id_key(data.entity(bank).parent or data.entity(office_of(bank)).parent or "")
    for key, reviews in data.on_file.reviews.items():
        if not any(review.exit_on for review in reviews):
            continue
        theirs = _lei_of(data, key)
        is_one = theirs == lei if lei and theirs else key == parent
        if id_key(office_of(key.upper())) == id_key(office_of(bank)):
            is_one = not any(bank in account[:2] and account.closed == date.max for account in data.register)
        if is_one or key in _keys_of(bank):
            yield reviews


def exited_banks(data: NetworkData) -> list[str]:
    """Returns the banks that any exit reaches."""
    if not any(review.exit_on for reviews in data.on_file.reviews.values() for review in reviews):
        return []
    return [bank for bank in data.ids if days_after_exit(data, bank)]


def are_sisters(data: NetworkData, one: str, other: str) -> bool:
    """Says whether two banks of one institution are separate banks, by their LEIs or else by their BICs' first four."""
    leis = _lei_of(data, one), _lei_of(data, other)
    if all(leis):
        return leis[0] != leis[1]
    # A head office's foreign branch may have any BIC.
    if any(id_key(data.entity(below).parent or "") == id_key(above) for below, above in permutations((one, other))):
        return False
    return is_bic(one) and is_bic(other) and one[:4] != other[:4]


def _lei_of(data: NetworkData, bank: str) -> str | None:
    return data.entity(bank).lei or data.entity(office_of(bank)).lei


def days_after_exit(data: NetworkData, bank: str) -> list[tuple[date, date]]:
    """Returns each run of days after an exit, in order.

    Only a review that says so ends an exit, and only a later exit of the very same bank moves its day.
    """
    own = data.on_file.reviews.get(id_key(bank), ())
    spans = set()
    for reviews in _reviews_reaching(data, bank):
        for at, review in enumerate(reviews):
            if review.exit_on is None or any(_postpones(later, review) for later in reviews[at + 1 :]):
                continue
            since = [*reviews[at + 1 :], *(one for one in own if one.day >= review.day and one not in reviews)]
            last = min((later.day - timedelta(1) for later in since if later.ends_exit), default=date.max)
            if review.exit_on < last:
                spans.add((review.exit_on + timedelta(1), last))
    return sorted(spans)


def _postpones(later: PeriodicReview, review: PeriodicReview) -> bool:
    is_in_time = later.day <= (review.exit_on or date.min)
    return later.exit_on is not None and is_in_time and id_key(later.bank) == id_key(review.bank)


def _keys_of(bank: str) -> list[str]:
    """Returns the keys under which a bank's records may stand.

    What a head office has said holds for its branches too. On one day, the branch's own word is the last.
    """
    return list(dict.fromkeys([id_key(office_of(bank)), id_key(bank)]))


def institutions_named(data: NetworkData, banks: Sequence[str]) -> tuple[str, ...]:
    """Returns the institution of each bank, or the name itself where the network lacks it."""
    known = (bank if bank in data.directory else office_of(bank) for bank in banks)
    return tuple(data.institutions[data.directory.vertex(one)] if one in data.directory else one for one in known)


def _undated(bank: str, entity: Entity) -> Declaration:
    attributes = {name.lower(): text for name, text in entity.attributes.items()}
    codes = set()
    for part in re.split(r"[;,|/]", attributes.get("countries", "")) if attributes else ():
        codes |= {country_code(part)} if country_code(part) else set(map(country_code, part.split()))
    return Declaration(
        bank=bank,
        countries=tuple(sorted(filter(None, codes))) or None,
        expected_payments=entity.expected_payments,
        expected_amount=entity.expected_amount,
        expected_currency=entity.expected_currency,
    )
