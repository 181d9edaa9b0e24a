"""What the queue, a finding's page and the search show."""

import re
import time

from support.home import OWN


def cases_in(html):
    return re.findall(r'<h3>.*?<a href="/banks/([A-Za-z]{4})', html)


def test_each_view_and_filter_has_its_address(home, ids, analyst, approver):
    guest = next(line["guest"] for line in home.journal if line.get("role") == "analyst")
    approver.do("assign", case=["bank voidxz22"], to=f"{guest['issuer']} {guest['subject']}")
    analyst.do("review", finding=ids["LATE"], outcome="explained", note="Fine.")
    home.cli("monitor", "home", "--as-of", "2025-02-05")
    wanted = {
        "view=mine": ["LATE", "VOID"],
        "view=unassigned": ["Grim"],
        "view=awaiting": ["LATE"],
        "view=overdue": ["LATE", "VOID"],
        "bank=grimvater": ["Grim"],
        "severity=critical&view=awaiting": ["LATE"],
        f"with={guest['issuer']} {guest['subject']}": ["LATE", "VOID"],
        "view=returned": [],
        "rule=clan": [],
        "age=3": ["Grim", "LATE", "VOID"],
        "age=4": [],
    }
    assert {query: sorted(cases_in(analyst.read(f"/?{query}"))) for query in wanted} == wanted


def test_what_is_new_since_the_last_visit_comes_first_and_one_bank_is_one_case(home, analyst, monkeypatch):
    analyst.read("/")
    home.send(f"D,2025-01-20,{OWN}>Grimvater Fictional Bank,1,USD", f"E,2025-01-20,{OWN}>VOIDXZ22PAR,1,USD")
    home.monitor(1)
    later = time.time() + 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert cases_in(analyst.read("/")) == ["VOID", "Grim", "LATE"]


def test_a_findings_pages_have_each_payment_once_and_its_file_is_that_of_the_command(home, ids, analyst, cli):
    home.review(ids["VOID"])
    home.month(2, *(f"P{number:03},2025-02-10,{OWN}>VOIDXZ22,1,USD" for number in range(60)))
    pages = [analyst.read(f"/findings/{ids['VOID']}?page={number}") for number in (1, 2, 3)]
    assert re.findall(r'class="way">(P\d+|A)<', "".join(pages)) == [*(f"P{number:03}" for number in range(60)), "A"]
    assert "USD 65 in 61 payments" in pages[0]
    file = analyst.client.get(f"/findings/{ids['VOID']}/payments.csv")
    assert file.data.decode("utf-8-sig").split() == cli("findings", "home", ids["VOID"]).out.split()


def test_the_search_finds_banks_of_the_ledger_and_of_the_lists(analyst):
    assert 'href="/banks/ALPHXC22"' in analyst.read("/search?q=alph")
    assert "Is on the sanctions list" in analyst.read("/search?q=grimxz22")
    assert "10 payments with it" in analyst.read("/banks/ALPHXC22")
    assert analyst.client.get("/banks/NONEXX22").status_code == 404


def test_what_was_not_assessed_is_said_above_the_queue(home, analyst):
    home.monitor(2)
    assert "Not audited, since no payments have come for it: 2025-02" in analyst.read("/")
