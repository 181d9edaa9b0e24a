"""The own bank's payments as its hub would export them, with the hub's control totals and the ruleset to read them."""

import random
import uuid
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from cbaudit.engine.results.table import Cell, write_csv
from cbaudit.engine.values.period import month_period

from .banks import OWN_BANK
from .payments import Payment

_BEFORE = ["ORDERING_INST", *(f"PREVIOUS_INST_{number}" for number in range(1, 5)), "SENDER_BIC"]
_AFTER = ["RECEIVER_BIC", *(f"INTERMEDIARY_INST_{number}" for number in range(1, 5)), "ACCOUNT_WITH_INST"]
_COLUMNS = ["UETR", "VALUE_DATE", "MSG_TYPE", "DIRECTION", "STATUS", "CCY", "AMOUNT", *_BEFORE, *_AFTER]
_HUB_COLUMNS = [*_COLUMNS, "ORDERING_CUSTOMER", "BENEFICIARY"]
_PLAIN_COLUMNS = ["payment_id", "date", "route", "amount", "currency", "sender", "receiver"]
_CUSTOMERS = 3000
_RULESET = f"""\
version: 1
name: Correspondent account monitoring
extends: monitoring
inputs:
  own: [{OWN_BANK}]
  payments:
    - path: hub                   # The hub has a row for the leg in and one for the leg out, and never names our bank.
      payment_id: UETR
      date: VALUE_DATE
      amount: AMOUNT
      currency: CCY
      type: MSG_TYPE
      status: STATUS
      sender: ORDERING_CUSTOMER
      receiver: BENEFICIARY
      direction: DIRECTION
      route:
        IN: [{", ".join(_BEFORE)}, {{id: {OWN_BANK}}}]
        OUT: [{{id: {OWN_BANK}}}, {", ".join(_AFTER)}]
    - path: partners              # Payments that partner banks report, and that did not pass through us.
  totals: [totals.csv]
  network: [accounts.csv]
  entities: [entities.csv]
  sanctions: [watchlist.txt]
  rates: [rates.csv]
  country_risk: [countries.csv]
  declarations: [declarations.csv]
  ownership: [ownership.csv]
  base: USD
report:
  team: Financial Crime Compliance
  logo: logo.svg
rules:
  - id: sanctions-separation
    owner: Sanctions team
  - id: counterparty-review
    owner: Correspondent desk
"""


@dataclass(frozen=True)
class Exports:
    """Each month's rows, which come only when the month is over."""

    folder: Path
    hub: Mapping[str, Sequence[Sequence[Cell]]]
    partners: Mapping[str, Sequence[Sequence[Cell]]]

    def deliver(self, month: str) -> None:
        for name, columns, rows in (("hub", _HUB_COLUMNS, self.hub), ("partners", _PLAIN_COLUMNS, self.partners)):
            (self.folder / name).mkdir(exist_ok=True)
            write_csv(self.folder / name / f"{name}-{month}.csv", columns, rows[month])


def write_hub(folder: Path, payments: Sequence[Payment], stopped: Sequence[Payment], chance: random.Random) -> Exports:
    """Writes the ruleset and the totals. `stopped` are payments out of the own bank that its screening rejected."""
    hub: dict[str, list[list[Cell]]] = defaultdict(list)
    partners: dict[str, list[list[Cell]]] = defaultdict(list)
    counts: Counter[tuple[str, str]] = Counter()
    amounts: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for payment, status in sorted([*((one, "SETTLED") for one in payments), *((one, "REJECTED") for one in stopped)]):
        uetr = str(uuid.UUID(int=chance.getrandbits(128), version=4))
        amount = f"{payment.amount:.2f}"
        customers = [f"customer-{chance.randrange(_CUSTOMERS)}" for _ in range(2)]
        rows: list[list[Cell]] = [
            [uetr, str(payment.day), "pacs.008", direction, status, payment.currency, amount, *banks, *customers]
            for direction, banks in _legs(payment.route)
        ]
        month = f"{payment.day:%Y-%m}"
        hub[month] += rows
        if not rows:
            route = ">".join(payment.route)
            partners[month].append([uetr, str(payment.day), route, amount, payment.currency, *customers])
        key = month, payment.currency
        counts[key] += len(rows) or 1
        amounts[key] += Decimal(amount) * (len(rows) or 1)

    totals = [
        (str(month_period(month).start), str(month_period(month).end), currency, count, str(amounts[month, currency]))
        for (month, currency), count in sorted(counts.items())
    ]
    write_csv(folder / "totals.csv", ["from", "to", "currency", "count", "amount"], totals)
    (folder / "ruleset.yaml").write_text(_RULESET, encoding="utf-8")
    return Exports(folder, hub, partners)


def _legs(route: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Yields the direction and the bank columns of each of the hub's rows."""
    if OWN_BANK not in route:
        return
    before, after = route[: route.index(OWN_BANK)], route[route.index(OWN_BANK) + 1 :]
    if before:
        yield "IN", [*_padded(before[:-1], len(_BEFORE) - 1), before[-1], *_padded([], len(_AFTER))]
    if after:
        yield "OUT", [*_padded([], len(_BEFORE)), *_padded(after[:-1] or after, len(_AFTER) - 1), after[-1]]


def _padded(banks: Sequence[str], width: int) -> list[str]:
    assert len(banks) <= width
    return [*banks, *[""] * (width - len(banks))]
