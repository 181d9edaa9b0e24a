"""The demo's input files."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

from cbaudit.engine.results.table import Cell, write_csv
from cbaudit.engine.values.bic import office_of

from .banks import CLEARERS, OWN_BANK, World, make_world
from .hub import Exports, write_hub
from .payments import RATES, WATCHED_COUNTRY, YEAR, Cases, Payment, make_payments, resubmitted, stopped_payments

_ENTITY_COLUMNS = ["id", "name", "country", "parent", "protected", "risk", "revenue"]
_REVIEW_COLUMNS = ["expected_payments", "expected_amount", "review_due"]
_DECLARATION_COLUMNS = ["bank", "declared_on", "downstream_banks", "currencies"]
_LOGO = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 44 44" width="44" height="44">
<rect width="44" height="44" rx="8" fill="#1f4e79"/><path d="M18 36l2-20h4l2 20zM19 10h6v5h-6z" fill="#fff"/>
<path d="M17 12L7 8v8zM27 12l10-4v8z" fill="#f2c14e"/></svg>
"""
_WAIVERS = f"""waivers:
  - rule: clan
    banks: [FARTXN22, UTMOXS22]
    reason: A direct relationship between the two regions is being opened.
    by: Fictional network manager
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
    respondents = [bank for bank in registered if bank not in correspondents]
    write_csv(folder / "declarations.csv", _DECLARATION_COLUMNS, _declarations(respondents, payments, cases))
    write_csv(folder / "ownership.csv", ["owner", "asset", "percent"], _owners(world, registered))
    (folder / "logo.svg").write_text(_LOGO, encoding="utf-8")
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


def _declarations(respondents: Sequence[str], payments: Sequence[Payment], cases: Cases) -> list[list[Cell]]:
    """Returns what each declared before the year. One says that it has no downstream banks, and later has one."""
    nesting = set()
    for route in (payment.route for payment in payments if OWN_BANK in payment.route[1:]):
        *behind, bank = route[: route.index(OWN_BANK, 1)]
        if any(office_of(other) != bank for other in behind):
            nesting.add(bank)
    nesting.discard(cases.sudden_change)
    return [[bank, f"{YEAR - 1}-11-15", "yes" if bank in nesting else "no", ";".join(RATES)] for bank in respondents]


def _owners(world: World, banks: Sequence[str]) -> list[list[Cell]]:
    known = [bank for bank in banks if bank not in world.listed and "Agency" not in world.banks[bank][0]]
    return [[f"Fictional Holding {number}", bank, 100] for number, bank in enumerate(known, 1)]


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
