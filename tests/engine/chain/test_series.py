"""Several periods through the command, as an operations team runs them."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

pytestmark = pytest.mark.slow

RULE = "sanctions-separation"
CHAIN = Path(__file__).parents[2] / "stored" / "chain-1"
WAIVER = "waivers: [{{rule: {}, banks: [{}], reason: Licence, approver: Committee, expires: 2025-12-31, {}}}]"


@pytest.fixture
def month(run, write):
    """Each call audits the next month, chained to the one before."""
    runs = []

    def month(*payments, flags=(), rule=RULE, listed="X"):
        day = f"2025-{len(runs) + 1:02}-28"
        rows = [f"{route},{amount},USD,{day}" for route, amount in (*payments, ("US>A", 1), ("UK>A", 1))]
        inputs = ["--payments", write("p.csv", "\n".join(["route,amount,currency,date", *rows]))]
        inputs += ["--own", "US", "--own", "UK", "--sanctions", write("w.txt", listed), "--as-of", day]
        inputs += ["--ruleset", write("r.yaml", f"rules: [{{use: {rule}, severity: high}}]")]
        runs.append(run(*inputs, *flags, *(["--previous", runs[-1].folder] if runs else [])))
        return runs[-1]

    return month


@pytest.mark.parametrize(
    ("limits", "later", "reason"),
    [
        ("", [("US>X", 200)], ""),
        ("", [("US>X", 90_000_000)], "its value is USD 90,000,000.00, above 200.00"),
        ("", [("UK>X", 100)], "it now involves UK"),
        ("", [("US>X", 1), ("US>X", 2), ("US>X", 3)], "its payments number 3, above 2"),
        ("max_amount: {usd: 1000}", [("US>X", 900)], ""),
        ("max_amount: {usd: 1000}", [("US>X", 901)], "its value in all is USD 1,001.00, above 1,000.00"),
        ("max_amount: {usd: 150}", [("US>X", 151)], "above 150.00"),
        ("max_payments: 4", [("US>X", 1), ("US>X", 2), ("US>X", 3)], ""),
        ("max_payments: 3", [("US>X", 1), ("US>X", 2), ("US>X", 3)], "its payments in all number 4, above 3"),
    ],
)
def test_a_waiver_remembers_what_it_accepted_through_quiet_months(month, write, limits, later, reason):
    flags = ["--waivers", write("v.yaml", WAIVER.format(RULE, "X", limits))]
    assert [month(*payments, flags=flags).code for payments in ([("US>X", 100)], [], [])] == [0, 0, 0]
    done = month(*later, flags=flags)
    assert done.code == int(bool(reason))
    assert reason in done.out


def test_a_waiver_lapses_on_another_nested_institution(month, write):
    flags = ["--waivers", write("v.yaml", WAIVER.format("nested-relationships", "R", ""))]
    assert month(("N1>R>US", 5), flags=flags, rule="nested-relationships").code == 0
    assert month(("N2>R>US", 5), flags=flags, rule="nested-relationships").code == 1


def test_a_past_payment_is_not_called_mended(month):
    month(("US>X", 100))
    quiet = month(flags=["--format", "csv"])
    assert quiet.code == 0
    assert "no payment this period, last seen on 2025-01-28" in quiet.report
    assert "Resolved" not in quiet.out
    assert ",no payment," in (quiet.folder / "cases.csv").read_text()


def test_a_list_that_shrank_is_named_and_fails_until_it_is_whole(month):
    others = [f"OTHER{number}" for number in range(9)]
    month(("US>X", 100), listed="\n".join(["X", *others]))
    for _ in range(2):
        done = month(listed="\n".join(others[1:]), flags=["--fail-on-new"])
        assert done.code == 1
        assert "shrank from 10 entries to 8" in done.out
    assert month(listed="\n".join(others)).code == 0


def test_worse_is_apart_from_new_and_junit_agrees(month):
    flags = ["--fail-on-new", "--format", "junit"]
    runs = [month(("N>R>US", amount), flags=flags, rule="nested-relationships") for amount in (100, 199, 398)]
    assert [done.code for done in runs] == [1, 0, 1]
    assert [ElementTree.parse(done.folder / "junit.xml").getroot().get("failures") for done in runs] == ["1", "0", "1"]
    assert (runs[2].result["changes"]["new"], runs[2].result["changes"]["worse"]) == (0, 1)


def test_a_new_finding_beyond_a_cap_is_new(run, write):
    flags = ["--ruleset", write("r.yaml", "rules: [{use: bridge-set, severity: high, with: {max_findings: 1}}]")]
    base = "A B\nB A\nS A\nB R\nS R\nT R\n"
    first = run("--network", write("n.txt", base), *flags)
    flags += ["--fail-on-new", "--previous", first.folder]
    assert run("--network", "n.txt", *flags).code == 0
    assert run("--network", write("n.txt", base.replace("T R", "U R")), *flags).code == 1


@pytest.mark.parametrize(("amount", "code"), [(150, 0), (90_000_000, 1)])
def test_a_chain_begun_by_the_first_release_goes_on(run, write, amount, code):
    flags = ["--own", "HARBXA22", "--sanctions", CHAIN / "watchlist.txt", "--ruleset", CHAIN / "ruleset.yaml"]
    flags += ["--waivers", CHAIN / "waivers.yaml", "--as-of", "2025-03-31", "--previous", CHAIN / "february"]
    payments = write("p.csv", f"route,date,amount,currency\nHARBXA22>GRIMXZ21,2025-03-10,{amount},USD")
    done = run("--payments", payments, *flags)
    (finding,) = done.rule(RULE)["findings"]
    assert (done.code, finding["first_seen"], finding["waived"]) == (code, "2025-01-31", not code)


def test_a_confirmed_decision_outlives_a_change_of_name(run, write):
    flags = ["--network", write("n.txt", "US B1"), "--own", "US", "--sanctions", write("w.csv", "name\nGrimhold Bank")]
    flags += ["--ruleset", write("r.yaml", f"rules: [{{use: {RULE}}}]")]
    flags += ["--entities", write("e.csv", "id,name\nB1,Sunny Meadow Bank")]
    assert run(*flags).code == 0
    decision = "bank,entry,decision,who,when,why\nB1,{},confirmed,Committee,2025-01-01,Same licence"
    done = run(*flags, "--decisions", write("d.csv", decision.format("Grimhold Bank")))
    assert (done.code, done.result["screening"]["matches"][0]["by"]) == (1, "decision")
    assert "count for nothing" in run(*flags, "--decisions", write("d.csv", decision.format("Other Bank"))).out


def test_every_and_history_name_each_gap(run, cli, write):
    payments = ["--payments", write("p.csv", "route,date\nA>B,2025-02-05\nB>A,2025-04-30")]
    done = run(*payments, "--every", "month", "--from", "2025-01-01", "--to", "2025-05-31")
    for gap in ("2025-01", "2025-03", "2025-05"):
        assert f"{gap}  No payments" in done.out
        assert f"no payments in {gap}" in (done.folder / "index.html").read_text()
    first = run(*payments, "--to", "2025-02-28")
    second = run(*payments, "--from", "2025-04-01")
    Path("latest").symlink_to(second.folder)
    cli("history", first.folder, second.folder, "latest", "--out", "trends.html")
    assert "No run has the payments of 2025-03-01 to 2025-03-31" in Path("trends.html").read_text()
    assert "2 runs" in Path("trends.html").read_text()


def test_payments_seen_before_are_noted(run, write):
    payments = ["--payments", write("p.csv", "route,date\nA>B,2025-02-05")]
    assert "already saw" in run(*payments, "--previous", run(*payments).folder).out


def test_a_what_if_is_no_previous_run_and_is_labelled(run, cli, write):
    network = ["--network", write("n.txt", "A B\nB C\nC A")]
    cli("what-if", *network, "--remove", "C", "--out", "idea")
    run(*network, "--previous", "idea").assert_refused("what-if")
    cli("history", "idea", "--out", "trends.html")
    assert "idea (what-if)" in Path("trends.html").read_text()
    assert json.loads(Path("idea/result.json").read_text())["what_if"]


@pytest.mark.parametrize(
    ("flag", "first", "second", "note"),
    [
        ("--ownership", "owner,asset,percent\nX,B,60\n", "owner,asset,percent\n", "shrank from 1 row to 0"),
        ("--entities", "id,name\nB,Grimvater Bank\n", "id,country\nB,IT\n", "the name of B"),
    ],
)
def test_an_input_that_lost_what_it_said_of_a_bank_resolves_nothing(month, write, flag, first, second, note):
    listed = "id,name\nX,Grimvater Bank"
    assert month(("US>B", 5), flags=[flag, write("f.csv", first), "--format", "csv"], listed=listed).rule(RULE)[
        "findings"
    ]
    for _ in range(2):
        [finding] = month(("US>B", 5), flags=[flag, write("f.csv", second)], listed=listed).rule(RULE)["unconfirmed"]
        assert note in finding["note"]


@pytest.mark.parametrize(("risks", "code"), [("A,9\nB,1", 0), ("A,9\nB,", 1)])
def test_findings_beyond_a_cap_stay_open_when_they_go_unchecked(run, write, risks, code):
    rules = "rules: [{id: q, use: match, severity: high, with: {where: {risk: {at_least: 8}}, max_findings: 1}}]"
    flags = ["--network", write("e.txt", "A B"), "--ruleset", write("r.yaml", rules), "--as-of", "2025-01-31"]
    flags += ["--waivers", write("w.yaml", WAIVER.format("q", "A", ""))]
    first = run(*flags, "--entities", write("e.csv", "id,risk\nA,9\nB,9"))
    assert run(*flags, "--entities", write("e.csv", f"id,risk\n{risks}"), "--previous", first.folder).code == code


def test_findings_that_go_with_a_change_of_settings_are_noted(month):
    month(("US>X", 5))
    done = month(("US>X", 5), rule=f"{RULE}, with: {{direction: inbound}}")
    assert "its settings changed: direction" in done.out


def test_a_waiver_of_a_mention_does_not_cover_payments(run, write):
    flags = ["--own", "US", "--sanctions", write("w.txt", "GRIMRUMM"), "--as-of", "2025-01-31"]
    flags += ["--waivers", write("w.yaml", WAIVER.format(RULE, "GRIMRUMM", ""))]
    first = run(*flags, "--payments", write("p.csv", "route,memo\nUS>A,see GRIMRUMM for more"))
    second = run(*flags, "--payments", write("p.csv", "route\nUS>GRIMRUMM"), "--previous", first.folder)
    assert (first.code, first.result["waivers"][0]["status"], second.code) == (0, "active", 1)


def test_each_fresh_payment_with_a_listed_bank_is_new(month):
    listed = "bic,listed_on\nGRIMRUMM,2025-02-01"
    codes = [month(("US>GRIMRUMM", amount), flags=["--fail-on-new"], listed=listed).code for amount in (9, 5, 1)]
    assert codes == [0, 1, 1]


def test_an_unreviewed_payment_stays_on_page_one_and_fails_only_under_keep_open(month, cli):
    first = month(("US>X", 700_000))
    second = month()
    assert second.code == 0
    assert "From an earlier run, and not reviewed" in second.report
    finding = first.rule(RULE)["findings"][0]["id"]
    people = ["--outcome", "explained", "--by", "Analyst", "--approver", "Lead", "--note", "Licensed"]
    assert cli("review", second.folder, finding, *people, "--reviews", "reviews.yaml").code == 0
    assert "not reviewed" not in month(flags=["--reviews", "reviews.yaml"]).report


def test_a_finding_is_not_milder_for_want_of_an_input(month, write):
    decisions = write("d.csv", "bank,entry,decision,who,when,why\nGrimvater,Grimvater Bank,confirmed,Desk,2025-01-01,x")
    month(("US>Grimvater", 5), flags=["--decisions", decisions], listed="name\nGrimvater Bank")
    assert [month(("US>Grimvater", 5), listed="name\nGrimvater Bank").code for _ in range(2)] == [1, 1]
