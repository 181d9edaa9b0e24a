"""After any history, all that a new folder would find in the same inputs is open, or is covered by a decision in force.

Each history follows from its seed. `CBAUDIT_HISTORIES=500` tries that many.
"""

import os
from collections import Counter
from datetime import date
from random import Random

import pytest

from cbaudit.engine import Severity
from cbaudit.reports.html import HtmlReport
from support.effort import IS_LONG
from support.office import Office, Payment
from support.team import Team

HISTORIES = int(os.environ.get("CBAUDIT_HISTORIES", "100" if IS_LONG else "4"))
CALLS = 5


def escalation_of(team, finding):
    """Returns when the finding was last escalated, or -1."""
    orders = [one.order for one in team.reviews if (one.finding, one.outcome) == (finding, "escalated")]
    return max(orders, default=-1)


def may_be_closed(team, item, rank, is_found=True):
    """Says whether any decision in force could speak for the item."""
    escalated = escalation_of(team, item.finding)
    for review in team.reviews:
        closes = review.outcome in ("explained", "reported") or (review.outcome == "error" and not is_found)
        has_seen = review.finding == item.finding and review.could_see.get(item, -1) >= rank
        if closes and has_seen and review.order > escalated:
            return True
    for waiver in team.waivers:
        day = date.fromisoformat(item.about.date) if isinstance(item.about, Payment) else date.min
        day = team.office.today if item.about == "standing" else day
        # A later review answers an escalation, and then an earlier waiver counts again for what is new.
        is_answered = any(one.finding == item.finding and one.order > escalated for one in (*team.reviews, waiver))
        if waiver.finding == item.finding and day <= waiver.expires and is_answered:
            return True
    return False


def check_against_a_new_folder(team, items):
    for item, new in team.as_a_new_folder().items():
        assert item in items, f"lost: {item}"
        assert items[item].rank >= new.rank, f"milder: {item}"
        assert items[item].is_found, f"called no longer found: {item}"
        assert items[item].state == "open" or may_be_closed(team, item, new.rank), f"closed by nothing: {item}"


def check_listed_payments(team, items, listed_until):
    """Every payment between an own bank and a listed BIC is raised, even if it comes after the delisting."""
    office = team.office
    listed_until |= dict.fromkeys(office.tables["sanctions"], date.max)
    listed_until |= {
        bank: min(last, office.today) for bank, last in listed_until.items() if bank not in office.tables["sanctions"]
    }
    raised = {item.about for item in items if item.rule == "sanctions-separation"}
    for payment in office.payments:
        banks = set(payment.route.split(">")) - office.tables["decisions"].keys()
        is_listed = any(date.fromisoformat(payment.date) < listed_until.get(bank, date.min) for bank in banks)
        if is_listed and banks.intersection(office.own):
            assert payment in raised, f"never raised: {payment}"


def check_nothing_listed_lapses(team, items):
    """What was once raised with a listed bank is open, unless people have dealt with it or it was corrected."""
    dismissed = [row for row in team.office.tables["decisions"].values() if "dismissed" in row]
    ids = {(item.finding, item.about.payment_id) for item in items if isinstance(item.about, Payment)}
    for page, _ in team.pages:
        for item, then in page.items():
            if item.rule != "sanctions-separation" or not isinstance(item.about, Payment):
                continue
            now = items.get(item)
            if now is None:
                assert (item.finding, item.about.payment_id) in ids, f"gone: {item}"
            elif now.state == "dismissed":
                assert dismissed, f"dismissed by nobody: {item}"
            else:
                assert now.rank >= then.rank, f"milder than it was: {item}"
                assert now.state == "open" or may_be_closed(team, item, now.rank, now.is_found), f"closed: {item}"


def check_nothing_reopens(team, items):
    for item, now in items.items():
        if now.state != "open" or not isinstance(item.about, Payment):
            continue
        escalated = escalation_of(team, item.finding)
        for review in team.reviews:
            is_in_force = review.outcome in ("explained", "reported") and review.order > escalated
            if is_in_force and review.finding == item.finding and item in review.closed:
                assert now.rank > review.closed[item].rank, f"reviewed, and open again: {item}"
        for waiver in team.waivers:
            if item in waiver.covered and escalated < 0:
                assert now.has_grown, f"waived, and open again: {item}"


def check_caps(team, items):
    for waiver in team.waivers:
        waived = {item: now for item, now in items.items() if (item.finding, now.state) == (waiver.finding, "waived")}
        waiver.covered |= waived
        sums = Counter()
        for item, now in waived.items():
            if isinstance(item.about, Payment) and now.is_found:
                sums[item.about.currency] += item.about.amount
        assert max(sums.values(), default=0) <= sum(one.cap for one in (waiver, *waiver.earlier)), "over its cap"


def live_through(team, last_change):
    listed_until = {}
    for call in range(CALLS):
        if call < CALLS - 1:
            team.prepare()
        else:
            team.change_only(last_change)
        code, items = team.monitor()
        is_failing = any(one.state == "open" and one.rank >= 2 * Severity.HIGH.rank for one in items.values())
        assert (code == 1) == is_failing
        check_listed_payments(team, items, listed_until)
        check_nothing_listed_lapses(team, items)
        check_nothing_reopens(team, items)
        check_caps(team, items)
        if call < CALLS - 1:
            team.decide()
    check_against_a_new_folder(team, items)
    verified = team.cli("verify", team.folder)
    assert verified.code == 0, verified.out


@pytest.mark.long_form
@pytest.mark.parametrize("seed", range(HISTORIES))
def test_no_history_closes_or_reopens_anything(cli, monkeypatch, seed):
    if seed % 20:
        # Drawing the pages takes longer than auditing, and decides nothing.
        monkeypatch.setattr(HtmlReport, "write", lambda *_: None)
        monkeypatch.setattr(HtmlReport, "write_home", lambda _, standing, path: path.touch())
    team = Team(cli, Random(seed))
    try:
        live_through(team, Office.CHANGES[seed % len(Office.CHANGES)])
    except AssertionError as error:
        error.add_note("\n".join(team.log))
        raise
