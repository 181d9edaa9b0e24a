"""Signing, verifying, restoring and correcting a monitored folder."""

import json
import shutil

import pytest

from support.home import HEADER, OWN, Desk

BREACH = f"V{{0}},2025-0{{0}}-15,VOIDXZ22>ALPHXC22>{OWN},500,USD"


def test_a_run_of_the_shipped_scenarios_is_the_same_when_made_again(cli):
    desk = Desk(cli, "home")
    desk.write("ruleset.yaml", f"extends: monitoring\ninputs: {{own: {OWN}, payments: in, sanctions: lists}}")
    (desk.folder / "lists").mkdir()
    desk.write("lists/first.txt", "VOIDXZ22")
    desk.month(1)
    desk.write("lists/later.txt", "ALPHXC22")
    assert cli("verify", "home", "--rerun").code == 0


def test_an_older_ledger_is_noticed_and_a_removal_is_not_taken_for_one(cli):
    desk = Desk(cli, "home")
    desk.month(1)
    shutil.copytree("home/ledger", "backup")
    desk.month(2)
    assert cli("ledger", "remove", "home/ledger", "--file", "1.csv").code == 0
    for file in desk.folder.glob("in/*"):
        file.unlink()
    assert cli("verify", "home").code == 0

    shutil.rmtree("home/ledger")
    shutil.copytree("backup", "home/ledger")
    assert cli("verify", "home").code == 1
    done = desk.month(3)
    assert (done.code, "lacks 2.csv" in done.err) == (2, True)
    desk.write("in/2.csv", "\n".join([HEADER, *desk.usual(2)]))
    assert desk.monitor(3).code == 0


@pytest.mark.parametrize(("count", "code"), [(10, 0), (11, 1)])
def test_a_control_total_that_comes_late_is_compared_once(cli, count, code):
    desk = Desk(cli, "home")
    desk.write("ruleset.yaml", f"inputs: {{own: {OWN}, payments: in, totals: t.csv}}\nrules: [{{use: completeness}}]")
    totals = "from,to,currency,count\n2025-02-01,2025-02-28,USD,10\n"
    desk.write("t.csv", totals)
    desk.month(1)
    assert desk.month(2).code == 0
    desk.write("t.csv", f"{totals}2025-01-01,2025-01-31,USD,{count}\n")
    assert [desk.monitor(2).code, desk.monitor(2).code] == [code, code]
    assert desk.runs == ["2025-01", "2025-02", *["2025-01.2", "2025-02.2"] * code]


def test_a_signed_chain_takes_no_unsigned_run(cli):
    desk = Desk(cli, "home")
    cli("keygen", "key")
    assert desk.month(1, flags=["--sign", "key"]).code == 0
    assert [desk.month(2).code, desk.monitor(2, "--sign", "key").code] == [2, 0]


def test_a_deleted_first_run_is_not_made_again(cli):
    desk = Desk(cli, "home")
    desk.month(1)
    desk.month(2)
    shutil.rmtree("home/runs/2025-01")
    desk.month(3)
    assert (desk.runs, cli("verify", "home").code) == (["2025-02", "2025-03"], 1)


def test_an_export_that_may_be_a_correction_gets_a_note(cli):
    desk = Desk(cli, "home")
    assert "counts twice" not in desk.month(1).out
    desk.write("in/1.csv", "\n".join([HEADER, *desk.usual(1)]).replace(",10,", ",11,", 1))
    assert "counts twice" in desk.monitor(1).out


def test_a_review_says_all_that_it_covers_and_shows_in_a_longer_report(cli):
    desk = Desk(cli, "home")
    desk.month(1, BREACH.format(1))
    desk.month(2, BREACH.format(2))
    desk.review(desk.findings()[0]["id"], "reported")
    assert "This covers 2 payments of 2025-01 and 2025-02" in (desk.folder / "index.html").read_text()
    done = cli("run", "--home", "home", "--out", "year")
    [finding] = json.loads((done.folder / "result.json").read_text())["rules"][0]["findings"]
    assert (finding["review"]["outcome"], finding["reviewed"], done.code) == ("reported", True, 0)


def test_a_dossier_has_the_waiting_export_and_all_the_lists(cli, write):
    desk = Desk(cli, "home")
    desk.month(1)
    desk.send(BREACH.format(2))
    done = cli("dossier", "VOIDXZ22", "--home", "home", "--sanctions", write("more.txt", "DUSKXZ22"), "--out", "d")
    assert all(words in done.out for words in ("1 payment,", "list.csv: confirmed", "end on 2025-02-15"))
    assert desk.monitor(2).code == 1
