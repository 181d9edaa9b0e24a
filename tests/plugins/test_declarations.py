"""Each payment is judged by the declaration then in force, and the right bank gets each finding."""

import csv
from pathlib import Path

import pytest

OWN = "HARBXA22"
HEADER = "payment_id,date,route,amount,currency,status"
REGISTER = f"bank,counterparty,type,opened\n{OWN},ALPHXC22,vostro,\n{OWN},BETAXB22,nostro,"


@pytest.fixture
def audit(cli):
    """Gives a function that runs `monitoring`, and returns the run with its findings by rule and reason."""

    def audit(payments, *flags, command="run", **files):
        rows = [f"P{number},{row}{',' * (4 - row.count(','))}" for number, row in enumerate(payments)]
        inputs = []
        for name, text in {"payments": "\n".join([HEADER, *rows]), "network": REGISTER, **files}.items():
            Path(f"{name}.csv").write_text(text)
            inputs += [f"--{name.replace('_', '-')}", f"{name}.csv"]
        done = cli(
            command,
            "--ruleset",
            "monitoring",
            "--own",
            OWN,
            "--base",
            "USD",
            "--as-of",
            "2025-12-01",
            *inputs,
            *flags,
            "--out",
            "out",
            "--force",
        )
        rules = [rule for rule in done.result["rules"] if rule["section"] == "counterparties"] if done.code != 2 else ()
        return done, {(rule["id"], one["evidence"].get("reason")): one for rule in rules for one in rule["findings"]}

    return audit


def proof(finding):
    with Path("out", finding["evidence"]["payments_file"]).open(encoding="utf-8-sig") as file:
        return [row["payment_id"] for row in csv.DictReader(file)]


def table_of(done, bank):
    profiles = next(rule["profiles"] for rule in done.result["rules"] if rule["profiles"])
    [profile] = [one for one in profiles if one["activity"]["bank"] == bank]
    return [row["verdict"] for row in profile["diligence"]["comparisons"]]


NESTED = [f"2025-{month:02}-10,NESTXE22>ALPHXC22>{OWN},100,USD" for month in (1, 2, 3)]


@pytest.mark.parametrize(
    ("declared", "severity", "payments", "verdict"),
    [
        (["2024-01-01,no,"], "high", ["P0", "P1", "P2"], "differs"),
        (["2024-01-01,yes,"], "medium", ["P0", "P1", "P2"], "not declared"),
        (["2024-01-01,no,", "2025-02-20,,NESTXE22"], "high", ["P0", "P1"], "differed earlier"),
        (["2024-01-01,yes,NESTXE22XXX", "2025-03-01,no,"], "high", ["P2"], "differs"),
        (["2024-01-01,yes,OTHRXE22", "2025-02-01,,OTHRXE22;NESTXE22"], "medium", ["P0"], "differed earlier"),
        (["2025-01-20,no,"], "high", ["P0", "P1", "P2"], "differs"),
        (["2024-01-01,yes,NESTXE22", "2025-02-11,no,"], "high", ["P2"], "differs"),
        (["2024-01-01,no,", "2025-04-01,yes,"], "high", ["P0", "P1", "P2"], "differed earlier"),
        (["2025-06-01,no,"], "medium", ["P0", "P1", "P2"], "differed earlier"),
    ],
)
def test_nesting_is_judged_by_the_word_of_its_own_day(audit, declared, severity, payments, verdict):
    rows = ["bank,declared_on,downstream_banks,nested", *(f"ALPHXC22,{row}" for row in declared)]
    done, found = audit(NESTED, declarations="\n".join(rows))
    finding = found["nested-relationships", None]
    assert (finding["severity"], proof(finding), table_of(done, "ALPHXC22")[0]) == (severity, payments, verdict)


