"""How each kind of measure reaches what a listed party owns. A branch always shares its bank's listing."""

import re
from collections.abc import Sequence
from enum import Enum, auto

TRANSACTION_BAN = "transaction ban"
NOT_BY_OWNERSHIP = ("NS-CMIC", "NS-MBS", "DIRECTIVE 4 UNDER EO 14024")
"""OFAC's FAQs keep its 50 Percent Rule from these."""
UNSTATED = ""
"""The measure of an entry whose list does not say whose measure it is. Its stakes add up with those of any other."""

_ARTICLE_5H = re.compile(
    r"annex[\W_]*(xiv|14)(?![a-z0-9])|(?<![a-z0-9])5h(?![a-z0-9])|transaction[\W_]*ban", re.IGNORECASE
)


class Cascade(Enum):
    HALF_BETWEEN_THEM = auto()
    """OFAC's blocking and the EU's asset freeze: 50% or more, summed over the listed owners."""
    OVER_HALF_ALONE = auto()
    """The UK's measures: more than 50%. Stakes are added only if they are held jointly, which no input shows."""
    OVER_HALF_IN_RUSSIA = auto()
    """Article 5h of the EU's Regulation 833/2014."""
    NONE = auto()


def cascade_of(list_key: str, measures: Sequence[str]) -> Cascade:
    if list_key == "uk":
        return Cascade.OVER_HALF_ALONE
    if set(measures) == {TRANSACTION_BAN}:
        return Cascade.OVER_HALF_IN_RUSSIA
    kinds = {measure.upper() for measure in measures} - {"NON-BLOCKING"}
    return Cascade.NONE if kinds and kinds.issubset(NOT_BY_OWNERSHIP) else Cascade.HALF_BETWEEN_THEM


def adding_up(list_key: str, measures: Sequence[str]) -> set[str]:
    """Names each measure of an entry. Stakes add up only among the owners that are under one of them."""
    if list_key == "ofac-consolidated":
        named = {one for one in measures if one != "non-blocking" and one.upper() not in NOT_BY_OWNERSHIP}
        return {f"ofac: {measure}" for measure in named or measures} or {"ofac"}
    if list_key == "ofac-sdn":
        return {f"ofac: {measure}" for measure in ("blocking", *measures)}
    return {list_key if list_key in ("eu", "us-trade") else UNSTATED}


def reaches_by_control(list_key: str, measures: Sequence[str]) -> bool:
    """Says whether a measure also covers what a listed party controls. OFAC's and article 5h go by ownership alone."""
    is_american = list_key.startswith(("ofac", "us-"))
    return not is_american and cascade_of(list_key, measures) in (Cascade.HALF_BETWEEN_THEM, Cascade.OVER_HALF_ALONE)


def names_transaction_ban(text: str) -> bool:
    """Says whether a text names the EU's ban on transactions.

    >>> [names_transaction_ban(text) for text in ("annex-xiv.csv", "Art. 5h", "Annex XV")]
    [True, True, False]
    """
    return bool(_ARTICLE_5H.search(text))
