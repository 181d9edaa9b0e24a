import random
import re

import pytest

from cbaudit.engine.graph.backend import SETTING

RING = "\n".join(f"{n} {(n + 1) % 8}" for n in range(8))


@pytest.mark.parametrize(("fail_on", "code"), [("high", 1), ("critical", 0)])
def test_exit_code_follows_fail_on(run, write, fail_on, code):
    done = run(
        "--network", write("e.txt", RING), "--ruleset", write("r.yaml", f"fail_on: {fail_on}\nrules: [{{use: clan}}]")
    )
    assert (done.code, done.rule("clan")["status"]) == (code, "fail")


def test_what_was_not_assessed_is_never_called_a_pass(run, write):
    done = run("--network", write("e.txt", "A B"))
    assert [rule["status"] for rule in done.result["rules"]] == ["fail", *["not_applicable"] * 4]
    for text in (done.out, done.report):
        assert "Sanctions were not assessed" in text
        assert "4 rules not assessed" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "nothing to audit"),
        (["--network", "gone.txt"], "gone.txt: there is no such file"),
        (["--network", "e.txt", "--own", "Harbor"], "Did you mean 'Harbour'?"),
        (["--network", "e.txt", "--sanctions", "e.txt"], "--own"),
        (["--network", "e.txt", "--from", "2025-01-01"], "has no dates"),
        (["--payments", "p.csv", "--from", "last May"], "--from cannot be 'last May'"),
        (["--payments", "p.csv", "--from", "2026-01-01"], "outside the period"),
        (["--payments", "p.csv", "--route", "route,dat"], "no column 'dat'. Is it 'date'?"),
        (["--network", "e.txt", "--ruleset", "standrad"], "Did you mean 'standard'?"),
    ],
)
def test_bad_usage_is_refused(run, write, flags, message):
    write("e.txt", "Harbour B")
    write("p.csv", "route,date\nA>B,2025-01-01")
    run(*flags).assert_refused(message)


def test_results_do_not_depend_on_row_order_threads_or_back_end(run, write, monkeypatch):
    chance = random.Random(1)
    rows = [
        ">".join(chance.choice("bB") + str(chance.randrange(900)) for _ in range(chance.randint(2, 5)))
        for _ in range(700)
    ]
    first = run("--payments", write("p.csv", "\n".join(["route", *rows])), "--threads", 1)
    chance.shuffle(rows)
    monkeypatch.setenv(SETTING, "scipy")
    second = run("--payments", write("p.csv", "\n".join(["route", *rows])), "--threads", 3)
    assert first.result == second.result
    overview = re.compile("<h3>The whole network</h3>.*?</figure>", re.DOTALL)
    assert overview.sub("", first.report) == overview.sub("", second.report)


def test_a_name_cannot_steer_the_terminal(run, write):
    done = run("--network", write("e.csv", "source,target\nA\x1b[2J,B\n"), "--own", "A\x1b[2Jx")
    done.assert_refused("\\x1b[2J")


def test_rules_are_listed_and_explained(cli):
    assert "sanctions-separation" in cli("rules").out
    assert "limit (default: 6)" in cli("rules", "clan").out
    assert cli("--version").out.startswith("cbaudit 0.")
