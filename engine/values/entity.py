"""A bank as an input describes it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from types import MappingProxyType

from .bic import bic_country, bic_in_field, bics_among_words, is_bic, without_default_branch

_BIC_COLUMN = re.compile(r"(?<![a-z])(bic|swift)", re.IGNORECASE)
NO_ATTRIBUTES: Mapping[str, str] = MappingProxyType({})
HEARSAY_FIELDS = ("name", "other_names", "country", "other_countries", "town", "lei", "codes")
"""What a payment can say of a bank."""


@dataclass(frozen=True, kw_only=True)
class Entity:
    """A bank as an input describes it. It need not be in the network: a parent company often is not."""

    id: str
    name: str | None = None
    country: str | None = None
    parent: str | None = None
    lei: str | None = None
    aliases: tuple[str, ...] = ()
    sender: bool = False
    receiver: bool = False
    sanctioned: bool = False
    protected: bool = False
    risk: float | None = None
    revenue: float | None = None
    town: str | None = None
    other_names: tuple[str, ...] = ()
    """What else the inputs call it. All are screened."""
    other_countries: tuple[str, ...] = ()
    """Where else its payments place it."""
    codes: tuple[str, ...] = ()
    """Clearing codes, such as `USABA/021000021`, and further LEIs."""
    expected_payments: float | None = None
    """In a month, in and out together, as the bank declared."""
    expected_amount: float | None = None
    expected_currency: str | None = None
    """Where `expected_amount` states one. Otherwise it is in the base currency."""
    review_due: date | None = None
    attributes: Mapping[str, str] = field(default_factory=lambda: NO_ATTRIBUTES)
    """The other columns of the entities file, as text."""


def bic_of(entity: Entity) -> str | None:
    """Returns its id, or else the first alias, that is a BIC."""
    for text in (entity.id, *entity.aliases):
        if is_bic(text):
            return text.upper()
    return None


def stated_bics(entity: Entity) -> list[str]:
    """Returns those in any column of the entities file that is named for BICs."""
    bics = []
    for name, text in entity.attributes.items():
        if _BIC_COLUMN.search(name):
            written = text.upper()
            bics += bics_among_words(written) or bic_in_field(written)
    return [without_default_branch(bic) for bic in bics]


def country_of(entity: Entity) -> str | None:
    """Returns the country that is stated, or else that of its BIC."""
    if entity.country:
        return entity.country
    bic = bic_of(entity)
    return bic_country(bic) if bic else None
