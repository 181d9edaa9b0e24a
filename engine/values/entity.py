"""A bank as an input describes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from .bic import bic_country, is_bic

NO_ATTRIBUTES: Mapping[str, str] = MappingProxyType({})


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
    attributes: Mapping[str, str] = field(default_factory=lambda: NO_ATTRIBUTES)
    """The other columns of the entities file, as text."""


def bic_of(entity: Entity) -> str | None:
    """Its id, or else the first alias, that is a BIC."""
    for text in (entity.id, *entity.aliases):
        if is_bic(text):
            return text.upper()
    return None


def country_of(entity: Entity) -> str | None:
    """The country that is stated, or else that of its BIC."""
    if entity.country:
        return entity.country
    bic = bic_of(entity)
    return bic_country(bic) if bic else None
