"""The demo's input files."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

from cbaudit.engine.results.table import Cell, write_csv

from .banks import CLEARERS, OWN_BANK, World, make_world
from .hub import Exports, write_hub
from .payments import RATES, WATCHED_COUNTRY, YEAR, Cases, Payment, make_payments, resubmitted, stopped_payments

_ENTITY_COLUMNS = ["id", "name", "country", "parent", "protected", "risk", "revenue"]
_REVIEW_COLUMNS = ["expected_payments", "expected_amount", "review_due"]
_WAIVERS = f"""waivers:
  - rule: clan
    banks: [FARTXN22, UTMOXS22]
    reason: A direct relationship between the two regions is being opened.
    approver: Fictional risk committee
    expires: {YEAR + 1}-03-31
"""


def write_year(folder: Path, seed: int) -> Exports:
    """Writes the reference files, and the ruleset that names them. Returns the payments."""
    world = make_world(seed)
    payments, cases = make_payments(world)
    declared = _declared(payments, cases)
    correspondents = {*CLEARERS, world.listed[0]}
    registered = [bank for bank in declared if bank != cases.unregistered]
    accounts = [(OWN_BANK, bank, "nostro" if bank in correspondents else "vostro") for bank in registered]
    weeks = [date(YEAR, 1, 1) + timedelta(day) for day in range(0, 365, 7)]
    rates = [(str(day), currency, rate) for day in weeks for currency, rate in RATES.items() if rate != 1]

    write_csv(folder / "entities.csv", _ENTITY_COLUMNS + _REVIEW_COLUMNS, _entity_rows(world, declared))
    write_csv(folder / "accounts.csv", ["bank", "counterparty", "type"], accounts)
    write_csv(folder / "rates.csv", ["date", "currency", "rate"], rates)
    watchlist = ["# A fictional watchlist: one BIC per line.", *world.listed, ""]
    (folder / "watchlist.txt").write_text("\n".join(watchlist), encoding="utf-8")
    write_csv(
        folder / "countries.csv",
        ["country", "list", "from"],
        [(WATCHED_COUNTRY, "fictional grey list", f"{YEAR}-10-24")],
    )
    stopped, again = resubmitted(world)
    return write_hub(folder, [*payments, again], [*stopped_payments(world), stopped], world.chance)


def write_waivers(folder: Path) -> Path:
    (folder / "waivers.yaml").write_text(_WAIVERS, encoding="utf-8")
    return folder / "waivers.yaml"


def _entity_rows(world: World, declared: dict[str, list[Cell]]) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for bic, (name, parent) in sorted(world.banks.items()):
        protected = "yes" if bic in CLEARERS else "no"
        risk = world.chance.randint(1, 10)
        revenue = world.chance.randint(5, 90) * 1000
        rows.append([bic, name, bic[4:6], parent, protected, risk, revenue, *declared.get(bic, ["", "", ""])])
    return rows


def _declared(payments: Sequence[Payment], cases: Cases) -> dict[str, list[Cell]]:
    """Returns each counterparty's review columns.

    It expects a little less than its busiest month, which is tolerated.
    """
    counts: dict[str, Counter[int]] = defaultdict(Counter)
    values: dict[str, Counter[int]] = defaultdict(Counter)
    for payment in payments:
        for pair in pairwise(payment.route):
            if pair.count(OWN_BANK) == 1:
                bank = pair[1 - pair.index(OWN_BANK)]
                counts[bank][payment.day.month] += 1
                values[bank][payment.day.month] += round(payment.amount * RATES[payment.currency])
    declared: dict[str, list[Cell]] = {}
    for number, bank in enumerate(sorted(counts)):
        share = 0.3 if bank == cases.above_expected else 0.85
        due = date(YEAR, 9, 30) if bank == cases.review_overdue else date(YEAR + 1, number % 12 + 1, 28)
        count = _rounded(share * max(counts[bank].values()))
        value = _rounded(share * max(values[bank].values()))
        declared[bank] = [count, value, str(due)]
    return declared


def _rounded(number: float) -> int:
    """Rounds to two digits, as a person would declare it."""
    return round(float(f"{number:.2g}"))
