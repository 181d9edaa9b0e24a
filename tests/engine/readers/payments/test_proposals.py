"""`init --from` on layouts whose direction, amounts or dates need more than a column's name."""

from pathlib import Path

import pytest

OWN = "HARBXA22"
RIGHT = [f"2025-03-24,1000.50,{OWN}>BETAXB33", f"2025-03-25,900.00,GRIMXZ22>{OWN}"]


def init(cli, write, text):
    return cli("init", "audit", "--from", write("export.csv", text.replace("|", "\n")), "--own", OWN)


@pytest.mark.parametrize(
    "export",
    [
        f"date,route,amount|2025-03-24,{OWN}>BETAXB33,1000.50|2025-03-25,GRIMXZ22>{OWN},900",
        "Date,Counterparty BIC,Amount|2025-03-24,BETAXB33,-1000.50|2025-03-25,GRIMXZ22,900",
        "Date,Counterparty BIC,Amount|2025-03-24,BETAXB33,(1000.50)|2025-03-25,GRIMXZ22,900 CR",
        "Date,Other BIC,Debit,Credit|2025-03-24,BETAXB33,1000.50,0.00|2025-03-25,GRIMXZ22,,900",
        "Valuta;BIC Gegenbank;Betrag;S/H|24.03.2025;BETAXB33;1.000,50;S|25.03.2025;GRIMXZ22;900,00;H",
        "Fecha;Banco;Importe;Tipo|24/03/2025;BETAXB33;1.000,50;C|25/03/2025;GRIMXZ22;900,00;A",
        f"Date;Bénéficiaire;Donneur d'ordre;Montant|24/03/2025;BETAXB33;{OWN};1 000,50|25/03/2025;{OWN};GRIMXZ22;900",
        f"created,from_bic,to_bic,amount_cents,ccy|1742774400,{OWN},BETAXB33,100050,EUR|1742860800,GRIMXZ22,{OWN},900,JPY",
        f"value_date,from_bic,to_bic,amount|20171,{OWN},BETAXB33,1000.50|20172,GRIMXZ22,{OWN},900",
        f"ts,from_bic,to_bic,amount|1742860799999,{OWN},BETAXB33,1000.50|1742860800000,GRIMXZ22,{OWN},900",
        f"date,from_bic,to_bic,amount|20250324.0,{OWN},BETAXB33,1000.50|20250325.0,GRIMXZ22,{OWN},900",
    ],
)
def test_the_mapping_reads_the_payments_and_init_shows_them(cli, write, export):
    done = init(cli, write, export)
    assert done.code == 0, done.err
    assert f"1,000.50, {OWN} → BETAXB33" in done.out
    assert ("In: 1 payment" in done.out, "Out: 1 payment" in done.out) == (True, True)
    read = cli("query", "SELECT date, amount, route FROM payments ORDER BY 1", "--ruleset", "audit/ruleset.yaml")
    assert read.out.split()[1:] == RIGHT


@pytest.mark.parametrize(
    ("export", "question"),
    [
        ("Date,Counterparty BIC,Amount|2025-03-24,BETAXB33,1.50|2025-03-25,GRIMXZ22,9", "Which way"),
        ("Date,BIC,Amount,Direction|2025-03-24,BETAXB33,1.50,1|2025-03-25,GRIMXZ22,9,2", "If 'Direction' tells"),
        (f"Date,Pankki A,Toinen,Amount|2025-03-24,BETAXB33,{OWN},1.5|2025-03-25,{OWN},GRIMXZ22,9", "In which order"),
        (f"date,route,amount|03/04/2025,{OWN}>BETAXB33,1.5", "has '03/04/2025' its day"),
        (f"date,route,amount|2025-03-24,{OWN}>BETAXB33,1.500", "In '1.500', is a point"),
        (f"date,route,amount|2025-03-24,{OWN}>BETAXB33,000150", "in cents"),
        (f"date,route,Amount (000s)|2025-03-24,{OWN}>BETAXB33,1.5", "unit larger"),
        (f"date,route,määrä|2025-03-24,{OWN}>BETAXB33,1.5", "Which column has the amount"),
        (f"date,route,amount,status|2025-03-24,{OWN}>BETAXB33,1.5,Z9", "What became of"),
        (f"date,route,amount,Done|2025-03-24,{OWN}>B,1.5,Y|2025-03-24,{OWN}>C,1.5,N", "mark rows that moved no money"),
        ("date,route,amount,Motif de rejet|2025-03-24,A>B,1.5,|2025-03-24,A>C,1.5,AC04", "'Motif de rejet' (AC04)"),
        ("date,route,amount,Status,OFAC|2025-03-24,A>B,1.5,OK,Clear|2025-03-24,A>C,1.5,OK,Blocked", "'OFAC' (Clear"),
        ("date,route,amount,สถานะ" + 2 * "|2025-03-24,A>B,1.5,สำเร็จ|2025-03-24,A>C,1.5,ไม่สำเร็จ", "moved no money"),
        (f"date,route,amount|24/03/68,{OWN}>B,1.5", "Is 2068-03-24 the day"),
        (f"date,route,amount|24 Mar 07,{OWN}>B,1.5", "Is 2007-03-24 the day"),
    ],
)
def test_where_it_cannot_tell_it_stops_and_asks_and_the_draft_cannot_run(cli, run, write, export, question):
    done = init(cli, write, export)
    assert (done.code, question in done.err) == (2, True), done.err
    assert "# QUESTION" in Path("audit/ruleset.yaml").read_text()
    run("--ruleset", "audit/ruleset.yaml").assert_refused("questions")


@pytest.mark.parametrize(
    ("heading", "cell", "question"),
    [
        ("STATUS", "Blocked - released", "What became of a payment with 'Blocked - released'"),
        ("STATUS", "RecallRejected", "What became of a payment with 'RecallRejected'"),
        ("INTERMEDIARY_INST", "Tollow Bank", "Is 'INTERMEDIARY_INST' a bank on the route"),
    ],
)
def test_it_asks_about_a_status_of_several_words_and_a_column_of_named_banks(cli, write, heading, cell, question):
    rows = [f"2025-01-10,ALPHXC22,HARBXA22,5,{cell}", "2025-01-11,HARBXA22,BETAXB22,5,"]
    export = write("export.csv", "\n".join([f"date,SENDER_BIC,RECEIVER_BIC,amount,{heading}", *rows]))
    done = cli("init", "audit", "--from", export, "--own", "HARBXA22")
    assert (done.code, question in " ".join(done.err.split())) == (2, True)