def test_a_currency_and_a_volume_beyond_the_declaration_are_findings(audit):
    payments = [f"2025-{month:02}-10,ALPHXC22001>{OWN},9,{one}" for month in (1, 2) for one in ("EUR", "USD")]
    payments += [f"2025-03-{day % 28 + 1:02},ALPHXC22>{OWN},9,EUR" for day in range(90)]
    declared = "bank,declared_on,currencies,expected_payments\nALPHXC22,2024-01-01,EUR,2\nALPHXC22,2025-02-01,EUR;USD,"
    done, found = audit(payments, declarations=declared)
    assert proof(found["counterparty-review", "undeclared_currency"]) == ["P1"]
    assert found["counterparty-review", "above_expected"]["evidence"]["months"] == ["2025-03"]
    assert table_of(done, "ALPHXC22") == ["not assessed", "not declared", "differed earlier", "differs"]
    with Path("out/counterparties.csv").open(encoding="utf-8-sig") as file:
        assert {row["rating"] for row in csv.DictReader(file) if int(row["score"]) >= 50} == {"high"}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2025-01-01,maybe,,,", "Write yes or no"),
        ("2025-01-01,no,NESTXE22,,", "also names some"),
        ("2025-01-01,,,Euroland,", "is no currency"),
        ("2025-01-01,,,,Atlantis", "not a country"),
        (",no,,,", "a date is blank"),
        ("2025-01-01,no,,,\nALPHXC22,2025-01-01,yes,,,", "two declarations"),
    ],
)
def test_a_bad_declaration_is_refused_with_its_line(audit, row, cause):
    done, _ = audit(
        NESTED, declarations=f"bank,declared_on,downstream_banks,nested,currencies,countries\nALPHXC22,{row}"
    )
    assert (done.code, "declarations.csv, line" in done.err, cause in done.err) == (2, True, True)


def test_a_branch_of_a_correspondent_does_not_nest(audit):
    _, found = audit([f"2025-01-10,FARBXF22>BETAXB22001>{OWN},900,USD"])
    assert ("nested-relationships", None) not in found


def test_payments_before_an_account_was_opened_are_unregistered(audit):
    payments = [f"2025-{month:02}-10,NEWBXD22>{OWN},900,USD" for month in (1, 2, 3)]
    _, found = audit(payments, network=f"{REGISTER}\n{OWN},NEWBXD22,vostro,2025-02-15")
    assert proof(found["counterparty-review", "unregistered"]) == ["P0", "P1"]


@pytest.mark.parametrize(("listed_on", "months"), [("2024-01-01", None), ("2025-02-15", ["2025-03"])])
def test_its_own_country_raises_one_alert_and_only_when_it_is_newly_listed(audit, listed_on, months):
    payments = [f"2025-{month:02}-10,ALPHXC22>{OWN}>BETAXB22,900000,USD" for month in (1, 2, 3, 4)]
    _, found = audit(payments, country_risk=f"country,list,from\nXC,grey,{listed_on}")
    exposures = [one["evidence"]["months"] for (rule, _), one in found.items() if rule == "country-exposure"]
    assert exposures == ([months] if months else [])


def test_the_respondent_that_sends_a_payment_again_through_another_has_the_finding(audit):
    payments = [
        f"2025-01-10,ALPHXC22>{OWN}>BETAXB22>FARBXF22,77700.10,USD,rejected",
        f"2025-01-13,ALPHXC22>OTHRXT22>{OWN}>BETAXB22>FARBXF22,77700.10,USD",
    ]
    assert audit(payments)[1]["resubmission", None]["banks"] == ["ALPHXC22", "OTHRXT22"]


def test_a_what_if_takes_the_bank_out_of_the_history_too(audit):
    payments = [f"2025-{month:02}-0{day},GAMMXC22>{OWN}>FARBXF22,90000,USD" for month in (1, 2) for day in (1, 2, 3)]
    payments += [f"2025-{month:02}-10,ALPHXC22>{OWN},100,USD" for month in (1, 2)]
    files = {"declarations": "bank,declared_on,countries\nGAMMXC22,2024-01-01,XD"}
    assert ("new-corridor", "undeclared") in audit(payments, "--from", "2025-02-01", **files)[1]
    assert ("new-corridor", "undeclared") not in audit(
        payments, "--from", "2025-02-01", "--remove", "GAMMXC22", command="what-if", **files
    )[1]


