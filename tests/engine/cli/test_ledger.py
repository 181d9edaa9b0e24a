import errno
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import duckdb
import pytest

from cbaudit.engine.workflow.ledger import reading
from support.messages import mt

HEADER = "payment_id,date,route,amount,currency,sender,memo\n"
JANUARY = HEADER + "P1,2025-01-10,ALPHXC22>HARBXA22,100,USD,Secret Trader,for DUSKXZ22 Secretly\n"
FEBRUARY = HEADER + "P2,2025-02-10,HARBXA22>GRIMXZ22,900,USD,Secret Trader,\n"
COMMAND = [sys.executable, "-c", "from cbaudit.engine.cli import main; main()"]


@pytest.fixture
def add(cli, write):
    return lambda name, text, *flags: cli("ledger", "add", "L", "--payments", write(name, text), *flags)


@pytest.fixture
def ask(cli):
    def ask(sql="SELECT payment_id, amount FROM payments ORDER BY ALL", *flags):
        done = cli("query", sql, "--ledger", "L", *flags)
        assert done.code == 0, done.err
        return done.out.split()[1:]

    return ask


def content():
    return {path: path.read_bytes() for path in Path("L").rglob("*") if path.is_file()}


def test_a_file_is_read_once_and_audited_when_it_is_gone(add, cli, run, write, monkeypatch):
    add("jan.csv", JANUARY)
    add("feb.csv", FEBRUARY)
    monkeypatch.setattr(reading, "read_piece", None)
    assert "not read again: 1 file" in add("copy.csv", JANUARY).out
    for name in ("jan.csv", "feb.csv", "copy.csv"):
        Path(name).unlink()
    flags = ["--ledger", "L", "--own", "HARBXA22", "--sanctions", write("w.txt", "GRIMXZ22\nDUSKXZ22")]
    january, february = run(*flags, "--to", "2025-01-31"), run(*flags, "--from", "2025-02-01")
    assert [found["banks"] for found in january.rule("sanctions-separation")["findings"]] == [["DUSKXZ22"]]
    assert [found["banks"] for found in february.rule("sanctions-separation")["findings"]] == [["GRIMXZ22"]]
    assert cli("ledger", "list", "L").out.splitlines()[-1] == "2 files, with 2 legs."


def test_a_run_is_made_again_from_its_own_parts(add, cli, run, write):
    done = run("--ledger", "L", "--payments", write("jan.csv", JANUARY))
    Path("jan.csv").unlink()
    add("feb.csv", FEBRUARY)
    assert cli("verify", done.folder, "--rerun").code == 0
    [part] = json.loads((done.folder / "manifest.json").read_text())["parts"]
    Path("L/parts", part["name"]).rename("aside")
    cli("verify", done.folder, "--rerun").assert_refused(f"part {part['name']} is missing")
    Path("aside").rename(Path("L/parts", part["name"]))
    cli("ledger", "remove", "L", "--file", "jan.csv")
    again = cli("verify", done.folder, "--rerun")
    assert (again.code, "the ledger no longer has jan.csv" in again.out) == (3, True)


def test_no_customer_or_free_text_is_kept(add, write):
    add("jan.csv", JANUARY + "P9,2025-01-11,A>B,Secret Trader,USD,,\n", "--skip-bad-rows")
    add("a.fin", mt("ALFAGB2L", "BRAVUS33", ":50K:/1\nSecret Trader\n:70:Secretly"))
    texts = [text.decode("latin-1") for text in content().values()]
    texts += [str(duckdb.execute(f"FROM '{path}'").fetchall()) for path in content() if path.suffix == ".parquet"]
    assert not [text for text in texts if "secret" in text.lower() or "DUSK" in text]


