"""What each release stored opens in this one. The folders under stored/ are never made again."""

import json
from pathlib import Path

import pytest

RELEASES = sorted((Path(__file__).parent / "stored").glob("release-*"))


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
