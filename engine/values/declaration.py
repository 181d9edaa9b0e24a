"""What a bank has told us of itself, as in a due diligence questionnaire."""

from calendar import monthrange
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from typing import Any

ANYONE = "*"
ANSWERS = ("downstream_banks", "nested", "countries", "currencies", "expected_payments", "expected_amount")


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """An answer is None where the bank has not given it."""

    bank: str
    declared_on: date | None = None
    """None for what an entities file says with no day."""
    downstream_banks: bool | None = None
    """Whether it passes on other banks' payments."""
    nested: tuple[str, ...] | None = None
    """The institutions for which it does so."""
    also_nested: tuple[str, ...] = ()
    """Further ones, which two people accepted as they explained a finding."""
    countries: tuple[str, ...] | None = None
    currencies: tuple[str, ...] | None = None
    expected_payments: float | None = None
    """In a month, in and out together."""
    expected_amount: float | None = None
    expected_currency: str | None = None
    """Where `expected_amount` states one. Otherwise it is in the base currency."""

    def serves(self, institution: str) -> bool | None:
        """Says whether an institution is declared as one that it passes on. It is None where it has named none."""
        if {institution.casefold(), ANYONE} & {one.casefold() for one in (*self.also_nested, *(self.nested or ()))}:
            return True
        return None if self.nested is None else False


def in_force(declarations: Iterable[Declaration], day: date) -> Declaration:
    """Returns one bank's declarations up to a day as one. They come oldest first, and the first has no day."""
    return reduce(_updated, (one for one in declarations if (one.declared_on or date.min) <= day))


def judging(declarations: Sequence[Declaration], day: date) -> Declaration:
    """Returns the answers by which a payment of this day is judged, which a later change of answer cannot excuse.

    An answer that is first given later in the month counts too, and so do the institutions accepted in it.
    """
    then = in_force(declarations, day)
    later = in_force(declarations, day.replace(day=monthrange(day.year, day.month)[1]))
    answers: dict[str, Any] = {name: getattr(later, name) for name in ANSWERS if getattr(then, name) is None}
    if "expected_amount" in answers:
        answers["expected_currency"] = later.expected_currency
    if then.downstream_banks and later.downstream_banks is False:
        answers.pop("nested", None)
    accepted = tuple(dict.fromkeys([*then.also_nested, *later.also_nested]))
    return replace(then, **answers, also_nested=accepted)


def _updated(earlier: Declaration, later: Declaration) -> Declaration:
    """Lays a declaration over an earlier one. An answer holds until the bank gives another."""
    answers: dict[str, Any] = {name: getattr(later, name) for name in ANSWERS if getattr(later, name) is not None}
    if answers:
        answers["declared_on"] = later.declared_on
    if later.expected_amount is not None:
        answers["expected_currency"] = later.expected_currency
    if later.downstream_banks is False:
        answers["nested"] = ()
    elif later.nested:
        answers["downstream_banks"] = True
    elif later.downstream_banks and earlier.downstream_banks is False:
        answers["nested"] = None
    accepted = () if "nested" in answers else earlier.also_nested
    return replace(earlier, **answers, also_nested=(*accepted, *later.also_nested))