def test_nesting_is_not_resolved_by_an_export_that_cannot_show_it(audit, cli):
    audit(NESTED[:1], "--as-of", "2025-02-01")
    Path("out").rename("january")
    done, _ = audit([f"2025-02-10,ALPHXC22>{OWN}>BETAXB22>FARBXF22,100,USD"], "--previous", "january")
    [rule] = [rule for rule in done.result["rules"] if rule["id"] == "nested-relationships"]
    assert (len(rule["unconfirmed"]), rule["resolved"]) == (1, [])


DENIAL = "bank,declared_on,downstream_banks\nALPHXC22,2024-01-01,no"
ACCOUNTS = "bank,counterparty,type,closed\n"


@pytest.mark.parametrize(
    ("route", "accounts", "is_found"),
    [
        (f"{OWN}>ALPHXC22>NESTXE22", ["vostro,"], True),
        (f"{OWN}>ALPHXC22>NESTXE22", ["vostro,", "nostro,"], False),
        (f"NESTXE22>ALPHXC22>{OWN}", ["vostro,2024-12-31", "nostro,"], True),
        (f"{OWN}>ALPHXC22>NESTXE22", ["vostro,", "nostro,2024-01-01"], True),
        (f"NESTXE22>ALPHXC22>{OWN}", ["nostro,"], False),
    ],
)
def test_a_respondent_that_denied_downstream_banks_is_held_to_that(audit, route, accounts, is_found):
    register = ACCOUNTS + "\n".join(f"{OWN},ALPHXC22,{account}" for account in accounts)
    done, found = audit([f"2025-01-10,{route},100,USD"], declarations=DENIAL, network=register)
    assert found.get(("nested-relationships", None), {}).get("severity") == ("high" if is_found else None)
    assert (table_of(done, "ALPHXC22")[0] == "differs") == is_found


def test_a_later_word_in_the_month_excuses_no_currency(audit):
    declared = "bank,declared_on,currencies\nALPHXC22,2024-01-01,EUR\nALPHXC22,2025-01-15,EUR;USD"
    _, found = audit([f"2025-01-{day},ALPHXC22>{OWN},9,USD" for day in (14, 15)], declarations=declared)
    assert proof(found["counterparty-review", "undeclared_currency"]) == ["P0"]


def test_a_declaration_under_a_banks_name_is_refused(audit):
    named = DENIAL.replace("ALPHXC22", "Alpha Bank")
    done, _ = audit(NESTED, declarations=named, entities="id,name\nALPHXC22,Alpha Bank")
    done.assert_refused("Write its id there, ALPHXC22")


def test_a_return_of_one_hop_stands_for_its_payments_whole_route(audit):
    rows = [
        f"R,2025-01-15,ALPHXC22>{OWN}>BETAXB22>ZETAXE22,5555,USD,",
        f"R,2025-01-17,BETAXB22>{OWN},5555,USD,returned",
        f"S,2025-01-20,ALPHXC22>{OWN}>DELTXB22>ZETAXE22,5555,USD,",
    ]
    Path("more.csv").write_text("\n".join([HEADER, *rows]))
    _, found = audit([], "--payments", "more.csv")
    assert proof(found["resubmission", None]) == ["S"]


@pytest.mark.parametrize(
    ("row", "is_found"),
    [
        ("Group,", True),
        ("ALPHXC22,", False),
        ("ALPHXC22,5493001KJTIIGC8Y1R12", True),
        ("Group,529900T8BM49AURSDO55", False),
    ],
)
def test_a_sister_bank_contradicts_a_denial_and_a_branch_does_not(audit, row, is_found):
    entities = f"id,parent,lei\nALPHXC22,Group,529900T8BM49AURSDO55\nNESTXE22,{row}"
    done, found = audit(NESTED, declarations=DENIAL, entities=entities)
    assert (("nested-relationships", None) in found, table_of(done, "ALPHXC22")[0] == "differs") == (is_found, is_found)


