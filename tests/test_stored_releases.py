"""What each release stored opens in this one. The folders under stored/ are never made again."""

import json
import shutil
from pathlib import Path

import pytest

from support.desk import Colleague, app_of

STORED = Path(__file__).parent / "stored"
RELEASES = sorted(STORED.glob("release-*"))


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_releases_run_is_verified_shown_and_continued(cli, run, folder):
    stored = json.loads((folder / "run" / "result.json").read_text())
    assert cli("verify", folder / "run").code == 0
    assert cli("report", folder / "run", "--out", "again.html").code == 0
    assert "Grim Fictional Bank" in Path("again.html").read_text()

    flags = ["--ruleset", folder / "ruleset.yaml", "--waivers", folder / "waivers.yaml", "--as-of", stored["as_of"]]
    done = run(*flags, "--previous", folder / "run")
    before = {(found["id"], found["waived"]) for rule in stored["rules"] for found in rule["findings"]}
    after = [found for rule in done.result["rules"] for found in rule["findings"]]
    assert {(found["id"], found["waived"]) for found in after} == before
    assert {(found["change"], found["worse"]) for found in after} == {("persisting", False)}


@pytest.mark.parametrize("folder", sorted(STORED.glob("ledger-*/ledger")), ids=lambda folder: folder.parent.name)
def test_a_releases_ledger_gives_its_answers_and_takes_a_later_leg(cli, write, folder):
    shutil.copytree(folder, "L")
    for view in ("payments", "attempts", "legs"):
        columns = (folder.parent / f"{view}.csv").read_text().partition("\n")[0]
        done = cli("query", f"SELECT {columns} FROM {view} ORDER BY ALL", "--ledger", "L")
        assert done.out == (folder.parent / f"{view}.csv").read_text()
    leg = write("later.csv", "payment_id,date,route,amount,currency\nH2,2025-01-21,BETAXB22>ZETAXD22,250,USD\n")
    done = cli("query", "SELECT route FROM payments WHERE payment_id = 'H2'", "--ledger", "L", "--payments", leg)
    assert done.out.split()[1:] == ["HARBXA22>BETAXB22>ZETAXD22"]
    done = cli("run", "--ledger", "L", "--own", "HARBXA22", "--sanctions", write("w.txt", "DUSKXZ22"), "--out", "o")
    assert [finding["evidence"] for finding in done.rule("sanctions-separation")["findings"]] == [
        {"mentioned": "hub.csv"}
    ]


@pytest.mark.parametrize("folder", sorted(STORED.glob("monitored-*")), ids=lambda folder: folder.name)
def test_a_releases_monitored_folder_keeps_what_was_open_and_what_was_closed(cli, write, folder):
    shutil.copytree(folder, "home")
    assert cli("verify", "home").code == 0
    listed = json.loads(cli("findings", "home", "--closed", "--json").out)
    states = {"DUSKXZ22": "open", "VOIDXZ22": "closed", "GRIMXZ22": "waived"}
    assert {one["banks"][0]: one["state"] for one in listed} == states
    write("home/in/march.csv", "payment_id,date,route,amount,currency\nM,2025-03-28,ALPHXC22>HARBXA22,10,USD\n")
    done = cli("monitor", "home", "--as-of", "2025-04-02")
    result = json.loads(Path("home/runs/2025-03/result.json").read_text())
    findings = [found for rule in result["rules"] for found in rule["findings"]]
    assert [found["banks"] for found in findings if not (found["reviewed"] or found["waived"])] == [["DUSKXZ22"]]
    assert (done.code, cli("verify", "home").code) == (1, 0)
    assert "Reported on 3 March 2025" in Path("home/index.html").read_text()
    for stored in (*folder.glob("runs/*/**/*.*"), folder / "reviews.yaml", folder / "waivers.yaml"):
        assert Path("home", stored.relative_to(folder)).read_bytes() == stored.read_bytes()


def test_the_journal_of_release_0_4_0_keeps_what_people_did_at_the_desk(cli):
    shutil.copytree(STORED / "monitored-0.4.0", "home")
    analyst = Colleague(app_of("home"), "Fictional analyst", "analyst")
    page = analyst.read("/respondents/ALPHXC22")
    assert "It last declared on 1 March 2025" in page
    assert "Last completed on" in page
    assert "but not well enough" in page
    assert "A fictional proposal" in analyst.read("/approvals")
    [number] = [
        line["number"]
        for line in map(json.loads, Path("home/journal.jsonl").read_text().splitlines())
        if "attachment" in line
    ]
    assert analyst.client.get(f"/files/{number}").data == b"A fictional reply."
    assert cli("report", "home", "--out", "pack.zip").code == 0
