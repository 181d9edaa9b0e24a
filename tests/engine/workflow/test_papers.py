"""The board paper and the examiner's pack."""

import hashlib
import json
import re
import zipfile
from io import BytesIO
from pathlib import Path
from random import Random

import pytest
from lxml import html

from support.agreement import assert_the_pages_agree, words
from support.desk import Colleague, app_of
from support.effort import IS_LONG
from support.home import OWN, Desk
from support.team import Team

QUARTER = ["--from", "2025-01-01", "--to", "2025-03-31"]
RULES = "[{use: sanctions-separation, approved: 'Fictional committee, 2025-01-05'}]"


def breach(name, day, amount, bank="VOIDXZ22"):
    return f"{name},{day},{OWN}>{bank},{amount},USD"


@pytest.fixture
def home(cli):
    home = Desk(cli, "home", RULES)
    home.list("VOIDXZ22,", "LATEXZ22,")
    home.month(1, breach("A", "2025-01-10", 5000))
    return home


def report(home, bank="VOIDXZ22", day="2025-02-03"):
    [finding] = [one["id"] for one in home.listed() if one["banks"] == [bank]]
    flags = ["--outcome", "reported", "--by", "Analyst", "--approver", "Team lead", "--note", "<b>Sent</b>"]
    assert home.cli("review", home.folder, finding, *flags, "--as-of", day).code == 0
    return finding


def paper(cli, *flags):
    assert cli("report", "home", *flags, "--out", "paper.html", "--force").code == 0
    return words(html.parse("paper.html").getroot().find("body"))


def pack(cli, *flags):
    assert cli("report", "home", *QUARTER, "--format", "examiner", *flags, "--out", "pack.zip", "--force").code == 0
    with zipfile.ZipFile("pack.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_breach_that_was_reported_and_closed_leads_the_paper(cli, home):
    report(home)
    home.month(2)
    assert home.month(3).code == 0
    text = paper(cli, *QUARTER)
    assert "We handled payments with 1 sanctioned bank in this period" in text
    assert "Reported to the authority, and closed on 3 February 2025" in text
    assert "0 findings are open" in text
    assert "list.csv" not in text


def test_a_finding_that_opened_again_says_what_was_reported_and_what_is_left(cli, home):
    report(home)
    home.month(2, breach("B", "2025-02-10", 700))
    home.month(3)
    text = paper(cli, *QUARTER)
    assert "Reported to the authority: 1 payment, USD 5,000" in text
    assert "Still to decide: 1 payment, USD 700" in text
    assert "We have known of VOIDXZ22 since 2 February 2025, and payments continued." in text
    assert "Of the 2 payments, 1 has been reported" in text
    assert "Known since 2 February 2025" in text
    assert "Reported: 1 payment. Proposed by Analyst" in words(html.fromstring(pack(cli)["index.html"]))


def test_a_paper_on_an_earlier_period_stays_as_it_was(cli, home):
    january = ["--from", "2025-01-01", "--to", "2025-01-31"]
    home.month(2)
    before = paper(cli, *january)
    report(home, day="2025-03-05")
    home.month(3)
    assert "1 finding is open" in before
    assert paper(cli, *january) == before


def test_a_paper_on_an_earlier_period_has_a_breach_that_was_found_later(cli, home):
    home.month(2)
    home.month(3, breach("LATE", "2025-02-20", 900, "LATEXZ22"))
    text = paper(cli, "--from", "2025-02-01", "--to", "2025-02-28")
    assert "As things stood on 2 April 2025" in text
    assert "They were 1 payment, USD 900, with LATEXZ22" in text


def test_a_month_that_was_never_read_is_no_clean_month(cli, home):
    home.month(3)
    assert "February 2025 could not be checked at all" in paper(cli, *QUARTER)


@pytest.mark.parametrize(
    ("first", "last", "mend"),
    [
        ("2025-01-10", "2025-01-31", "Give whole ones"),
        ("2025-01-31", "2025-01-01", "Swap"),
        ("2024-01-01", "2024-03-31", "within those"),
    ],
)
def test_days_that_are_not_audited_periods_are_refused(cli, home, first, last, mend):
    cli("report", "home", "--from", first, "--to", last, "--out", "paper.html").assert_refused(mend)


def test_the_pack_has_a_seeded_sample_that_its_own_steps_verify(cli, home):
    ids = [report(home)]
    home.month(2, breach("B", "2025-02-10", 700, "LATEXZ22"))
    ids.append(report(home, "LATEXZ22", "2025-03-03"))
    home.month(3)
    for seed in (1, 2, 3):
        files = pack(cli, "--sample", 1, "--seed", seed)
        drawn = min(ids, key=lambda name, seed=seed: hashlib.sha256(f"{seed}:{name}".encode()).hexdigest())
        assert [name for name in files if name.startswith("payments/")] == [f"payments/{drawn}.csv"]
    sums = dict(reversed(line.split("  ")) for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    page = words(html.fromstring(files["index.html"]))
    assert re.search(r"Reported on 3 \w+ 2025. Proposed by Analyst, and approved by Team lead", page)
    assert "<b>Sent</b>" in page
    last = files["journal.jsonl"].splitlines()[-1]
    assert hashlib.sha256(last.rpartition(b',"hash":')[0]).hexdigest() == json.loads(last)["hash"]
    assert json.loads(last)["hash"] in page


def test_the_pack_has_each_change_of_policy_and_no_stale_approval(cli, home):
    home.month(2)
    assert "Approved: Fictional committee, 2025-01-05" in words(html.fromstring(pack(cli)["index.html"]))
    home.change_ruleset("separation, ", "separation, with: {min_hops: 2}, ")
    home.month(3)
    page = words(html.fromstring(pack(cli)["index.html"]))
    assert "On 2 April 2025 Not approved" in page
    assert "Approved: Fictional committee, 2025-01-05 " not in page
    assert "which nobody has approved" in paper(cli, *QUARTER)

    [change] = [line["number"] for line in home.journal if line["kind"] == "policy"][1:]
    approver = Colleague(app_of(home.folder), "Approver One", "approver")
    approver.do("sign", policy=change, note="Fewer false alarms.", file=(BytesIO(b"trial"), "backtest.html"))
    files = pack(cli)
    assert "Approver One approved it" in words(html.fromstring(files["index.html"]))
    assert [content for name, content in files.items() if name.startswith("files/")] == [b"trial"]


def test_a_reader_gets_the_paper_and_not_the_pack_once_something_is_reported(home):
    reader = Colleague(app_of(home.folder), "Auditor", "reader")
    assert reader.client.get("/papers?format=examiner").status_code == 200
    report(home)
    assert reader.client.get("/papers?format=examiner").status_code == 403
    assert "Sent" not in reader.read("/papers")
    assert reader.client.get("/papers?from=2025-01-05&to=2025-01-31").status_code == 400


@pytest.mark.long_form
@pytest.mark.parametrize("seed", range(10 if IS_LONG else 1))
def test_all_pages_agree_after_a_random_history(cli, seed):
    team = Team(cli, Random(seed))
    for _ in range(4):
        team.prepare()
        team.monitor()
        team.decide()
    team.monitor()
    lines = [json.loads(line) for line in Path(team.folder, "journal.jsonl").read_text().splitlines()]
    ended = [line for line in lines if line.get("role") == "ended"]
    first, last = min(line["first"] for line in ended), max(line["last"] for line in ended)
    assert "report to the board" in assert_the_pages_agree(cli, team.folder, first, last, dossiers=2)
