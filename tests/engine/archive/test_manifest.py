import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cbaudit.engine.archive.manifest import seal
from cbaudit.engine.archive.manifest_format import read_manifest
from cbaudit.engine.archive.run_folder import files_in
from cbaudit.engine.archive.stored_run import sha256

FORMAT_1 = Path(__file__).parents[2] / "stored" / "format-1"


@pytest.fixture
def signed(cli, run, write):
    cli("keygen", "k")
    return run("--network", write("n.txt", "A B\nB A\nB C"), "--sign", "k", "--as-of", "2025-01-01").folder


def test_one_changed_byte_in_any_file_is_named(cli, signed):
    assert "only accidents" in cli("verify", signed).out
    assert cli("verify", signed, "--key", "k.pub", "--rerun").code == 0
    for name in files_in(signed):
        content = (signed / name).read_bytes()
        for position in (0, len(content) // 2, len(content) - 1):
            (signed / name).write_bytes(content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :])
            done = cli("verify", signed)
            assert (done.code, name in done.out) == (1, True)
        (signed / name).unlink()
        assert f"removed: {name}" in cli("verify", signed).out
        (signed / name).write_bytes(content)
    (signed / "extra").touch()
    assert "added: extra" in cli("verify", signed).out


def test_a_forged_manifest_fools_neither_the_key_nor_a_rerun(cli, signed):
    manifest = read_manifest(signed)
    for path in signed.glob("manifest.*"):
        path.unlink()
    (signed / "result.json").write_text((signed / "result.json").read_text().replace('"diameter": 1', '"diameter": 2'))
    seal(signed, manifest, None)
    assert [cli("verify", signed, *flags).code for flags in ([], ["--key", "k.pub"], ["--rerun"])] == [0, 1, 1]


def test_a_rerun_names_a_changed_input_and_another_key_fails(cli, signed, write):
    write("n.txt", "A B")
    assert "changed input" in cli("verify", signed, "--rerun").out
    cli("keygen", "other")
    assert cli("verify", signed, "--key", "other.pub").code == 1


def test_the_same_inputs_give_the_same_bytes(run, signed):
    assert (run("--network", "n.txt", "--as-of", "2025-01-01").folder / "result.json").read_bytes() == (
        signed / "result.json"
    ).read_bytes()


STOP = """
import errno, os, signal, sys
import cbaudit.engine.{module} as module
def stop(*arguments, **more):
    {how}
module.{function} = stop
from cbaudit.engine.cli import main
main()
"""
KILL, FULL = "os.kill(os.getpid(), signal.SIGKILL)", "raise OSError(errno.ENOSPC, 'No space left on device')"


@pytest.mark.parametrize(
    ("module", "function", "how"),
    [
        ("workflow.runs.job", "collect", KILL),
        ("workflow.runs.job", "make_audit", KILL),
        ("archive.run_files", "write_links", KILL),
        ("workflow.runs.publishing", "seal", KILL),
        ("archive.run_folder", "_swap", KILL),
        ("workflow.runs.publishing", "seal", FULL),
    ],
)
def test_a_run_that_dies_at_any_stage_harms_no_earlier_one(cli, signed, module, function, how):
    program = STOP.format(module=module, function=function, how=how)
    done = subprocess.run(
        [sys.executable, "-c", program, "run", "--network", "n.txt", "--out", signed, "--force"], capture_output=True
    )
    assert done.returncode == (-9 if how == KILL else 2)
    assert cli("verify", signed, "--key", "k.pub").code == 0
    assert [path.parent for path in Path.cwd().glob("[!.]*/result.json")] == [signed]


def test_a_stored_run_of_format_1_always_opens(cli, run, write):
    later = run(
        "--network", write("n.txt", "US X"), "--own", "US", "--sanctions", write("w.txt", "X"), "--previous", FORMAT_1
    )
    assert later.rule("sanctions-separation")["findings"][0]["first_seen"] == "2025-01-31"
    assert cli("verify", FORMAT_1).code == 0
    assert cli("history", FORMAT_1, later.folder, "--out", "trend.html").code == 0
    assert cli("report", FORMAT_1, "--out", "again.html").code == 0
    assert "US is 1 hop from X" in Path("again.html").read_text()


def test_a_newer_format_asks_for_an_upgrade(cli, run, write):
    shutil.copytree(FORMAT_1, "newer")
    write("newer/result.json", '{"format": 2}')
    run("--network", write("n.txt", "A B"), "--previous", "newer").assert_refused("format 2", "Upgrade")
    cli("report", "newer", "--out", "x.html").assert_refused("format 2")


def resealed(folder, change):
    """As if another installation had made the run."""
    manifest = json.loads((folder / "manifest.json").read_text())
    result = json.loads((folder / "result.json").read_text())
    change(manifest, result)
    (folder / "result.json").write_text(json.dumps(result))
    manifest["outputs"]["result.json"] = sha256(folder / "result.json")
    (folder / "manifest.json").write_text(json.dumps(manifest))
    (folder / "manifest.sha256").write_text(f"{sha256(folder / 'manifest.json')}  manifest.json\n")


@pytest.mark.parametrize("differs", [False, True])
@pytest.mark.parametrize("other", ["version", "back end"])
def test_a_rerun_of_another_installations_run_says_so_and_accuses_nobody(cli, run, write, other, differs):
    def change(manifest, result):
        if other == "version":
            result["tool"] = "cbaudit 0.0.1"
        else:
            manifest["versions"]["backend"] = "abacus"
        if differs:
            result["rules"][0]["summary"] = "Worded otherwise."

    folder = run("--network", write("n.txt", "A B\nB A")).folder
    resealed(folder, change)
    done = cli("verify", folder, "--rerun")
    assert done.code == (3 if differs else 0)
    assert {"version": "made by cbaudit 0.0.1", "back end": "with the abacus back end"}[other] in done.out
    assert "NOT intact" not in done.out
    assert ("the same findings, and differs in rules" in done.out) == differs


@pytest.mark.graph_tool
def test_a_rerun_does_not_compare_centrality(run, cli, write, monkeypatch):
    done = run(
        "--network",
        write("e.txt", "S A\nA B\nB A\nB R\n"),
        "--ruleset",
        write("r.yaml", "rules: [{use: bank-importance}]"),
    )
    assert done.rule("bank-importance")["tables"][0]["rows"][0][-1] > 0
    monkeypatch.setattr("cbaudit.engine.network.analysis.importance.has_graph_tool", lambda: False)
    assert cli("verify", done.folder, "--rerun").code == 0
