"""`monitor`, `review` and `verify` on a folder, month after month."""

import os
import re
import shlex
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import pytest

from support.home import OWN, PEOPLE, Desk

CBAUDIT = Path(sys.executable).with_name("cbaudit")


@pytest.fixture
def desk(cli):
    desk = Desk(cli, "home")
    desk.list("GRIMXZ22,2020-01-01")
    return desk


def breach(month, amount=700_000, bank="GRIMXZ22"):
    return f"B{month}-{amount},2025-{month:02}-15,{OWN}>{bank},{amount},USD"


def test_a_breach_stays_open_until_two_people_close_it_and_a_later_payment_opens_it_again(desk, cli):
    assert [desk.month(1, breach(1)).code, desk.month(2).code] == [1, 1]
    [finding] = desk.findings()
    assert (finding["carried"], finding["facts"]["amounts"]) == (True, {"USD": 700_000})
    same = ["--outcome", "explained", "--by", "Lead, Team", "--approver", "team lead", "--note", "x"]
    assert "must differ" in cli("review", "home", finding["id"], *same).err
    assert desk.review(finding["id"][:6], "escalated").code == 0
    assert desk.monitor(2).code == 1
    assert "With Team lead" in (desk.folder / "index.html").read_text()
    desk.review(finding["id"], "reported")
    assert [desk.monitor(2).code, desk.month(3).code, desk.month(4, breach(4, 5)).code] == [0, 0, 1]
    assert desk.runs == ["2025-01", "2025-02", "2025-03", "2025-04"]
    assert cli("verify", "home", "--rerun").code == 0


def test_a_second_call_changes_nothing(desk):
    desk.month(1, breach(1))
    before = desk.snapshot()
    assert desk.monitor(1).code == 1
    assert desk.snapshot() == before


def test_a_month_that_has_not_come_is_exit_3(desk):
    assert [desk.monitor(1).code, desk.month(1).code, desk.monitor(2).code, desk.month(2).code] == [3, 0, 3, 0]


@pytest.mark.parametrize(("listed_on", "severity"), [("2025-01-10", "critical"), ("2025-03-01", "medium")])
def test_a_bank_that_is_listed_later_is_reported_once(desk, listed_on, severity):
    assert [desk.month(1, breach(1, bank="LATEXZ22")).code, desk.month(2).code] == [0, 0]
    desk.list("GRIMXZ22,2020-01-01", f"LATEXZ22,{listed_on}")
    assert desk.monitor(2).code == (severity == "critical")
    [finding] = desk.findings("2025-02.2")
    assert (finding["severity"], finding["evidence"]["payments"]["count"]) == (severity, 1)
    desk.review(finding["id"])
    assert (desk.month(3).code, desk.findings()) == (0, [])


def test_a_payment_dated_after_its_file_fails_at_once(desk):
    assert [desk.month(1, breach(2)).code, desk.month(2).code] == [1, 1]
    assert (desk.findings("2025-01")[0]["carried"], desk.findings("2025-02")[0]["carried"]) == (True, False)


def test_a_lost_month_is_a_finding_until_it_comes(cli):
    desk = Desk(cli, "home", "[{use: completeness}]")
    assert [desk.month(1).code, desk.month(3).code, desk.month(4).code] == [0, 1, 1]
    desk.send(*desk.usual(2))
    assert desk.monitor(4).code == 0


def test_a_late_spike_is_audited_with_its_own_month(cli):
    desk = Desk(cli, "home", "[{use: counterparty-review, severity: high}]")
    desk.send(*(row for month in range(1, 7) for row in desk.usual(month)))
    assert desk.monitor(6).code == 0
    desk.send(f"L,2025-05-15,ALPHXC22>{OWN},50000000,USD")
    assert desk.monitor(6).code == 1
    assert desk.runs[-2:] == ["2025-05.2", "2025-06.2"]


def test_a_cap_adds_up(desk):
    waiver = "rule: sanctions-separation, banks: [GRIMXZ22], reason: Licence, approver: Committee, expires: 2025-12-31"
    desk.write("waivers.yaml", f"waivers: [{{{waiver}, max_amount: {{USD: 500000}}}}]")
    codes = [desk.month(1, breach(1, 450_000)), desk.monitor(1), desk.month(2), desk.month(3, breach(3, 450_000))]
    assert [done.code for done in codes] == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("by", "expires", "cause"), [("", "2025-03-01", "two people"), ("by: Desk,", "2027-01-01", "allows 90")]
)
def test_governance_refuses_a_waiver(cli, by, expires, cause):
    desk = Desk(cli, "home", more="governance: {two_person_waivers: true, max_waiver_days: 90}")
    desk.write(
        "waivers.yaml", f"waivers: [{{finding: abc, {by} reason: Why, approver: Committee, expires: {expires}}}]"
    )
    done = desk.month(1)
    assert (done.code, cause in done.err) == (2, True)


