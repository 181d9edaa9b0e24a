"""A fictional bank's files as plain data, which chance adds to, corrects, withdraws and moves."""

import shutil
from datetime import date, timedelta
from typing import NamedTuple

import yaml

OWN = "HARBXA22"
SECOND_OWN = "HARBXB22"
LISTABLE = ["GRIMXZ22", "NIGHXZ22", "ALPHXC22"]
NAMESAKE = "TOLLXZ22"
"""It is matched only by its name, or through its owner."""
ROUTES = [
    f"{OWN}>GRIMXZ22",
    f"ALPHXC22>{OWN}>GRIMXZ22",
    f"NIGHXZ22>ALPHXC22>{OWN}",
    f"{OWN}>{NAMESAKE}",
    f"NESTXF22>ALPHXC22>{OWN}",
    f"WISPXE22>{OWN}",
    f"BETAXD22>{OWN}>FARAXW22",
    f"BETAXD22>{OWN}>MERIXB22>FARAXW22",
    f"{SECOND_OWN}>NIGHXZ22",
]
HALVES = [date(2025, month, day) for month in (1, 2, 3, 4) for day in (1, 16)]
LARGE = "SELECT route[1] AS bank, list(payment_id) AS payment_id FROM payments WHERE amount > {} GROUP BY 1"
HEADINGS = {
    "sanctions": "bic,name,listed_on",
    "decisions": "bank,entry,decision,who,when,why",
    "entities": "id,name,review_due,expected_payments",
    "ownership": "owner,asset,percent",
    "network": "bank,counterparty,type,closed",
    "rates": "date,currency,rate",
    "totals": "from,to,count",
    "country_risk": "country,list,from,to",
}


class Payment(NamedTuple):
    payment_id: str
    date: str
    route: str
    amount: float
    currency: str
    status: str = ""


def days_from(first, count):
    return [first + timedelta(number) for number in range(count)]


def days_of_half(first):
    return [day for day in days_from(first, 16) if (day.month, day.day > 15) == (first.month, first.day > 15)]


