"""Ordinary inputs in which a listed bank is easy to overlook."""

import openpyxl
import pytest

from support.reading import read

HEADER = "sender_bank,receiver_bank\n"
TWO_HOPS = f"{HEADER}HARBXA22,MIDDXB33\nMIDDXB33,B3\n"
CASES = {
    "a name in capitals after a BIC": {"payments": f"{HEADER}HARBXA22,GRIMRUMM GRIM BANK ZENDA\n"},
    "a BIC after a comma": {"payments": f'{HEADER}HARBXA22,"GRIM BANK, GRIMRUMM"\n'},
    "a BIC in small letters": {"payments": f"{HEADER}HARBXA22,grimrumm - Grim Bank\n"},
    "a spaced BIC of an entity": {"payments": TWO_HOPS, "entities": "id,bic\nB3,GRIM RU MM\n"},
    "two BICs of an entity": {"payments": TWO_HOPS, "entities": "id,bic\nB3,OTHRRUMM;GRIMRUMM\n"},
    "an own branch": {"payments": f"{HEADER}HARBDEFF,B3\nHARBDEFF001,GRIMRUMM\n", "own": "HARBDEFF"},
    "a bank under its id and its BIC": {
        "payments": f"{HEADER}HARBXA22,B3\nMIDDFRPP,GRIMRUMM\n",
        "entities": "id,bic\nB3,MIDDFRPP\n",
    },
    "a vostro in an edge list": {"network": "source,target,type\nHARBXA22,B3,nostro\nGRIMRUMM,B3,vostro\n"},
    "lost zeros": {"payments": f"{HEADER}HARBXA22,44525225.0\n", "sanctions": "044525225"},
    "another heading for the flag": {"payments": TWO_HOPS, "entities": "id,is_sanctioned\nB3,yes\n"},
    "a bank directory": {
        "payments": f"{HEADER}HARBXA22,BETADEFF001\n",
        "entities": "BIC,Branch Code,Institution Name,City,Country\nBETADEFF,XXX,B,A,DE\nBETADEFF,1,Grim Bank,B,DE\n",
        "sanctions": "Grim Bank",
    },
}


@pytest.mark.parametrize("case", CASES)
def test_the_run_fails(cli, write, case):
    inputs = {"sanctions": "GRIMRUMM"} | CASES[case]
    flags = ["--own", inputs.pop("own", "HARBXA22")]
    for kind, text in inputs.items():
        flags += [f"--{kind}", write(f"{kind}.csv", text)]
    assert cli("run", *flags, "--format", "csv", "--out", "out").code == 1


def test_joined_exports_with_columns_in_another_order_are_refused(cli, write):
    text = "sender_bank,receiver_bank,memo\nA,B,a\nmemo,sender_bank,receiver_bank\nb,B,C\n"
    cli("run", "--payments", write("p.csv", text), "--out", "out").assert_refused("in another order")


def test_an_id_that_a_spreadsheet_rounded_makes_no_repeat(write):
    network = read(payments=write("p.csv", "payment_id,route\n1.23E+15,A>B\n1.23E+15,A>B\n"))
    assert network.payment_count("A", "B") == 2


def test_two_banks_of_one_town_stay_two(write):
    network = read(payments=write("p.csv", f'{HEADER}"ZENDA BANK, DAMASCUS","THULE BANK, DAMASCUS"\n'))
    assert len(network.banks) == 2


def test_a_directorys_only_branch_does_not_take_its_head_offices_payments(write):
    entities = write("e.csv", "BIC,Branch Code,Institution Name\nBETADEFF,001,Beta Bank Zenda\n")
    assert "BETADEFF" in read(payments=write("p.csv", f"{HEADER}A,BETADEFF\n"), entities=entities).banks


