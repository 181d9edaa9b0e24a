from decimal import Decimal

import pytest

from cbaudit.engine import InputError
from support.reading import read

ECB = "Date,USD,GBP,RUB,\n2025-03-21,1.10,0.80,N/A,\n2025-03-03,1.00,0.50,100,\n"
PAYMENTS = """route,date,amount,currency
A>B,2025-03-22,1000,GBP
A>B,2025-03-28,1000,EUR
A>B,2025-03-29,1000,EUR
A>B,2025-03-21,1000,RUB
A>B,,1000,USD
"""


def base_amounts(network):
    return [row.base_amount for row in network.query("SELECT base_amount FROM payments ORDER BY line")]


def test_a_payment_takes_the_latest_rate_of_eight_days_and_totals_say_what_is_left_out(write):
    network = read(payments=write("p.csv", PAYMENTS), rates=write("r.csv", ECB), base="usd")
    assert base_amounts(network) == [1375, 1100, None, None, 1000]
    totals = network.payments.between(["A"], "B")
    assert (totals.base_amount, totals.unconverted) == (3475, 2)


def test_own_rates_are_in_units_of_the_base(write):
    rates = write("r.csv", "date;currency;rate\n22.03.2025;GBP;1,25\n")
    assert base_amounts(read(payments=write("p.csv", PAYMENTS), rates=rates, base="USD"))[0] == 1250


@pytest.mark.parametrize(
    ("rates", "base", "message"),
    [
        (ECB, None, "Add --base"),
        (ECB, "CHF", "no rate for the base"),
        ("date,currency,rate\n2025-01-01,USD,1.1\n", "USD", "line 2: the base, USD"),
        ("date,currency,rate\n2025-01-01,GBP,0\n", "USD", "line 2: '0' is not a clear rate"),
        ("date,currency,rate\n2025-01-01,GBP,1\n2025-01-01,GBP,2\n", "USD", "line 3: GBP has two rates"),
    ],
)
def test_bad_rates_stop_the_run(write, rates, base, message):
    with pytest.raises(InputError, match=message):
        read(payments=write("p.csv", PAYMENTS), rates=write("r.csv", rates), base=base)


def test_the_ecbs_file_as_published(write, shared):
    network = read(payments=write("p.csv", PAYMENTS), rates=shared / "rates" / "eurofxref-hist.zip", base="USD")
    assert base_amounts(network)[0] == Decimal("1292.54")


def test_a_rate_into_another_currency_than_the_base_is_refused(run, write):
    rates = write("r.csv", "date,currency,to_currency,rate\n2025-01-14,GBP,USD,1.22\n2025-01-15,GBP,CHF,1.11")
    run("--payments", write("p.csv", "route\nA>B"), "--rates", rates, "--base", "USD").assert_refused("line 3", "CHF")
