"""Guessing which columns hold a payment's amount, and in what unit."""

import re
from collections.abc import Sequence
from itertools import permutations

from cbaudit.engine.values.amounts import is_currency, number_readings, split_currency
from cbaudit.engine.values.cells import unwrapped
from cbaudit.engine.values.wording import listed, quoted

from .proposal import Proposal
from .sample import Column

NO_AMOUNT = "fee|charg|chrg|equiv|base|rate|balance|saldo|solde|gebuhr|spesen|frais|comis|commis|kurs|cours|gegenwert"
_AMOUNT = (
    "amount|amt|value|sum|betrag|umsatz|montant|import[eo]|monto|valor|bedrag|belopp|belop|kwota|tutar|сумма|金额|金額"
)
_DEBIT = "debit|debet|^dr|dr$|soll|withdraw|outflow|paidout|moneyout|uscit|dare|debe|cargo|borc|obciaz|дебет|出金|借"
_CREDIT = (
    "credit|kredit|^cr|cr$|haben|deposit|inflow|paidin|moneyin|entrat|avere|haber|abono|alacak|uznan|кредит|入金|贷"
)
_MINOR = "cent(s|i|a|$)|minor|pence|paise|kopek|kopec|grosz|kurus|rappen|ore$|fen$"
_SCALES = "0{3}s?|k|[kmt](eur|usd|gbp|chf)|thousands?|tsd|tys|mio|mln|mn|millions?|mil(es|liers)?|lakhs?|crores?"
_SCALED = rf"(?i)(\b|_)({_SCALES})(\b|_)|тыс|[千万]"
_PREFERRED = ("settl|sttlm", "^(amount|amt)$", "^(?!.*(instr|instd|orig|usd|eur|local|lcy))")


def add_amount(proposal: Proposal, columns: Sequence[Column]) -> list[Column]:
    """Maps the amount, or a debit and a credit. Returns those columns."""
    numbers = [column for column in columns if column.mostly(_is_number) and not column.is_named(NO_AMOUNT)]
    empty = [column for column in columns if not column.values]
    for debit, credit in permutations([*numbers, *empty], 2):
        is_pair = debit.is_named(_DEBIT) and credit.is_named(_CREDIT) and _never_both(debit, credit)
        if is_pair and (debit.mostly(_is_sum) or credit.mostly(_is_sum)):
            proposal.mapping |= {"debit": debit.name, "credit": credit.name}
            _add_unit(proposal, debit if debit.values else credit)
            return [debit, credit]

    named = sorted((column for column in numbers if column.is_named(_AMOUNT)), key=_rank)
    if not named:
        if likely := [column for column in numbers if column.mostly(_is_sum)]:
            names = listed([quoted(column.name) for column in likely])
            proposal.questions.append(f"Which column has the amount? It may be {names}. Write it as `amount`.")
        return []
    best = named[0]
    proposal.mapping["amount"] = best.name
    proposal.others["amount"] = [column.name for column in named[1:4]]
    halves = [one for one in numbers if one is not best and _never_both(best, one) and any(one.filled)]
    rivals = [one for one in named[1:] if _rank(one) == _rank(best) and one.cells != best.cells]
    if halves:
        both = f"{quoted(best.name)} and {quoted(halves[0].name)}"
        proposal.questions.append(f"Which of {both} is what went out? Write `debit` and `credit` in place of `amount`.")
    elif rivals:
        proposal.questions.append(f"Is the amount that moved {quoted(best.name)}, or {quoted(rivals[0].name)}?")
    _add_unit(proposal, best)
    return [best]


def has_both_signs(amounts: Sequence[Column]) -> bool:
    """Says whether some rows are debits or negative, and some are not."""
    if len(amounts) == 2:
        return all(any(column.filled) for column in amounts)
    signs = {bool(re.search(r"(?i)[-−(]|\b(DR|DB|D)\b|\dDR?$", text)) for one in amounts for text in one.values}
    return len(signs) == 2


def currency_in_name(column: Column) -> str | None:
    return next((word for word in re.findall("[A-Z]{3,}", column.name) if is_currency(word)), None)


def _add_unit(proposal: Proposal, column: Column) -> None:
    name = quoted(column.name)
    if with_marks := [text for text in column.values if re.search("[.,]", text)]:
        proposal.examples["amount"] = quoted(with_marks[0])
    is_whole = all(re.fullmatch(r"[-+]?\d+-?", text) for text in column.values)
    if column.is_named(_MINOR) and is_whole:
        proposal.mapping["minor_units"] = True
    elif re.search(_SCALED, column.name):
        proposal.questions.append(
            f"Is {name} in a unit larger than its currency? If so, export it again in whole units."
        )
    elif is_whole and any(re.match(r"[-+]?0\d", text) for text in column.values):
        proposal.questions.append(f"Is {name} in cents? If so, add `minor_units: true`.")
    elif is_whole:
        proposal.remarks.append(f"No amount has decimals. If {name} is in cents, add `minor_units: true`.")


def _rank(column: Column) -> int:
    return next((at for at, name in enumerate(_PREFERRED) if column.is_named(name)), len(_PREFERRED))


def _never_both(one: Column, other: Column) -> bool:
    return not any(first and second for first, second in zip(one.filled, other.filled, strict=True))


def _is_number(text: str) -> bool:
    return bool(number_readings(split_currency(unwrapped(text) or "-")[0]))


def _is_sum(text: str) -> bool:
    """Says whether a cell is written as money is, and not as an account's number."""
    return _is_number(text) and not re.fullmatch(r"\d{10,}", text)
