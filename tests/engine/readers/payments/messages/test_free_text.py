"""What stands beside a message's banks must neither stop a run nor hide a bank."""

from pathlib import Path

import duckdb
import pytest

from support.messages import document, mt, transaction

OWN, NEXT = "HARBXA22", "BETAXB22"
INSTRUCTION = "<InstrForNxtAgt><InstrInf>/INT/GRIMVATER BANK</InstrInf></InstrForNxtAgt>"
STATEMENT = ":20:S\n:25:1\n:28C:1\n:60F:C250303HUF1,00\n:86:Győri átutalás ŐŰŐŰ\n:62F:C250303HUF2,00\n"


@pytest.fixture
def routes(cli, write):
    def routes(*files):
        flags = [word for at, text in enumerate(files) for word in ("--payments", write(f"file{at}", text))]
        done = cli("query", "SELECT route FROM payments", *flags)
        return done.out.split()[1:] or done.err

    return routes


@pytest.mark.parametrize("field", ["77T:/NARR/A {17", "77T:/NARR/A }17", "70:INVOICE 12:55A: PART 2"])
def test_free_text_may_hold_a_brace_or_what_looks_like_a_tag(routes, field):
    assert routes(mt(OWN, NEXT, field) + "{5:{CHK:1}}") == [f"{OWN}>{NEXT}"]


@pytest.mark.parametrize("field", ["57\nD:GRIM", "5\n7D:GRIM", "57D\n:GRIM", "7\n2:/INS/GRIM", "70:X:57A:GRIMXZ22"])
def test_a_damaged_tag_is_a_bad_row(routes, field):
    assert "tag is damaged" in routes(mt(OWN, NEXT, "50K:A PAYER", field))


@pytest.mark.parametrize(
    "statement", [STATEMENT.encode("cp1250"), "{1:F01XXXX****}{2:O940***}{4:\n" + STATEMENT + "-}"]
)
def test_a_statement_is_passed_over_whatever_its_code_page_or_header(routes, statement):
    assert routes(mt(OWN, NEXT), statement) == [f"{OWN}>{NEXT}"]


def test_a_payment_in_an_unknown_code_page_and_unknown_xml_are_refused(routes):
    assert "--encoding" in routes(mt(OWN, NEXT, "57D:ŐŰŐŰ BANK").encode("cp1250"))
    assert "XML in an unknown layout" in routes("<message><block1>F</block1></message>")


def test_a_headers_other_id_is_the_agent_with_that_code(routes):
    header = "<AppHdr><To><FIId><FinInstnId><Othr><Id>22</Id></Othr></FinInstnId></FIId></To></AppHdr>"
    banks = {
        name: f"<ClrSysMmbId><MmbId>{code}</MmbId></ClrSysMmbId>" for name, code in (("DbtrAgt", 11), ("CdtrAgt", 22))
    }
    assert routes(header + document(transaction(**banks))) == ["MEMBER/11>MEMBER/22"]


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (mt(OWN, NEXT, "72:/ACC/PAY THRU GRIMVA\n//TER BANK TVER"), 1),
        (mt(OWN, NEXT, "72:/REC/PJSC Grimvater Bank"), 1),
        (mt(OWN, NEXT, "72:/INT/GRIMVATER ROAD BRANCH"), 0),
        (document(transaction(INSTRUCTION, InstgAgt=OWN, InstdAgt=NEXT)), 1),
    ],
    ids=range(4),
)
def test_a_later_list_finds_a_name_in_instructions_that_the_ledger_does_not_keep(cli, run, write, message, code):
    cli("ledger", "add", "L", "--payments", write("m", message))
    assert run("--ledger", "L", "--own", OWN, "--sanctions", write("w.csv", "name\nGrimvater Bank")).code == code
    for table in Path("L").rglob("*.parquet"):
        assert "grimva" not in str(duckdb.execute(f"FROM '{table}'").fetchall()).lower()


def test_a_customer_after_a_banks_name_is_not_kept(cli, write):
    cli("ledger", "add", "L", "--payments", write("m", mt(OWN, NEXT, "57D:ZENDA BANK\nFFC A PAYEE 45678\nPAYEE ROAD")))
    banks = str(duckdb.execute("FROM 'L/parts/*/banks-*.parquet'").fetchall())
    assert "ZENDA" in banks
    assert "PAYEE" not in banks


def test_statements_are_said_not_to_be_screened_by_name(run, write):
    flags = ["--payments", write("m", mt(OWN, NEXT)), "--payments", write("s", STATEMENT), "--own", OWN]
    assert "not screened by name" in run(*flags, "--sanctions", write("w.csv", "name\nGrimvater Bank")).out
