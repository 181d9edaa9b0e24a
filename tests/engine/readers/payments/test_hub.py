"""A hub's export: a direction, a bank left unsaid, a status, and a row for each leg."""

from collections import Counter
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from support.effort import examples

OWN, LISTED = "HARBXA22", "GRIMXZ22"
HEADER = "REF,BOOKED_AT,VALUE_DT,DIR,STATE,FEE_AMT,AMT,CCY,AWI_BIC,RECEIVER_BIC,SENDER_BIC,ORDERING_INST,PAYER_NAME"
RULESET = f"""
inputs:
  own: [{OWN}]
  sanctions: [w.txt]
  payments:
    - path: hub.csv
      payment_id: REF
      date: VALUE_DT
      amount: AMT
      currency: CCY
      status: {{column: STATE, rejected: [HELD BY FILTER]}}
      direction: DIR
      route:
        I: [ORDERING_INST, SENDER_BIC, {{id: {OWN}}}, RECEIVER_BIC, AWI_BIC]
        O: [{{id: {OWN}}}, RECEIVER_BIC, AWI_BIC]
rules: [{{use: sanctions-separation, with: {{min_hops: 1, mentions: false}}}}]
"""


def row(number, direction, status, amount, before=(), after=()):
    ordering, sender = ["", "", *before][-2:]
    receiver, last = [*after, "", ""][:2]
    days = f"2025-03-0{1 + number % 9} 10:00,2025-03-{10 + number}"
    return f"P{number},{days},{direction},{status},1,{amount},USD,{last},{receiver},{sender},{ordering},A Payer"


@st.composite
def payments(draw, with_listed):
    banks = draw(st.permutations(["ALPHXC22", "BETAXB22", "GAMMXD22", "DELTXE22"]))
    before, after = draw(st.sampled_from([(b, a) for b in range(3) for a in range(3) if a or b]))
    if with_listed:
        banks[draw(st.integers(0, before + after - 1))] = LISTED
    status = draw(st.sampled_from(["ACSC", "", "PENDING", "RJCT", "held by filter", "Cancelled"]))
    return banks[:before], banks[before : before + after], status, draw(st.integers(1, 999)), draw(st.booleans())


@settings(max_examples=examples(20))
@given(payments(True), st.lists(st.booleans().flatmap(payments), max_size=6), st.randoms())
def test_a_listed_bank_is_always_a_finding_and_totals_equal_a_tally(cli, write, planted, others, chance):
    rows, tally = [], Counter()
    for number, (before, after, status, amount, is_split) in enumerate([planted, *others]):
        if before and after and is_split:
            rows += [row(number, "I", status, amount, before), row(number, "O", status, amount, (), after)]
        else:
            rows.append(row(number, "I" if before else "O", status, amount, before, after))
        kind = "payments" if status in ("ACSC", "", "PENDING") else "attempts"
        tally.update({kind: 1, (kind, "value"): amount})
        if LISTED in before + after:
            tally.update({(kind, "listed"): 1, (kind, "listed value"): amount})
    chance.shuffle(rows)
    write("hub.csv", "\n".join([HEADER, *rows]))
    write("w.txt", LISTED)
    done = cli("run", "--ruleset", write("r.yaml", RULESET), "--out", "out", "--force")

    assert done.code == 1
    assert (done.result["network"]["payments"] or 0) == tally["payments"]
    assert (done.result["network"]["value"] or {}).get("amounts", {}).get("USD", 0) == tally["payments", "value"]
    found = {
        (kind, finding["severity"]): (finding["evidence"][kind]["count"], finding["evidence"][kind]["amounts"]["USD"])
        for finding in done.rule("sanctions-separation")["findings"]
        for kind in finding["evidence"].keys() & {"payments", "attempts"}
    }
    assert found == {
        (kind, severity): (tally[kind, "listed"], tally[kind, "listed value"])
        for kind, severity in (("payments", "critical"), ("attempts", "high"))
        if tally[kind, "listed"]
    }


