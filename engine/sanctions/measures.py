"""How each kind of measure reaches what a listed party owns. A branch always shares its bank's listing."""

import re
from collections.abc import Sequence
from enum import Enum, auto

TRANSACTION_BAN = "transaction ban"
NOT_BY_OWNERSHIP = ("NS-CMIC", "NS-MBS")
"""OFAC's FAQs 857 and 869 keep its 50 Percent Rule from these."""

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


def names_transaction_ban(text: str) -> bool:
    """
    >>> [names_transaction_ban(text) for text in ("annex-xiv.csv", "Art. 5h", "Annex XV")]
    [True, True, False]
    """
    return bool(_ARTICLE_5H.search(text))
