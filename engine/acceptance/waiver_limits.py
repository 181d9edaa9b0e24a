"""How much a waiver accepts, and how it fared."""

from collections.abc import Sequence
from typing import Any

from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.rule import WaiverResult
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import head_office, is_bic

from .growth import GROWTH
from .waiver_file import Waiver

EXPIRING_DAYS = 30


def banks_key(banks: Sequence[str]) -> tuple[str, ...]:
    """Returns the banks' head offices, since a BIC that is only mentioned may later be paid at any branch."""
    return tuple(id_key(head_office(bank) if is_bic(bank) else bank) for bank in banks)


def limits_of(waiver: Waiver, accepted: Facts) -> Facts:
    """Returns the most that one period may have: the waiver's caps, or else twice what it accepted."""
    payments = waiver.max_payments
    if payments is None and accepted.payments is not None:
        payments = accepted.payments * GROWTH
    amounts = None
    without_amount = None
    if waiver.max_amount is not None:
        amounts = {_currency(name): amount for name, amount in waiver.max_amount.items()}
        without_amount = 0
    elif accepted.amounts is not None:
        amounts = {currency: amount * GROWTH for currency, amount in accepted.amounts.items()}
        if amounts:  # Where no payment had an amount, the count is the only limit.
            without_amount = (accepted.without_amount or 0) * GROWTH
    limits: dict[str, object] = {
        "payments": payments,
        "amounts": amounts,
        "without_amount": without_amount,
        "base": None,
    }
    if waiver.max_amount is None and accepted.base:
        limits |= {"base": accepted.base, "base_amount": (accepted.base_amount or 0) * GROWTH}
    return accepted.model_copy(update=limits)


def _currency(name: str) -> str:
    return name if name == "unstated" else name.upper()


def waiver_result(waiver: Waiver, status: Any, **accepted: Any) -> WaiverResult:
    return WaiverResult(
        covers=waiver.covers,
        by=waiver.by or "",
        reason=waiver.reason,
        approver=waiver.approver,
        expires=waiver.expires,
        status=status,
        **accepted,
    )


def waiver_status(days_left: int, worse: bool) -> str:
    if days_left < 0:
        return "expired"
    if worse:
        return "lapsed"
    return "expiring" if days_left <= EXPIRING_DAYS else "active"
