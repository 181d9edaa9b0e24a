import pytest

from cbaudit.engine.testing import make_network, run_rule
from cbaudit.plugins.query import Query

PAYMENTS = [
    {"route": "A>B", "amount": 900, "currency": "EUR", "date": "2025-01-01"},
    {"route": "A>C", "amount": 2500, "currency": "EUR", "date": "2025-01-02"},
    {"route": "B>C"},
]


def outcome(sql, network=None, **options):
    return run_rule(Query, network or make_network(payments=PAYMENTS), sql=sql, **options)


def test_each_row_is_a_finding_with_its_payments():
    found = outcome(
        "SELECT route[1] AS bank, sum(amount) AS total, list(file) AS file, list(line) AS line "
        "FROM payments WHERE amount > 0 GROUP BY ALL",
        message="{bank} sent {total}.",
    )
    [finding] = found.findings
    assert (finding.message, finding.banks, finding.payments.totals.count) == ("A sent 3,400.00.", ["A"], 2)
    assert "1 of 3" in found.caveats[0]


def test_rows_with_one_subject_are_all_listed_and_a_cap_counts_the_rest():
    found = outcome("SELECT 'A' AS bank FROM payments", max_findings=2)
    assert (len(found.findings), found.omitted, found.metrics["rows"]) == (2, 1, 3)


@pytest.mark.parametrize(
    ("sql", "network", "lacking"),
    [
        ("FROM payments", lambda: make_network("A>B"), "payments"),
        ("FROM payments WHERE base_amount > 1", lambda: make_network(payments=PAYMENTS), "base_amount"),
        ("FROM banks WHERE sanctioned", lambda: make_network("A>B"), "sanctions list"),
        ("FROM banks WHERE country = 'IR'", lambda: make_network("A>B"), "country"),
    ],
)
def test_a_query_on_data_that_is_not_there_is_no_pass(sql, network, lacking):
    found = outcome(sql, network())
    assert (found.applicable, lacking in found.summary) == (False, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("sql: SELECT amout FROM payments", "amout"),
        ("sql: \"FROM 'x.csv'\"", "refused"),
        ("sql: FROM banks, message: '{nam}'", "'name'"),
    ],
)
def test_a_wrong_query_is_refused_before_any_input_is_read(run, write, options, message):
    ruleset = write("r.yaml", f"rules: [{{use: query, with: {{{options}}}}}]")
    run("--ruleset", ruleset, "--payments", "absent.csv").assert_refused("r.yaml, line 1", message)


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT id FROM banks WHERE attributes['tier'] = 'high'",
        "SELECT route FROM payments WHERE COLUMNS('amo.*') > 1",
        "SELECT route FROM payments p WHERE p['amount'] > 1",
        "SELECT route FROM payments p WHERE (p).amount > 1",
        "SELECT route FROM payments t(a, b, c) WHERE c > 1",
        "SELECT route FROM payments NATURAL JOIN (SELECT 'EUR' AS currency)",
    ],
)
def test_data_that_is_missing_is_no_pass_however_it_is_read(sql):
    assert run_rule(Query, make_network(payments="A>B"), sql=sql).summary.startswith("The query was not assessed")


def test_a_magnitude_that_is_no_number_is_left_out():
    [finding] = run_rule(Query, make_network(payments="A>B"), sql="SELECT 'A' AS bank, 1 / 0 AS magnitude").findings
    assert finding.magnitude is None