def proposed(cli, write, text, *flags):
    assert cli("init", "audit", "--from", write("hub.csv", text), *flags).code == 0
    routes = cli("query", "SELECT route FROM payments ORDER BY ALL", "--ruleset", "audit/ruleset.yaml")
    assert routes.code == 0, routes.err
    return yaml.safe_load(Path("audit/ruleset.yaml").read_text())["inputs"]["payments"][0], routes.out.split()[1:]


def test_init_proposes_the_mapping_and_marks_its_guesses(cli, write):
    rows = [
        row(1, "I", "DONE", 5, ["ALPHXC22", "BETAXB22"]),
        row(1, "O", "DONE", 5, (), ["GAMMXD22", "DELTXE22"]),
        row(2, "O", "BLOCKED_OFAC", 6, (), [LISTED]),
        row(3, "O", "DONE", 7, (), ["GAMMXD22"]),
    ]
    mapping, routes = proposed(cli, write, "\n".join([HEADER, *rows]), "--own", OWN)
    assert routes == [f"ALPHXC22>BETAXB22>{OWN}>GAMMXD22>DELTXE22", f"{OWN}>GAMMXD22"]
    assert [mapping[key] for key in ("payment_id", "date", "amount", "currency")] == ["REF", "VALUE_DT", "AMT", "CCY"]
    assert mapping["status"] == {"column": "STATE", "rejected": ["BLOCKED_OFAC"]}
    text = Path("audit/ruleset.yaml").read_text()
    assert text.count("# guess") == 9
    cli("init", "other", "--from", "hub.csv").assert_refused("--own")


@pytest.mark.parametrize(
    "text",
    [
        f"flow;our_bic;their_bic\nIN;{OWN};ALPHXC22\nOUT;{OWN};BETAXB22",
        "Richtung;Auftraggeberbank;Korrespondenzbank;Empfängerbank\nEINGANG;;ALPHXC22;\nAUSGANG;;BETAXB22;BETAXB22",
        "Direction,Counterparty BIC\nInbound,ALPHXC22\nOutbound,BETAXB22",
        f"Creditor Agent,Debtor Agent\n{OWN},ALPHXC22\nBETAXB22,{OWN}",
        f"ordering_bank,sender,receiver,account_with\n,ALPHXC22,{OWN},\n{OWN},{OWN},BETAXB22,BETAXB22",
    ],
)
def test_init_orders_the_banks_of_other_layouts(cli, write, text):
    assert proposed(cli, write, text, "--own", OWN)[1] == [f"ALPHXC22>{OWN}", f"{OWN}>BETAXB22"]


def test_rows_and_banks_that_a_mapping_may_lose_are_warned_of(run, write):
    rows = [row(1, "O", "", 5, ["ALPHXC22", OWN], ["BETAXB22"]), row(2, "O", "", 5, (), ["BETAXB22"])]
    write("hub.csv", "\n".join([HEADER, rows[0].replace(",1,5,", ",1.0,5,"), rows[1].replace(",1,5,", ",,5,")]))
    write("w.txt", LISTED)
    done = run("--ruleset", write("r.yaml", RULESET.replace("date: VALUE_DT", "where: {FEE_AMT: [1]}")))
    assert done.result["network"]["payments"] == 1
    [blank, off_route] = done.result["scope"]["warnings"]
    assert "left out 1 row for a blank cell" in blank
    assert "the column 'ORDERING_INST' holds banks" in off_route


@pytest.mark.parametrize(("offices", "code"), [(["FR01"], 0), ([""], 1), (["FR01", ""], 1)])
def test_a_listed_bank_is_found_on_a_row_that_where_leaves_out_for_a_blank(run, write, offices, code):
    rows = [f"{OWN}>ALPHXC22,DE01", *(f"{OWN}>{LISTED},{office}" for office in offices)]
    write("hub.csv", "\n".join(["route,office", *rows]))
    write("w.txt", LISTED)
    inputs = f"{{own: [{OWN}], sanctions: [w.txt], payments: [{{path: hub.csv, where: {{office: [DE01]}}}}]}}"
    done = run("--ruleset", write("r.yaml", f"inputs: {inputs}\nrules: [{{use: sanctions-separation}}]"))
    assert (done.code, done.result["network"]["payments"]) == (code, 1)