def test_a_file_with_no_ids_must_say_whether_it_replaces_its_namesake(add, ask):
    text = "date,route,amount\n2025-01-02,A>B,{}\n2025-01-30,A>B,1\n"
    add("p.csv", text.format(5))
    add("p.csv", text.format(6)).assert_refused("--replace", "--also")
    assert "Replaced p.csv" in add("p.csv", text.format(6), "--replace").out
    add("p.csv", text.format(7), "--also")
    assert ask() == [",1.00", ",1.00", ",6.00", ",7.00"]
    add("p.csv", "date,route\n2025-01-30,A>B\n2025-02-27,A>B\n", "--replace").assert_refused("lacks days")
    assert add("p.csv", text.replace("-01-", "-03-").format(8)).code == 0


def test_a_file_read_in_another_way_must_say_so_too(add, ask):
    text = 'date,route,amount\n2025-01-02,A>B,"1,234"\n'
    add("p.csv", text, "--decimal-mark", ",")
    add("p.csv", text, "--decimal-mark", ".").assert_refused("read in another way")
    add("p.csv", text, "--decimal-mark", ".", "--replace")
    assert ask() == [",1234.00"]


def test_history_and_legs(add, ask):
    add("old.csv", HEADER + "P0,2023-12-31,A>B,1,USD,,\nP1,2024-02-01,A>B,2,USD,,\n")
    add("new.csv", HEADER + "P2,2025-02-27,A>B,3,USD,,\nP3,2025-03-01,A>C,4,USD,,\n")
    add("late.csv", HEADER + "P2,2025-03-02,B>C,3,USD,,\n")
    period = ["--from", "2025-02-01", "--to", "2025-02-28"]
    assert ask("SELECT payment_id FROM history ORDER BY ALL", *period) == ["P1", "P2"]
    assert ask("SELECT payment_id FROM history", *period, "--look-back", 11) == ["P2"]
    assert ask("SELECT date, route FROM payments", *period) == ["2025-02-27,A>B>C"]
    assert ask("SELECT date, route FROM legs ORDER BY ALL", *period) == ["2025-02-27,A>B", "2025-03-02,B>C"]


@pytest.mark.parametrize("packed", [False, True])
def test_files_are_removed_by_name_or_by_day(cli, write, ask, monkeypatch, packed):
    monkeypatch.setattr(reading, "_MOST_SMALL_PARTS", 0 if packed else 9)
    for name, text in (("jan", JANUARY), ("feb", FEBRUARY), ("mar", FEBRUARY.replace("P2,2025-02", "P3,2025-03"))):
        write(f"in/{name}.csv", text)
    cli("ledger", "add", "L", "--payments", "in")
    assert len(list(Path("L/parts").iterdir())) == (1 if packed else 3)
    cli("ledger", "remove", "L", "--before", "2025-02-10")
    cli("ledger", "remove", "L", "--file", "march.csv").assert_refused("Did you mean 'mar.csv'?")
    cli("ledger", "remove", "L", "--file", "mar.csv")
    assert ask() == ["P2,900.00"]


@pytest.mark.parametrize("file", ["legs-0000.parquet", "routes-0000.parquet", "words-0000.parquet", "report.json"])
def test_a_damaged_or_missing_part_is_named(add, run, file):
    add("jan.csv", JANUARY)
    [path] = Path("L").rglob(file)
    path.write_bytes(path.read_bytes()[:-1] + b" ")
    run("--ledger", "L").assert_refused(path.parent.name, "damaged")
    shutil.rmtree(path.parent)
    run("--ledger", "L").assert_refused(path.parent.name, "missing")


def test_a_ledger_that_lost_its_index_is_not_started_again(add):
    add("jan.csv", JANUARY)
    Path("L/index.json").unlink()
    add("feb.csv", FEBRUARY).assert_refused("no index.json")


def test_bad_input_or_a_full_disk_leaves_it_as_it_was(add, cli, write, monkeypatch):
    add("bad.csv", "route\nA>\n").assert_refused("line 2")
    assert not Path("L").exists()
    add("jan.csv", JANUARY)
    before = content()
    write("in/feb.csv", FEBRUARY)
    write("in/z.csv", "date,route\n03/04/2025,A>B\n")
    cli("ledger", "add", "L", "--payments", "in").assert_refused("z.csv, line 2", "--date-format")

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    add("feb.csv", FEBRUARY).assert_refused("No space left")
    assert content() == before