def test_a_sanctions_rule_that_lost_its_lists_is_no_pass(desk):
    assert desk.month(1).code == 0
    desk.write("ruleset.yaml", f"inputs: {{own: {OWN}, payments: in}}\nrules: [{{use: sanctions-separation}}]")
    assert desk.month(2, breach(2)).code == 3


def test_verify_finds_a_missing_run_and_an_edited_review(desk, cli):
    desk.month(1, breach(1))
    desk.review(desk.findings()[0]["id"])
    desk.month(2)
    desk.month(3)
    reviews = (desk.folder / "reviews.yaml").read_text()
    desk.write("reviews.yaml", reviews.replace("Analyst", "Another"))
    assert "in the reviews that the run had" in cli("verify", "home").out
    desk.write("reviews.yaml", reviews)
    assert cli("verify", "home").code == 0
    shutil.rmtree(desk.folder / "runs" / "2025-02")
    assert (cli("verify", "home").code, desk.monitor(3).code) == (1, 3)


def test_other_commands_use_the_home(desk, cli):
    desk.month(1, breach(1))
    shutil.rmtree(desk.folder / "in")
    assert cli("query", "SELECT count(*) FROM payments", "--home", "home").out.split()[-1] == "11"


def test_a_database_is_asked_for_each_period_and_again_for_late_rows(cli):
    desk = Desk(cli, "home")
    source = "{path: hub.db, sql: 'SELECT * FROM paid WHERE date BETWEEN :from AND :to ORDER BY 1'}"
    desk.write(
        "ruleset.yaml", (desk.folder / "ruleset.yaml").read_text().replace("payments: in", f"payments: [{source}]")
    )
    database = sqlite3.connect(desk.folder / "hub.db", isolation_level=None)
    database.execute("CREATE TABLE paid (payment_id, date, route, amount, currency)")
    insert = "INSERT INTO paid VALUES (?, ?, ?, ?, ?)"
    database.executemany(insert, [row.split(",") for month in (1, 2) for row in desk.usual(month)])
    assert desk.monitor(2, "--from", "2025-01-01").code == 0
    database.execute(insert, breach(1, bank="VOIDXZ22").split(","))
    database.close()
    assert desk.monitor(2).code == 1


def test_a_kill_and_two_calls_at_once_leave_a_whole_chain(desk, cli):
    desk.send(*(row for month in range(1, 10) for row in desk.usual(month)), breach(2))
    command = [CBAUDIT, "monitor", desk.folder, "--as-of", "2025-10-02"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as first:
        while first.poll() is None and not any(desk.folder.glob("runs/2025-02")):
            time.sleep(0.01)
        first.send_signal(signal.SIGKILL)
    both = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [call.wait() for call in both] == [1, 1]
    assert sorted(path.name for path in (desk.folder / "runs").glob("2*")) == [
        f"2025-0{month}" for month in range(1, 10)
    ]
    assert cli("verify", "home").code == 0


def test_the_manuals_crontab_line_runs_under_crons_path(desk, request):
    desk.send(*desk.usual(1), breach(1))
    [line] = re.findall(
        r"^0 6 \* \* \* (.*)$", (request.config.rootpath / "docs/periodic.md").read_text(), re.MULTILINE
    )
    line = line.replace("/opt/cbaudit/.venv/bin/cbaudit", shlex.quote(str(CBAUDIT))).replace("/srv/audit", "home")
    desk.cli("keygen", "audit.key")
    line = line.replace("/etc/cbaudit/", "")
    kept = {name: value for name, value in os.environ.items() if name in ("HOME", "NUMBA_CACHE_DIR")}
    done = subprocess.run(["/bin/sh", "-c", line], env={**kept, "PATH": "/usr/bin:/bin"}, capture_output=True)
    assert (done.returncode, desk.runs) == (1, ["2025-01"])


def test_a_review_of_no_finding_is_refused(desk, cli):
    desk.month(1)
    assert "no finding" in cli("review", "home", "0123456789", "--outcome", "explained", *PEOPLE).err
    assert not (desk.folder / "reviews.yaml").exists()
