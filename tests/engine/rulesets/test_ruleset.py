import pytest

BOMB = "a0: &a0 {k: v}\n" + "".join(f"a{i}: &a{i} {{<<: [{', '.join([f'*a{i - 1}'] * 9)}]}}\n" for i in range(1, 10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rules:\n  - use: clan\n   severity: low\n", "line 3: this is not valid YAML"),
        ("fail-on: low\nrules: [{use: clan}]\n", "line 1: there is no key 'fail-on'. Did you mean 'fail_on'?"),
        ("rules:\n  - use: clna\n", "line 2: there is no rule 'clna'. Did you mean 'clan'?"),
        (
            "rules:\n  - use: clan\n    with:\n      limt: 5\n",
            "line 4: in rule clan, there is no option 'limt'. Did you mean 'limit'?",
        ),
        ("rules:\n  - use: clan\n    with: {limit: 0}\n", "line 3: in rule clan, limit cannot be '0'"),
        ("rules:\n  - use: clan\n    with: {limit: true}\n", "limit cannot be 'true'"),
        ("rules:\n  - use: clan\n    severity: grave\n", "line 3: severity cannot be 'grave'"),
        ("rules:\n  - use: clan\n    use: bridge-set\n", "line 3: the key 'use' is given twice"),
        ("rules:\n  - use: clan\n  - use: clan\n", "line 3: two rules have the id 'clan'"),
        (
            "inputs:\n  payments: [{path: p, rout: [a]}]\nrules: [{use: clan}]\n",
            "line 2: there is no key 'rout'. Did you mean 'route'?",
        ),
        ("rules: []\n", "rules cannot be empty"),
        ("version: 2\nrules: [{use: clan}]\n", "line 1: version cannot be '2'"),
        ("- clan\n", "should be made of `key: value` lines"),
        ("name: !!python/object/apply:os.mkdir [x]\n", "tags such as"),
        (BOMB, "with its aliases"),
        ("[" * 5000, "nest"),
    ],
    ids=lambda value: value[:25],
)
def test_a_bad_ruleset_is_refused_with_its_line(cli, write, text, message):
    cli("validate", write("r.yaml", text)).assert_refused("r.yaml", message)


def test_inputs_are_relative_to_the_ruleset_and_stay_text(run, write):
    write("review/p.csv", "a,b\nNO,021000021\n")
    text = "inputs:\n  payments: [{path: p.csv, route: [a, b]}]\n  own: [NO, 021000021]\nrules: [{use: clan}]\n"
    assert run("--ruleset", write("review/r.yaml", text)).result["network"]["own"] == ["021000021", "NO"]


def test_flags_win_and_keep_the_rulesets_columns(run, write):
    ruleset = write(
        "r.yaml", "inputs:\n  payments: [{path: gone.csv, route: [a, b]}]\n  own: [Z]\nrules: [{use: clan}]\n"
    )
    done = run("--ruleset", ruleset, "--payments", write("p.csv", "a,b\nX,Y\n"), "--own", "X")
    assert done.result["network"]["own"] == ["X"]


def test_extends_changes_inherited_rules_by_id(run, cli, write):
    write("base/team.yaml", "extends: standard\nfail_on: low\nrules: [{id: clan, with: {limit: 1}}]")
    text = "extends: base/team.yaml\nrules: [{id: clan, severity: low, with: {max_findings: 1}},"
    text += " {id: bridge-set, enabled: false}]"
    done = run("--network", write("n.txt", "A B\nB C\nC A"), "--ruleset", write("r.yaml", text))
    assert (done.code, len(done.result["rules"]), done.rule("clan")["findings_omitted"]) == (1, 4, 2)
    cli("validate", write("r.yaml", "extends: standard\nrules: [{id: clam}]")).assert_refused("Did you mean 'clan'?")
    cli("validate", write("r.yaml", "extends: r.yaml")).assert_refused("leads back")


def test_a_rule_keeps_its_inherited_tests_only_while_its_options_are_unchanged(run, write):
    ruleset = write(
        "r.yaml", "extends: monitoring\nrules: [{id: round-trip, with: {days: 9}}, {id: resubmission, owner: X}]"
    )
    done = run("--network", write("n.txt", "A B"), "--ruleset", ruleset)
    assert (done.rule("round-trip")["tests"], "(must fire)" in done.rule("resubmission")["tests"][0]) == ([], True)