class Office:
    """Each method whose name is in `CHANGES` changes one input, and returns what it did."""

    CHANGES = (
        *["deliver", "send_late", "correct", "list_bank"] * 3,
        *["dismiss", "state_total", "change_ruleset"] * 2,
        *["withdraw", "move_export", "move_table", "list_name", "describe", "own_bank", "own_stake"],
        *["register", "rate", "list_country"],
    )

    def __init__(self, chance):
        self.chance = chance
        self.today = date(2025, 2, 3)
        self.exports = {}
        self.withdrawn = []
        """The exports that the operator has yet to take out of the ledger."""
        self.has_corrected = False
        self.inbox = {}
        """Where each export that has not been archived lies."""
        self.own = [OWN]
        self.limit = 50_000
        self.large = {"severity": "high"}
        self.paths = {kind: f"{kind}.csv" for kind in HEADINGS}
        self.tables = {kind: {} for kind in HEADINGS}
        self.tables["sanctions"] = {"VOIDXZ22": "VOIDXZ22,,", "GRIMXZ22": "GRIMXZ22,,2020-01-01"}
        self.tables["entities"] = {NAMESAKE: f"{NAMESAKE},Tollow Fictional Bank,,"}
        self.tables["network"] = {bank: f"{OWN},{bank},vostro," for bank in ("ALPHXC22", "BETAXD22")}
        self.tables["network"][SECOND_OWN] = f"{SECOND_OWN},{OWN},nostro,"
        self.tables["rates"] = {"GBP": "2024-12-31,GBP,1.2"}
        self._numbers = iter(range(10**6))
        self._deliver(HALVES[0])
        self._deliver(HALVES[1])

    @property
    def payments(self):
        return [payment for payments in self.exports.values() for payment in payments]

    def write(self, folder, is_new=False):
        """Lays the files out. A new folder gets the archived exports too."""
        for name in ("in", "reference"):
            shutil.rmtree(folder / name, ignore_errors=True)
            (folder / name / "moved").mkdir(parents=True)
        for name, path in ({name: name for name in self.exports} if is_new else self.inbox).items():
            rows = [",".join(map(str, row)) for row in (Payment._fields, *self.exports[name])]
            (folder / "in" / path).write_text("\n".join(rows))
        inputs = {"own": self.own, "payments": "in", "base": "USD"}
        for kind, rows in self.tables.items():
            if rows:
                inputs[kind] = f"reference/{self.paths[kind]}"
                (folder / inputs[kind]).write_text("\n".join([HEADINGS[kind], *rows.values()]))
        rules = [{"id": "large", "use": "query", **self.large, "with": {"sql": LARGE.format(self.limit)}}]
        ruleset = {"extends": "monitoring", "inputs": inputs, "rules": rules if self.large else []}
        (folder / "ruleset.yaml").write_text(yaml.safe_dump(ruleset))

    def deliver(self):
        due = [first for first in HALVES if first < self.today and f"{first}.csv" not in self.exports]
        return self._deliver(self.chance.choice(due)) if due else self.send_late()

    def _deliver(self, first):
        days = days_of_half(first)
        usual = [Payment(f"U{day}", str(day), f"ALPHXC22>{OWN}", 10, "USD") for day in days if day.weekday() < 5]
        return self._send(f"{first}.csv", [*usual, *self._unusual(days, self.chance.randint(0, 3))])

    def send_late(self):
        days = days_from(HALVES[0], (self.today - HALVES[0]).days + 1)
        return self._send(f"late-{next(self._numbers)}.csv", self._unusual(days, self.chance.randint(1, 2)))

    def _unusual(self, days, count):
        pick = self.chance.choice
        return [
            Payment(
                f"P{next(self._numbers)}",
                str(pick(days)),
                pick(ROUTES),
                pick([700, 40_000, 77_777, 77_777, 9_000_000]),
                pick(["USD", "USD", "USD", "EUR"]),
                pick(["", "", "", "rejected"]),
            )
            for _ in range(count)
        ]

    def _send(self, name, payments):
        self.exports[name] = payments
        self.inbox.setdefault(name, name)
        return name, [payment for payment in payments if payment.payment_id[0] == "P"]

    def correct(self):
        name = self.chance.choice(sorted(self.exports))
        payments = list(self.exports[name])
        places = [at for at, payment in enumerate(payments) if payment.payment_id[0] == "P"]
        if not places:
            return self.send_late()
        at = self.chance.choice(places)
        is_late = name.startswith("late")
        days = days_from(HALVES[0], 60) if is_late else days_of_half(date.fromisoformat(name[:10]))
        field = self.chance.choice(["date", "route", "amount", "currency", "status", "all"])
        [other] = self._unusual(days, 1)
        payments[at] = other if field == "all" else payments[at]._replace(**{field: getattr(other, field)})
        if is_late:
            self.withdrawn.append(name)
        self.has_corrected = True
        return self._send(name, payments)

    def withdraw(self):
        if len(self.exports) < 3:
            return self.deliver()
        name = self.chance.choice(sorted(self.exports))
        del self.exports[name]
        self.inbox.pop(name, None)
        self.withdrawn.append(name)
        return name

    def move_export(self):
        name = self.chance.choice(sorted(self.exports))
        self.inbox[name] = f"moved/{name}"
        return name

    def move_table(self):
        kind = self.chance.choice(["sanctions", *HEADINGS])
        self.paths[kind] = f"moved/{kind}-{next(self._numbers)}.csv"
        return kind

    def _state(self, kind, key, *rows):
        """Adds a row of a table. One that is there is corrected or withdrawn."""
        table = self.tables[kind]
        if key in table and self.chance.random() < 0.6:
            return "withdrawn", table.pop(key)
        table[key] = self.chance.choice(rows)
        return table[key]

    def list_bank(self):
        bank = self.chance.choice(LISTABLE)
        return self._state("sanctions", bank, *(f"{bank},,{day}" for day in ("", "2025-01-20", self.today)))

    def list_name(self):
        return self._state("sanctions", "name", ",Tollow Fictional Bank,2020-01-01")

    def dismiss(self):
        bank, entry = self.chance.choice([(NAMESAKE, "Tollow Fictional Bank"), ("GRIMXZ22", "GRIMXZ22")])
        rows = [f"{bank},{entry},{decision},Desk,{self.today},Checked" for decision in ("dismissed", "confirmed")]
        return self._state("decisions", bank, rows[0], *rows)

    def describe(self):
        rows = ["ALPHXC22,,2025-01-15,", "ALPHXC22,,2025-02-20,5", "ALPHXC22,,2026-01-01,500"]
        return self._state("entities", "ALPHXC22", *rows)

    def own_bank(self):
        self.own = [OWN] if SECOND_OWN in self.own else [OWN, SECOND_OWN]
        return self.own

    def own_stake(self):
        return self._state("ownership", NAMESAKE, *(f"GRIMXZ22,{NAMESAKE},{share}" for share in (30, 60, 100)))

    def register(self):
        bank = self.chance.choice(["WISPXE22", "BETAXD22", "NIGHXZ22"])
        return self._state("network", bank, f"{OWN},{bank},vostro,", f"{OWN},{bank},vostro,2025-01-20")

    def rate(self):
        days = days_from(HALVES[0], 120)[::5]
        return self._state("rates", "EUR", *("\n".join(f"{day},EUR,{rate}" for day in days) for rate in (1.1, 1.3)))[
            :24
        ]

    def state_total(self):
        first = self.chance.choice([day for day in HALVES[::2] if day < self.today])
        last = days_of_half(first.replace(day=16))[-1]
        count = sum(str(first) <= payment.date <= str(last) for payment in self.payments)
        return self._state("totals", first, *(f"{first},{last},{count + more}" for more in (0, 0, 1, 30)))

    def list_country(self):
        return self._state("country_risk", "XW", "XW,grey,2020-01-01,", "XW,grey,2025-02-10,")

    def change_ruleset(self):
        # The usual payments are above the lowest limit, so that one bears on every month.
        self.limit = self.chance.choice([5, 5, 500, 50_000, 1_000_000])
        choices = [{"severity": "high"}, {"severity": "medium"}, {"severity": "high", "since": date(2025, 2, 1)}, {}]
        self.large = self.chance.choice(choices)
        return self.limit, self.large
