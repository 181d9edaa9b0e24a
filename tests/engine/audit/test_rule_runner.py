import pytest

PLUGIN = """
from cbaudit.engine import *
class Odd(Rule):
    name = "odd"
    def check(self, network, options):
        {}
@hookimpl
def cbaudit_rules():
    return [Odd]
"""


@pytest.mark.parametrize(
    "body",
    [
        "raise KeyError('lost')",
        "raise SystemExit(0)",
        "return None",
        "return Outcome('x', metrics={'m': object()})",
        "return Outcome('x', metrics={'m': float('nan')})",
        "return Outcome('x', findings=['text'])",
        "return Outcome('x', findings=[Finding('a', ['A']), Finding('b', ['A'])])",
        "return Outcome('x', tables=[Table('t', ['one'], [(1, 2)])])",
        "return Outcome('\\ud800')",
    ],
)
def test_a_crashing_rule_makes_the_audit_incomplete_and_the_others_run(run, write, body):
    ruleset = write("r.yaml", "rules: [{use: odd}, {use: clan, with: {limit: 1}}]")
    done = run(
        "--network",
        write("e.txt", "A B\nB C\nC A"),
        "--ruleset",
        ruleset,
        "--plugin",
        write("odd.py", PLUGIN.format(body)),
    )
    assert (done.code, [rule["status"] for rule in done.result["rules"]]) == (3, ["error", "fail"])
    assert "Audit incomplete" in done.report
    assert "Audit incomplete" in done.out


def test_a_findings_id_depends_on_rule_and_subject_alone(run, write):
    def ids(network, rule_id):
        ruleset = write("r.yaml", f"rules: [{{id: {rule_id}, use: sanctions-separation}}]")
        done = run(
            "--network", write("e.txt", network), "--sanctions", write("s.txt", "X"), "--own", "A", "--ruleset", ruleset
        )
        return [finding["id"] for finding in done.rule(rule_id)["findings"]]

    assert ids("A X", "near") == ids("x B\nB A", "near") != ids("A X", "other")