_PACS = '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{}">{}</Document>'
_UETR = "0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35"


def _rejection(day, author):
    agents = f"<InstgAgt><FinInstnId><BICFI>{author}</BICFI></FinInstnId></InstgAgt>"
    status = f"<TxInfAndSts><OrgnlUETR>{_UETR}</OrgnlUETR><TxSts>RJCT</TxSts>{agents}</TxInfAndSts>"
    header = f"<GrpHdr><MsgId>S</MsgId><CreDtTm>{day}T10:00:00Z</CreDtTm></GrpHdr>"
    return _PACS.format("pacs.002.001.10", f"<FIToFIPmtStsRpt>{header}{status}</FIToFIPmtStsRpt>")


@pytest.mark.parametrize(
    "stop",
    [
        f"{HEADER}\n{_UETR},2025-01-24,BETAXB22>{OWN},5400,USD,returned",
        f"{HEADER}\nOTHER,2025-01-24,BETAXB22>{OWN},5555,USD,returned",
        _rejection("2025-01-24", "ZETAXE22"),
    ],
)
def test_a_stop_counts_from_its_own_day_and_from_however_far_on(audit, stop):
    Path("stop.txt").write_text(stop)
    rows = [
        f"{_UETR},2025-01-03,ALPHXC22>{OWN}>BETAXB22>ZETAXE22,5555,USD,settled",
        f"S,2025-01-25,ALPHXC22>{OWN}>DELTXB22>ZETAXE22,5555,USD,",
    ]
    Path("more.csv").write_text("\n".join([HEADER, *rows]))
    _, found = audit([], "--payments", "more.csv", "--payments", "stop.txt")
    assert proof(found["resubmission", None]) == ["S"]


def test_a_nostro_excuses_only_the_payments_out_of_its_own_days(audit):
    register = f"bank,counterparty,type,opened\n{OWN},ALPHXC22,vostro,\n{OWN},ALPHXC22,nostro,2025-01-20"
    payments = [f"2025-01-{day},{OWN}>ALPHXC22>NESTXE22,100,USD" for day in (10, 25)]
    _, found = audit(payments, declarations=DENIAL, network=register)
    assert proof(found["nested-relationships", None]) == ["P0"]


def test_a_first_month_far_above_the_declared_value_is_found_in_the_only_currency(run, write):
    rows = [f"P{day},2025-01-{day},ALPHXC22>{OWN},450000,EUR," for day in (10, 11)]
    flags = ["--payments", write("p.csv", "\n".join([HEADER, *rows])), "--own", OWN]
    declared = write("d.csv", "bank,declared_on,expected_amount\nALPHXC22,2024-01-01,20000")
    done = run("--ruleset", "monitoring", *flags, "--declarations", declared)
    [rule] = [rule for rule in done.result["rules"] if rule["id"] == "counterparty-review"]
    assert [one["evidence"]["reason"] for one in rule["findings"]] == ["above_expected"]


@pytest.mark.parametrize(("declared", "undeclared"), [("EUR", ["USD"]), ("USD", None)])
def test_a_converted_payment_has_the_currency_of_the_counterpartys_own_leg(run, write, declared, undeclared):
    uetr = "0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35"
    legs = [f"{uetr},2025-01-10,BETAXB22>{OWN},500,EUR,", f"{uetr},2025-01-10,{OWN}>ALPHXC22,520,USD,"]
    flags = ["--payments", write("p.csv", "\n".join([HEADER, *legs])), "--own", OWN, "--ruleset", "review"]
    done = run(*flags, "--declarations", write("d.csv", f"bank,declared_on,currencies\nALPHXC22,2025-01-01,{declared}"))
    found = [one["evidence"].get("currencies") for one in done.rule("counterparty-review")["findings"]]
    assert found == ([undeclared] if undeclared else [])