_MT400 = (
    "{1:F01HARBXA22AXXX0001000001}{2:I400BETAXB22XXXXN}{4:\n:20:R\n:32A:250115EUR5,\n:58D:/12\nGrimvater Bank JSC\n-}"
)
_PACS003 = """<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.003.001.08"><FIToFICstmrDrctDbt><DrctDbtTxInf>
<DbtrAgt><FinInstnId><Nm>Grimvater Bank JSC</Nm></FinInstnId></DbtrAgt>
</DrctDbtTxInf></FIToFICstmrDrctDbt></Document>"""
_BAD_ROWS = ["route,amount\nA>B,1\nHARBXA22>Grimvater Bank JSC," + end for end in ("5x00", "5,00,0")]


@pytest.mark.parametrize("text", [_MT400, _PACS003, *_BAD_ROWS])
def test_a_listed_name_in_what_was_not_read_is_a_finding(run, write, text):
    flags = ["--payments", write("p.csv", "route\nHARBXA22>BETAXB22"), "--payments", write("other.txt", text)]
    flags += ["--sanctions", write("list.csv", "bic,name\nGRIMXZ22,Grimvater Bank"), "--own", "HARBXA22"]
    done = run("--ruleset", write("r.yaml", "rules: [{use: sanctions-separation}]"), *flags, "--skip-bad-rows")
    [finding] = done.result["rules"][0]["findings"]
    assert (done.code, finding["evidence"]["mentioned"]) == (1, "other.txt")


def test_a_sheet_that_goes_on_without_the_header_is_refused(run):
    workbook = openpyxl.Workbook()
    workbook.active.append(["date", "route", "amount"])
    workbook.active.append(["2025-01-02", "A>B", 5])
    workbook.create_sheet("More").append(["2025-01-03", "A>C", 7])
    workbook.save("p.xlsx")
    run("--payments", "p.xlsx").assert_refused("the sheet More has rows like")


_MT103 = "{{1:F01HARBXA22AXXX0001000001}}{{2:I103{}XXXXN}}{{4:\n:20:{}\n:32A:250115EUR5,\n:70:{}\n-}}\n"


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("route,note\nHARBXA22>GRIMXZ22,to GRIMXZ22\nHARBXA22>BETAXB22,thanks", 1),
        ("route,note\nHARBXA22>GRIMXZ22,\nHARBXA22>BETAXB22,FFC GRIMXZ22XXX", 2),
        (_MT103.format("GRIMXZ22", "A", "TO GRIMXZ22") + _MT103.format("BETAXB22", "B", "THANKS"), 1),
        (_MT103.format("GRIMXZ22", "A", "THANKS") + _MT103.format("BETAXB22", "B", "FFC GRIMXZ22"), 2),
        ("route\nHARBXA22>GRIMXZ22\nHARBXA22>BETAXB22\nALPHXC22>GRIMXZ22", 2),
    ],
)
def test_one_payment_with_a_listed_bank_explains_no_other_row(run, write, text, kinds):
    flags = ["--payments", write("p.txt", text), "--sanctions", write("list.txt", "GRIMXZ22"), "--own", "HARBXA22"]
    done = run("--ruleset", write("r.yaml", "rules: [{use: sanctions-separation}]"), *flags)
    assert len(done.result["rules"][0]["findings"]) == kinds


@pytest.mark.parametrize("bic", ["", "OTHRXZ22"])
@pytest.mark.parametrize("heading", ["ACCOUNT_WITH_NAME", "ACCOUNT_WITH_INST_NAME", "AGENT_BANK_NAME"])
def test_a_listed_name_in_any_column_of_banks_is_found(run, write, heading, bic):
    rows = f"A,B,ACCOUNT_WITH_INST,C,{heading}\nHARBXA22,BETAXB22,{bic},LASTXB22,Grimvater Bank"
    flags = ["--payments", write("p.csv", rows), "--route", "A,B,ACCOUNT_WITH_INST,C", "--own", "HARBXA22"]
    ruleset = write("r.yaml", "rules: [{use: sanctions-separation}]")
    assert (
        run("--ruleset", ruleset, *flags, "--sanctions", write("l.csv", "bic,name\nGRIMXZ22,Grimvater Bank")).code == 1
    )
