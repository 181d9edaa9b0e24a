"""A seeded, fictional bank with 24 months of payments, into which ten typologies can be planted.

It has 57 respondents with 1 to 500 payments a month, and 3 correspondents. Counts are overdispersed, amounts are
log-normal, and month ends and December are busier. Every BIC has a country code that ISO leaves unassigned.
"""

import calendar
import csv
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from string import ascii_uppercase

import numpy as np

OWN = "HARBXA22"
MONTHS = [date(2024 + number // 12, number % 12 + 1, 1) for number in range(24)]
SIGMA = 1.3
_COUNTRIES = [f"X{letter}" for letter in "BCDEFGHIJL"]
_NEW_COUNTRY, _LISTED_COUNTRY = "XW", "XY"


@dataclass
class Respondent:
    bic: str
    rate: float
    median: float
    shape: float
    """Of the gamma distribution that makes its months vary. A lower one is burstier."""
    round_share: float
    partners: list[tuple[str, str]]
    """The far banks that it deals with, each with our correspondent that reaches it."""
    nested: list[str]


@dataclass(frozen=True)
class Plant:
    name: str
    rule: str
    banks: tuple[str, ...]
    """A finding that names any of these is about it."""
    month: int


@dataclass
class FictionalBank:
    seed: int
    volume: float = 1
    rows: list[tuple] = field(default_factory=list)
    plants: list[Plant] = field(default_factory=list)
    listed: list[tuple[str, date]] = field(default_factory=list)
    listed_countries: list[tuple[str, date]] = field(default_factory=list)

    def __post_init__(self):
        chance = self.chance = np.random.default_rng(self.seed)
        self._taken = 0
        self.correspondents = [self.new_bank() for _ in range(3)]
        far = [(self.new_bank(), self._pick(self.correspondents)) for _ in range(120)]
        self.respondents = [
            Respondent(
                self.new_bank(),
                rate * self.volume,
                float(np.exp(chance.uniform(np.log(3_000), np.log(60_000)))),
                chance.uniform(5, 30),
                chance.uniform(0.02, 0.2),
                [far[at] for at in chance.choice(len(far), chance.integers(3, 15), replace=False)],
                [self.new_bank() for _ in range(chance.integers(1, 4) * (chance.random() < 0.25))],
            )
            for rate in np.geomspace(1, 500, 57)
        ]

    def new_bank(self, country=None):
        self._taken += 1
        letters = "".join(ascii_uppercase[self._taken // 26**power % 26] for power in range(3))
        return f"F{letters}{country or self._pick(_COUNTRIES)}22"

    def _pick(self, items):
        return items[self.chance.integers(len(items))]

    def _day(self, month, latest=31):
        days = [
            month.replace(day=day + 1) for day in range(min(calendar.monthrange(month.year, month.month)[1], latest))
        ]
        days = [day for day in days if day.weekday() < 5]
        return self._pick(days[-2:] if self.chance.random() < 0.12 else days)

    def _amount(self, party):
        amount = party.median * np.exp(SIGMA * self.chance.standard_normal())
        if self.chance.random() < party.round_share:
            return max(float(f"{amount:.1g}"), 1000)
        return round(amount, 2)

    def _route(self, party):
        weights = 1 / np.arange(1, len(party.partners) + 1)
        far, usual = party.partners[self.chance.choice(len(weights), p=weights / weights.sum())]
        route = [party.bic, OWN, usual if self.chance.random() < 0.9 else self._pick(self.correspondents), far]
        if party.nested and self.chance.random() < 0.3:
            route.insert(0, self._pick(party.nested))
        return route if self.chance.random() < 0.7 else route[::-1]

    def pay(self, day, route, amount, status="settled"):
        self.rows.append((f"P{len(self.rows)}", day, ">".join(route), f"{amount:.2f}", "USD", status))

    def _usual_month(self, party, month, times=1):
        mean = times * party.rate * (1.4 if month.month == 12 else 1)
        for _ in range(self.chance.poisson(self.chance.gamma(party.shape, mean / party.shape))):
            day, route, amount = self._day(month), self._route(party), self._amount(party)
            if self.chance.random() < 0.01:
                self.pay(day, route, amount, "rejected")
                day += timedelta(int(self.chance.integers(0, 4)))
                if self.chance.random() < 0.3:  # Some are given up.
                    continue
            self.pay(day, route, amount)

    def fill(self, planted: bool):
        """Makes the payments. The typologies start between the 14th and the 22nd month, at mid-sized respondents."""
        able = [party for party in self.respondents if 8 <= party.rate / self.volume <= 120]
        chosen = [able[at] for at in self.chance.choice(len(able), 10, replace=False)] if planted else []
        starts = [int(month) for month in self.chance.integers(13, 22, len(chosen))]
        times = {}
        if planted:
            times = {(chosen[0].bic, number): 5 for number in (starts[0], starts[0] + 1)}
            times |= {(chosen[1].bic, number): 0 for number in range(starts[1] - 8, starts[1])}
        for number, month in enumerate(MONTHS):
            for party in self.respondents:
                self._usual_month(party, month, times.get((party.bic, number), 1))
        for (name, rule, plant), party, start in zip(self._typologies(), chosen, starts, strict=False):
            self.plants.append(Plant(name, rule, (party.bic, *(plant(party, start) or ())), start))
        return self

    def _typologies(self):
        return [
            ("five times the volume", "counterparty-review", lambda *_: ()),
            ("a dormant account waking", "counterparty-review", lambda *_: ()),
            ("a new corridor", "new-corridor", self._corridor),
            ("a newly listed country", "country-exposure", self._country),
            ("a new nested bank", "nesting-change", self._nested),
            ("a listed bank's flow moving on", "displacement", self._displaced),
            ("a resubmission", "resubmission", self._resubmitted),
            (
                "round amounts",
                "amount-pattern",
                lambda *at: self._amounts(*at, lambda: 10_000 * self.chance.integers(1, 20)),
            ),
            (
                "amounts just under 10,000",
                "amount-pattern",
                lambda *at: self._amounts(*at, lambda: self.chance.uniform(9000, 9999)),
            ),
            ("round trips", "round-trip", self._round_trips),
        ]

    def _flow(self, party, route, months, share=0.4):
        """Adds a flow of ordinary amounts, as large as a share of the respondent's own."""
        for month in months:
            for _ in range(self.chance.poisson(max(party.rate * share, 6))):
                self.pay(self._day(month), route, self._amount(party))

    def _corridor(self, party, start):
        self._flow(party, [party.bic, OWN, self.correspondents[0], self.new_bank(_NEW_COUNTRY)], MONTHS[start:])

    def _country(self, party, start):
        self._flow(party, [party.bic, OWN, self.correspondents[1], self.new_bank(_LISTED_COUNTRY)], MONTHS, 0.8)
        self.listed_countries.append((_LISTED_COUNTRY, MONTHS[start]))

    def _nested(self, party, start):
        far, correspondent = party.partners[0]
        self._flow(party, [self.new_bank(party.bic[4:6]), party.bic, OWN, correspondent, far], MONTHS[start:])

    def _displaced(self, party, start):
        far, correspondent = party.partners[0]
        old, new = self.new_bank(far[4:6]), self.new_bank(far[4:6])
        self._flow(party, [party.bic, OWN, correspondent, old], MONTHS[:start])
        self._flow(party, [party.bic, OWN, correspondent, new], MONTHS[start:])
        self.listed.append((old, MONTHS[start]))
        return old, new

    def _resubmitted(self, party, start):
        far, usual = party.partners[0]
        other = next(bank for bank in self.correspondents if bank != usual)
        day, amount = self._day(MONTHS[start], 20), round(5 * party.median * self.chance.uniform(1, 2), 2)
        self.pay(day, [party.bic, OWN, usual, far], amount, "rejected")
        self.pay(day + timedelta(4), [party.bic, OWN, other, far], amount * self.chance.uniform(0.995, 1))

    def _amounts(self, party, start, amount):
        for month in MONTHS[start : start + 2]:
            for _ in range(self.chance.poisson(max(party.rate * 0.6, 10))):
                self.pay(self._day(month), self._route(party), amount())

    def _round_trips(self, party, start):
        far, correspondent = party.partners[-1]
        route = [party.bic, OWN, correspondent, far]
        for _ in range(5):
            day, amount = self._day(MONTHS[start], 22), 4 * party.median * self.chance.uniform(1, 3)
            self.pay(day, route, amount)
            self.pay(
                day + timedelta(int(self.chance.integers(1, 5))), route[::-1], amount * self.chance.uniform(0.993, 1)
            )

    def write(self, folder: Path) -> Path:
        """Writes its files, and returns a ruleset that names them."""
        mean = np.exp(SIGMA**2 / 2)
        declared = [
            (one.bic, round(1.2 * one.rate) + 1, round(1.2 * one.rate * one.median * mean)) for one in self.respondents
        ]
        accounts = [(OWN, bank, "nostro") for bank in self.correspondents]
        tables = {
            "payments": [
                ("payment_id", "date", "route", "amount", "currency", "status"),
                *sorted(self.rows, key=lambda row: row[1]),
            ],
            "accounts": [
                ("bank", "counterparty", "type"),
                *accounts,
                *((OWN, one.bic, "vostro") for one in self.respondents),
            ],
            "entities": [("id", "expected_payments", "expected_amount"), *declared],
            "listed": [("bic", "listed_on"), ("VOIDXZ22", date(2020, 1, 1)), *self.listed],
            "countries": [
                ("country", "from", "list"),
                ("XZ", "", "fictional"),
                *((*row, "fictional") for row in self.listed_countries),
            ],
        }
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        nested = {one.bic: one.nested for one in self.respondents if one.nested}
        (folder / "ruleset.yaml").write_text(
            f"extends: monitoring\ninputs: {{own: {OWN}, base: USD, payments: payments.csv, network: accounts.csv, "
            "entities: entities.csv, sanctions: listed.csv, country_risk: countries.csv}\n"
            f"rules: [{{id: nested-relationships, with: {{declared: {nested}}}}}]\n"
        )
        return folder / "ruleset.yaml"
