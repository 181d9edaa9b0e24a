"""However payments are cut into files, overlapped, given as tables or messages, and ordered, the audit is the same."""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import duckdb
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine import InputError, load, run
from cbaudit.engine.payments.ledger import shared_ids
from cbaudit.engine.readers.payments import cutting
from cbaudit.engine.workflow.ledger import reading
from support.effort import examples
from support.reading import provenance, read

OWN, LISTED = "HARBXA22", "GRIMXZ22"
OTHERS = ["ALPHXC22", "BETAXB22", "NESTXD22", LISTED]
HEADER = "uetr,date,route,amount,currency"
PAYMENTS = st.lists(
    st.tuples(st.permutations(OTHERS), st.integers(0, 80), st.integers(1, 9999)), min_size=1, max_size=5
)


def row(uetr, day, route, amount):
    return f"{uetr},{day},{'>'.join(route)},{amount},EUR"


def message(uetr, day, route, amount, sender):
    first, last = route[0], route[-1]
    return (
        f"{{1:F01{route[sender]}AXXX0000000000}}{{2:I103{route[sender + 1]}XXXXN}}{{3:{{121:{uetr}}}}}{{4:\n"
        f":20:R{uetr[:4]}{sender}\n:32A:{day:%y%m%d}EUR{amount},\n:52A:{first}\n:57A:{last}\n-}}\n"
    )


def outcome(folder, **inputs):
    network = load(sanctions=folder / "list.txt", own=OWN, as_of=date(2025, 4, 1), **inputs)
    rules = run(network, "review").rules
    findings = {(found.id, found.severity, found.message) for rule in rules for found in rule.findings}
    return findings, network.query("SELECT payment_id, date, amount, route FROM payments ORDER BY ALL")


@settings(max_examples=examples(8))
@given(PAYMENTS, st.randoms(use_true_random=False))
def test_the_ledger_gives_the_findings_of_one_clean_file(tmp_path, payments, chance):
    folder = Path(tempfile.mkdtemp(dir=tmp_path))
    (folder / "list.txt").write_text(LISTED)
    clean = []
    rows = []
    messages = []
    for number, (banks, days, amount) in enumerate(payments):
        uetr = f"{number:04}abcd-0000-4000-8000-000000000000"
        day = date(2025, 1, 1) + timedelta(days)
        route = [banks[0], OWN, banks[1]]
        clean.append(row(uetr, day, route, amount))
        for form in chance.sample(["row", "capitals", "legs", "messages", "one message"], chance.randint(1, 3)):
            if form == "legs":
                rows += [row(uetr, day, route[:2], amount), row(uetr, day, route[1:], amount)]
            elif form in ("row", "capitals"):
                rows.append(row(uetr.upper() if form == "capitals" else uetr, day, route, amount))
            else:
                messages += [message(uetr, day, route, amount, at) for at in range(1 + (form == "messages"))]
    (folder / "clean.csv").write_text("\n".join([HEADER, *clean]))

    files = {}
    for text in rows:
        for name in chance.sample(["a.csv", "b.csv", "c.csv"], chance.randint(1, 2)):
            files.setdefault(name, [f"{HEADER},exported\n"]).append(f"{text},{name}\n")
    for text in messages:
        files.setdefault(chance.choice(["d.fin", "e.fin"]), []).append(text)
    for name in chance.sample(sorted(files), len(files)):
        (folder / name).write_text("".join(files[name]))
        load(payments=folder / name, ledger=folder / "ledger")
        (folder / name).unlink()
    assert outcome(folder, ledger=folder / "ledger") == outcome(folder, payments=folder / "clean.csv")


@pytest.fixture
def cut(monkeypatch):
    """Reads a file whole and in many pieces, checks that both agree, and returns the network."""

    def cut(name, **inputs):
        whole = read(payments=name, **inputs)
        with monkeypatch.context() as patch:
            for size, value in (("TABLE_BYTES", 2000), ("PARQUET_ROWS", 70), ("MESSAGE_BYTES", 4000)):
                patch.setattr(cutting, size, value)
            patch.setattr(shared_ids, "IDS_AT_ONCE", 50)
            in_pieces = read(payments=name, ledger="ledger", **inputs)
        assert in_pieces.query("FROM payments ORDER BY line") == whole.query("FROM payments ORDER BY line")
        assert provenance(in_pieces).files == provenance(whole).files
        assert [bad.line for bad in provenance(in_pieces).rejected] == [bad.line for bad in provenance(whole).rejected]
        return in_pieces, len(list(Path("ledger").rglob("legs-*")))

    return cut


def test_a_cut_table_keeps_its_lines_its_repeats_and_its_conventions(write, cut):
    rows = [f'P{number % 150};01.02.2025;A>B{number % 150 % 7};1.234;"two\nlines"' for number in range(200)]
    rows += ["bad", "Q;25.02.2025;A>C;7,5;"]
    network, pieces = cut(
        write("p.csv", "Export\npayment_id;date;route;amount;note\n" + "\n".join(rows)), skip_bad_rows=True
    )
    assert pieces > 3
    assert network.query("SELECT count(*), min(date), max(amount) FROM payments") == [(151, date(2025, 2, 1), 1234)]


def test_pieces_that_write_dates_in_two_ways_are_refused(write, monkeypatch):
    monkeypatch.setattr(cutting, "TABLE_BYTES", 2000)
    with pytest.raises(InputError, match=r"line 403: '02/25/2025' is not written the way that '25/02/2025' on line 2"):
        read(
            payments=write("p.csv", "date,route\n25/02/2025,A>B\n" + ",A>B\n" * 400 + "02/25/2025,A>B\n" + " " * 2**20)
        )


def test_a_cut_parquet_file_keeps_its_rows(write, cut):
    duckdb.execute(
        "COPY (SELECT 'P' || range AS payment_id, 'A>B' || range % 9 AS route FROM range(200)) TO 'p.parquet'"
    )
    assert cut("p.parquet")[1] == 3


def test_cut_messages_are_read_by_other_processes(write, cut, monkeypatch):
    monkeypatch.setattr(reading, "_WORTH_A_PROCESS", 0)
    monkeypatch.setattr(reading, "thread_count", lambda: 2)
    texts = [
        message(f"{number:08}-0000-4000-8000-000000000000", date(2025, 1, 2), [*OTHERS, OWN], 5, 1)
        for number in range(80)
    ]
    network, pieces = cut(write("p.fin", "$".join(texts)))
    assert (pieces > 2, network.payment_count(OTHERS[1], OTHERS[2])) == (True, 80)


def test_messages_that_cannot_be_cut_there_are_read_whole(write, cut):
    roles = {"DbtrAgt": OWN, "CdtrAgt": LISTED}
    agents = "".join(f"<{role}><FinInstnId><BICFI>{bic}</BICFI></FinInstnId></{role}>" for role, bic in roles.items())
    transaction = f"<CdtTrfTxInf>{agents}{' ' * 300}</CdtTrfTxInf>"
    document = f"<Document><FIToFICstmrCdtTrf>{transaction}</FIToFICstmrCdtTrf></Document>"
    _, pieces = cut(write("p.xml", f"<Document><Batch>{document * 20}</Batch></Document>"))
    assert pieces == 1
