"""A team's own scenario: copied from a shipped one, and tested with the kit."""

from datetime import date
from pathlib import Path

import pytest

from cbaudit.engine import Alert, MonthlyRule, Severity
from cbaudit.engine.testing import make_network, run_rule

SCENARIOS = sorted((Path(__file__).parents[2] / "plugins" / "scenarios").glob("[a-z]*.py"))
PAYMENTS = [
    {"route": "A>O", "date": "2025-01-10", "amount": 9_000_000, "currency": "EUR"},
    {"route": "A>O", "date": "2025-01-20", "amount": 50, "currency": "USD"},
]


@pytest.mark.parametrize("file", SCENARIOS, ids=lambda file: file.stem)
def test_a_copy_loads_under_another_name(cli, write, file):
    name = file.stem.replace("_", "-")
    copy = write("mine.py", file.read_text().replace(f'name = "{name}"', 'name = "mine"'))
    done = cli("validate", write("r.yaml", "rules: [{use: mine}]"), "--plugin", copy)
    assert done.code == 0, done.err


@pytest.mark.parametrize(
    ("severities", "expected"),
    [
        ((Severity.CRITICAL, Severity.LOW), Severity.CRITICAL),
        ((Severity.LOW, Severity.CRITICAL), Severity.CRITICAL),
        ((Severity.LOW, None), None),
    ],
)
def test_alerts_on_one_subject_and_month_merge(severities, expected):
    class Each(MonthlyRule):
        name = "each"

        def alerts(self, network, month, options):
            for row, severity in zip(month.payments("A", "true"), severities, strict=True):
                yield Alert("A", "It paid.", "Why?", [row], severity=severity)

    [finding] = run_rule(Each, make_network(payments=PAYMENTS, own="O")).findings
    assert (finding.severity, finding.payments.totals.amounts) == (expected, {"EUR": 9_000_000, "USD": 50})


def test_the_kit_takes_rates_listings_and_country_risk():
    network = make_network(
        payments=PAYMENTS,
        own="O",
        base="USD",
        rates={"EUR": 1.5},
        listings={"A": "2025-01-15"},
        country_risk=[{"country": "XW", "list": "grey", "from": "2025-01-01"}],
    )
    [match] = network.screening.matches()
    assert (match.bank, match.status, match.listed_on) == ("A", "confirmed", date(2025, 1, 15))
    assert network.payments.select().totals.base_amount == 13_500_050
    assert network.country_risk == (("XW", "grey", date(2025, 1, 1), date.max),)
