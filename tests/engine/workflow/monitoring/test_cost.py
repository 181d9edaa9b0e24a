"""A call does only the work that is new, and finds what it would find with all of it."""

import shutil

from cbaudit.engine.payments.book import Book
from cbaudit.plugins.scenarios.round_trip import RoundTrip
from support.home import OWN, Desk

RULES = "[{use: sanctions-separation}, {use: round-trip, with: {min_trips: 1, chance: 1}}, {use: counterparty-review}]"
TRIP = [f"A,2025-01-10,ALPHXC22>{OWN}>B,777,USD", f"B,2025-01-11,B>{OWN}>ALPHXC22,777,USD"]


def counting(monkeypatch, owner, method):
    """Returns a list that gets the first argument of each call of a method."""
    calls = []
    real = getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *arguments: calls.append(arguments[0]) or real(*arguments))
    return calls


def test_a_call_opens_no_payments_with_nothing_new_and_only_the_near_ones_otherwise(cli, monkeypatch):
    desk = Desk(cli, "home")
    desk.change_ruleset("inputs: {", "inputs: {look_back: 0, ")
    for month in (1, 4, 7):
        desk.send(*desk.usual(month))
    desk.monitor(7)
    books = counting(monkeypatch, Book, "__init__")
    desk.monitor(7)
    assert books == []
    desk.month(8)
    opened = {stored.name for book in books for part in book.opened for stored in part.inputs}
    assert opened == {"2.csv", "3.csv", "4.csv"}  # July answers for May and June too, which are near April.


def test_a_new_day_runs_no_scenario_again_and_keeps_its_findings(cli, monkeypatch):
    desk = Desk(cli, "home", RULES)
    desk.add_input("entities", "banks.csv", "id,review_due\nALPHXC22,2025-02-05")
    desk.month(1, *TRIP)
    assert {one["rule"] for one in desk.listed()} == {"round-trip"}
    runs = counting(monkeypatch, RoundTrip, "alerts")
    cli("monitor", "home", "--as-of", "2025-02-03")
    assert (runs, desk.runs, [one["rule"] for one in desk.listed()]) == ([], ["2025-01"], ["round-trip"])
    cli("monitor", "home", "--as-of", "2025-02-09")
    assert {one["rule"] for one in desk.listed()} == {"round-trip", "counterparty-review"}
    assert cli("verify", "home", "--rerun").code == 0


def test_periods_side_by_side_and_a_lost_cache_change_no_digest_and_no_finding(cli):
    journals = []
    for threads in (1, 2):
        desk = Desk(cli, f"home-{threads}", RULES)
        desk.send(*TRIP, *(row for month in range(1, 5) for row in desk.usual(month)))
        desk.monitor(4, "--threads", threads)
        journals.append([(line["kind"], line.get("digest"), line.get("id")) for line in desk.journal])
    assert journals[0] == journals[1]
    shutil.rmtree(desk.folder / "ledger" / "cache")
    desk.monitor(4)
    assert len(desk.journal) == len(journals[1])


def test_a_removed_file_leaves_its_pack_too(cli):
    desk = Desk(cli, "home")
    for row in (*desk.usual(1)[:5], *desk.usual(2)[:1]):
        desk.send(row)
    desk.monitor(2)
    [pack] = desk.folder.glob("ledger/cache/pack-*")
    cli("ledger", "remove", "home/ledger", "--file", "1.csv")
    assert not pack.exists()
    assert cli("query", "SELECT count(*) FROM payments", "--ledger", "home/ledger").out.split()[-1] == "5"
