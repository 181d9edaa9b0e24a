"""Which kinds of tie each measure is carried by, and whose stakes add up."""

from datetime import date
from decimal import Decimal

import pytest

from cbaudit.engine.sanctions.cascade import Cascades
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.sanctions.ownership import Stake

SDN = ("ofac-sdn", "blocking")
SECTORAL = ("ofac-consolidated", "non-blocking", "Directive 1 under EO 13662")
CENTRAL_BANK = ("ofac-consolidated", "non-blocking", "Directive 4 under EO 14024")
EU = ("eu", "asset freeze")
UK = ("uk", "asset freeze")
BAN = ("watchlist", "transaction ban")
OWN_LIST = ("watchlist",)


def status_of(ties, abroad=(), **listed):
    direct = {
        party: [Match(party, party, party, key, key, "id", 1, "confirmed", measures=tuple(measures))]
        for party, (key, *measures) in listed.items()
    }
    covers = Cascades(ties, set(abroad), False, date(2025, 1, 1)).covers(direct, ["bank"])
    return min((cover.status for cover in covers), default=None)


@pytest.mark.parametrize(
    ("measure", "statuses"),
    [
        (SDN, ["confirmed", None, "confirmed", "possible"]),
        (CENTRAL_BANK, [None, None, "confirmed", "possible"]),
        (EU, ["confirmed", "possible", "confirmed", "possible"]),
        (UK, ["confirmed", "possible", "confirmed", "possible"]),
        (BAN, ["confirmed", None, "confirmed", "possible"]),
    ],
)
def test_each_measure_is_carried_by_its_own_kinds_of_tie(measure, statuses):
    ties = [
        Stake("one", "bank", Decimal(60)),
        Stake("one", "bank", kind="control", certain=False),
        Stake("one", "bank", kind="parent"),
        Stake("one", "bank", kind="successor", certain=False),
    ]
    assert [status_of([tie], one=measure) for tie in ties] == statuses


@pytest.mark.parametrize(
    ("other", "status"), [(SDN, "confirmed"), (OWN_LIST, "confirmed"), (SECTORAL, "possible"), (EU, "possible")]
)
def test_stakes_add_up_only_within_a_measure(other, status):
    assert status_of([Stake(owner, "bank", Decimal(30)) for owner in ("one", "other")], one=SDN, other=other) == status


@pytest.mark.parametrize(("abroad", "status"), [(["holding"], "confirmed"), (["bank"], "possible")])
def test_under_article_5h_only_the_owned_bank_must_be_in_russia(abroad, status):
    ties = [Stake("one", "holding", Decimal(100)), Stake("holding", "bank", Decimal(100))]
    assert status_of(ties, abroad, one=BAN) == status
