import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from cbaudit.engine.rulesets.shipped import shipped_rulesets


def test_inits_ruleset_runs_once_there_are_payments(cli, run, write):
    cli("init")
    write("payments.csv", Path("payments.csv").read_text() + "P1,2025-01-01,A>B>A,1,EUR\n")
    assert run("--ruleset", "ruleset.yaml", "--waivers", "waivers.yaml").rule("busy-intermediaries")["status"] == "pass"
    cli("init").assert_refused("never replaced")


def test_a_new_plugin_passes_its_test_and_runs(cli, run, write):
    cli("new-plugin", "busy-banks")
    assert (
        "1 passed"
        in subprocess.run([sys.executable, "-m", "pytest", "busy-banks"], capture_output=True, text=True).stdout
    )
    plugin = ["--plugin", "busy-banks/cbaudit_rule_busy_banks.py"]
    assert (
        "Busy banks" in run("--network", write("n.txt", "A B"), "--ruleset", "busy-banks/ruleset.yaml", *plugin).report
    )
    assert "rules: busy-banks" in cli("plugins", *plugin).out


def test_the_schema_accepts_shipped_rulesets_and_knows_each_rules_options(cli):
    schema = json.loads(cli("schema").out)
    for path in shipped_rulesets().values():
        jsonschema.validate(json.loads(json.dumps(yaml.safe_load(path.read_text()), default=str)), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"rules": [{"use": "clan", "with": {"limt": 6}}]}, schema)


def test_doctor_names_the_back_end_and_the_mend_for_what_is_missing(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("CBAUDIT_BACKEND", "scipy")
    assert all(text in cli("doctor").out for text in ("back end scipy", "apt-get install chromium"))


def test_help_loads_no_heavy_library():
    program = "import sys; from cbaudit.engine.cli.app import app; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