@pytest.mark.skipif(sys.platform != "linux", reason="needs SIGKILL")
def test_a_kill_between_any_two_renames_loses_nothing(add, ask, write):
    add("jan.csv", JANUARY)
    script = f"""
import os, pathlib, sys
moves, replace = iter(range(int(sys.argv.pop()), -1, -1)), pathlib.Path.replace
pathlib.Path.replace = lambda *paths: replace(*paths) if next(moves) else os.kill(os.getpid(), 9)
{COMMAND[-1]}"""
    flags = ["ledger", "add", "L", "--payments", write("feb.csv", FEBRUARY + JANUARY.removeprefix(HEADER))]
    for moves in range(3):
        assert subprocess.run([*COMMAND[:-1], script, *flags, str(moves)]).returncode == -signal.SIGKILL
        assert ask() == ["P1,100.00"]
    assert add("feb.csv", FEBRUARY).code == 0
    assert ask() == ["P1,100.00", "P2,900.00"]
    assert (len(list(Path("L/parts").iterdir())), list(Path("L").glob(".*partial*"))) == (2, [])


def test_two_adds_at_once_both_count(write, ask):
    files = [write("jan.csv", JANUARY), write("feb.csv", FEBRUARY + JANUARY.removeprefix(HEADER))]
    adds = [subprocess.Popen([*COMMAND, "ledger", "add", "L", "--payments", file]) for file in files]
    assert [process.wait() for process in adds] == [0, 0]
    assert ask() == ["P1,100.00", "P2,900.00"]


def test_a_correction_replaces_only_the_file_of_its_own_folder(add, ask):
    add("london/export.csv", JANUARY)
    add("paris/export.csv", JANUARY.replace("P1", "Q1"))
    both = JANUARY.replace("100", "7") + JANUARY.replace("P1", "Q1").partition("\n")[2]
    add("copy/export.csv", both, "--replace").assert_refused("could replace")
    add("paris/export.csv", JANUARY.replace("P1", "Q1").replace("100", "5"), "--replace")
    assert ask() == ["P1,100.00", "Q1,5.00"]


def test_replacing_loses_neither_a_twin_nor_the_days_that_a_window_has_left(cli, add, ask, write):
    def days(*numbers):
        return HEADER + "".join(f"D{day},2025-03-{day},ALPHXC22>HARBXA22,1,USD,,\n" for day in numbers)

    write("in/b.csv", JANUARY)
    add("in/a.csv", JANUARY)
    write("in/a.csv", JANUARY.replace("P1", "Q1"))
    cli("ledger", "add", "L", "--payments", "in", "--replace")
    add("window.csv", days(10, 12, 28))
    add("window.csv", days(12, 28, 30), "--replace")
    assert ask("SELECT payment_id FROM payments ORDER BY ALL") == ["D10", "D12", "D28", "D30", "P1", "Q1"]


def test_a_file_that_two_archives_hold_counts_once(add, ask):
    def archive(*texts):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as files:
            for number, text in enumerate(texts):
                files.writestr(f"{number}.csv", text.replace("payment_id", "note"))
        return packed.getvalue()

    add("first.zip", archive(JANUARY))
    add("both.zip", archive(JANUARY, FEBRUARY))
    assert ask("SELECT amount FROM payments ORDER BY ALL") == ["100.00", "900.00"]


@pytest.mark.parametrize(("day", "left"), [("03-20", []), ("09-30", ["P2,900.00"] * 2)])
def test_a_reversal_months_later_does_not_undo_a_payment(add, ask, day, left):
    add("feb.csv", FEBRUARY)
    add("later.csv", FEBRUARY.replace("02-10", day).replace("900", "-900"))
    assert ask() == left
