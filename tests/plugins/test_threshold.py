import pytest

RULESET = "extends: standard\nrules: [{{use: threshold, with: {{rule: {}, metric: {}, {}}}}}]"


@pytest.mark.parametrize(
    ("options", "status"),
    [
        (("clan", "diameter", "max: 2"), "pass"),
        (("clan", "diameter", "max: 1"), "fail"),
        (("clan", "scc_size", "min: 4"), "fail"),
        (("sanctions-separation", "violations", "max: 0"), "not_applicable"),
    ],
)
def test_a_metric_is_held_within_bounds(run, write, options, status):
    done = run("--network", write("n.txt", "A B\nB C\nC A"), "--ruleset", write("r.yaml", RULESET.format(*options)))
    assert done.rule("threshold")["status"] == status


@pytest.mark.parametrize(
    ("options", "message"), [(("clam", "diameter"), "'clan'"), (("clan", "diametre"), "'diameter'")]
)
def test_an_unknown_rule_or_metric_is_refused(cli, write, options, message):
    cli("validate", write("r.yaml", RULESET.format(*options, "max: 1"))).assert_refused("line 2", message)
