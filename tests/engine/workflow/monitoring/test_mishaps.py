"""A kill, a full disk or a second command loses nothing, and damage to the journal is noticed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cbaudit.engine.workflow.monitoring import due
from support.effort import IS_LONG
from support.home import OWN, PEOPLE, Desk
from support.kills import at_each_write, full_from, killed_at

pytestmark = pytest.mark.slow

CBAUDIT = Path(sys.executable).with_name("cbaudit")
STORED = Path(__file__).parents[3] / "stored"
STEP = 1 if IS_LONG else 13


@pytest.fixture
def desk(cli):
    """A reviewed January, to which a late payment, a new listing and February are about to come."""
    desk = Desk(cli, "home")
    desk.month(1, f"A,2025-01-10,{OWN}>VOIDXZ22,5,USD", f"B,2025-01-11,{OWN}>LATEXZ22,5,USD")
    desk.review(desk.listed()[0]["id"])
    desk.list("VOIDXZ22,", "LATEXZ22,")
    desk.send(*desk.usual(2), f"C,2025-01-12,{OWN}>VOIDXZ22,5,USD")
    return desk


def stopped_at_each_write(folder, command, stopping):
    """Yields after each try of a command that was stopped at another write, on the folder as it was at first."""
    shutil.copytree(folder, "at-first")
    with at_each_write(lambda _: None) as writes:
        command()
    for number in range(len(writes), 0, -STEP):
        shutil.rmtree(folder)
        shutil.copytree("at-first", folder)
        with stopping(number):
            command()
        yield


@pytest.mark.long_form
@pytest.mark.parametrize("mishap", ["kill", "full disk"])
def test_the_next_call_finishes_one_that_was_stopped_at_any_write(desk, cli, mishap):
    stopping = full_from if mishap == "full disk" else lambda number: killed_at(number, desk.folder)
    codes = []
    for _ in stopped_at_each_write(desk.folder, lambda: codes.append(desk.monitor(2).code), stopping):
        assert (desk.monitor(2).code, desk.states()) == (1, {"A": "explained", "B": "open", "C": "open"})
        assert (sorted(desk.runs), cli("verify", "home").code) == (["2025-01", "2025-01.2", "2025-02"], 0)
    assert codes[0] == 1
    assert (2 in codes) == (mishap == "full disk")
    assert set(codes) <= {1, 2}


@pytest.mark.long_form
def test_a_review_that_is_killed_counts_whole_or_not_at_all(desk, cli):
    desk.monitor(2)
    names = [one["id"] for one in desk.listed()]

    def review():
        cli("review", "home", *names, "--outcome", "reported", *PEOPLE)

    for _ in stopped_at_each_write(desk.folder, review, lambda number: killed_at(number, desk.folder)):
        state = "open" if desk.monitor(2).code == 1 else "reported"
        assert (desk.states(), cli("verify", "home").code) == ({"A": "explained", "B": state, "C": state}, 0)


@pytest.mark.long_form
def test_an_upgrade_that_is_killed_is_made_again(cli):
    folder = Path(shutil.copytree(STORED / "monitored-0.3.0", "home"))

    def monitor():
        return cli("monitor", folder, "--as-of", "2025-03-05")

    for _ in stopped_at_each_write(folder, monitor, lambda number: killed_at(number, folder)):
        assert monitor().code == 1
        assert [line.split()[2] for line in cli("findings", folder, "--closed").out.splitlines()] == [
            "open",
            "closed",
            "waived",
        ]


def test_a_review_does_not_wait_for_monitor_and_covers_only_what_it_saw(desk, cli, monkeypatch):
    desk.monitor(1)
    [late] = desk.listed("--bank", "LATEXZ22")
    desk.send(f"D,2025-02-12,{OWN}>LATEXZ22,5,USD")
    audit = due.audit_period

    def review_first(*arguments):
        monkeypatch.setattr(due, "audit_period", audit)
        command = [CBAUDIT, "review", "home", late["id"], "--outcome", "reported", *PEOPLE]
        subprocess.run(command, check=True, timeout=120, capture_output=True)
        return audit(*arguments)

    monkeypatch.setattr(due, "audit_period", review_first)
    assert desk.monitor(2).code == 1
    assert desk.states() == {"A": "explained", "B": "reported", "C": "open", "D": "open"}
    assert cli("verify", "home").code == 0


def test_half_a_line_at_the_end_was_never_written(desk, cli):
    with (desk.folder / "journal.jsonl").open("a") as journal:
        journal.write('{"number":99,"kind":"lap')
    assert (desk.monitor(2).code, cli("verify", "home").code) == (1, 0)
    assert [line["number"] for line in desk.journal] == list(range(1, len(desk.journal) + 1))


DAMAGE = {
    "an edited line": lambda lines: [line.replace("critical", "low") for line in lines],
    "a deleted line": lambda lines: [line for line in lines if '"raised"' not in line],
    "two lines swapped": lambda lines: [lines[0], lines[2], lines[1], *lines[3:]],
    "the end cut off": lambda lines: lines[:4],
    "nothing left": lambda _: [],
    "no file": lambda _: None,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_journal_stops_everything_and_is_left_as_it_is(desk, cli, damage):
    file = desk.folder / "journal.jsonl"
    lines = DAMAGE[damage](file.read_text().splitlines(keepends=True))
    file.unlink()
    if lines is not None:
        file.write_text("".join(lines))
    before = desk.snapshot()
    done = desk.monitor(2)
    assert (done.code, "journal.jsonl" in done.err, desk.snapshot()) == (2, True, before)
    assert (cli("findings", "home").code, cli("verify", "home").code) == (2, 1)


@pytest.mark.parametrize("pattern", ["runs/2025-02", "journal/*.parquet", "editions/*"])
def test_verify_notices_what_was_deleted(desk, cli, pattern):
    desk.monitor(2)
    path = min(desk.folder.glob(pattern))
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink()
    assert cli("verify", "home").code == 1


def test_each_call_prints_the_last_lines_hash(desk):
    out = desk.monitor(2).out
    assert out.endswith(f"Journal: line {len(desk.journal)}, hash {desk.journal[-1]['hash']}\n")
