"""One payment's messages, rows and notices, in any order and in any files, against the manual's table of states."""

import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine import load
from support.effort import examples
from support.messages import agents, document, mt, transaction

UETR = "0b8e6f3c-52a1-4c7d-9e40-7d1f2a6b9c35"
OWN, NEXT, LAST = "HARBXA22", "BETAXB22", "GRIMXZ22"
HEADER = "payment_id,date,route,amount,currency,status\n"


def row(status, day="2025-01-31", route=f"{OWN}>{NEXT}>{LAST}", name=UETR):
    return f"{name},{day},{route},100,EUR,{status}\n"


def iso(kind, root, inside):
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{kind}.001.10"><{root}>{inside}</{root}></Document>\n'


def report(status, of="pacs.008", reason="", group="", uetr=UETR):
    why = reason and f"<StsRsnInf><Rsn><Cd>{reason}</Cd></Rsn></StsRsnInf>"
    original = f"<OrgnlMsgId>{'M1' if of == 'pacs.008' else 'M2'}</OrgnlMsgId><OrgnlMsgNmId>{of}.001.08</OrgnlMsgNmId>"
    return iso(
        "pacs.002",
        "FIToFIPmtStsRpt",
        f"<GrpHdr><CreDtTm>2025-02-01T09:00:00</CreDtTm>{agents(InstgAgt=NEXT, InstdAgt=OWN)}</GrpHdr>"
        f"<OrgnlGrpInfAndSts>{original}{group and f'<GrpSts>{group}</GrpSts>'}</OrgnlGrpInfAndSts>"
        f"<TxInfAndSts><OrgnlUETR>{uetr}</OrgnlUETR><TxSts>{status}</TxSts>{why}</TxInfAndSts>",
    )


def answer_to_recall(status):
    details = (
        f"<CxlDtls><TxInfAndSts><OrgnlUETR>{UETR}</OrgnlUETR><TxCxlSts>{status}</TxCxlSts></TxInfAndSts></CxlDtls>"
    )
    return iso("camt.029", "RsltnOfInvstgtn", f"<Assgnmt><CreDtTm>2025-02-02T09:00:00</CreDtTm></Assgnmt>{details}")


def gpi(status, bank):
    return mt("TRCKCHZZ", OWN, "21:REF1", f"79://2501311200+0100\n//{status}\n//{bank}", kind="199", uetr=UETR) + "\n"


MESSAGE = document(transaction(uetr=UETR, InstgAgt=OWN, InstdAgt=NEXT, DbtrAgt=OWN, CdtrAgt=LAST))
HEARD = {
    "settlement": [
        row("settled"),
        report("ACSC"),
        gpi("ACCC", LAST),
        gpi("ACSP/G000", NEXT),
        gpi("RJCT/AC04", LAST),
        mt(NEXT, OWN, "72:/RETN/59", uetr=UETR, reference="BACK", value="250203EUR100,") + "\n",
    ],
    "rejection": [row("rejected"), report("RJCT"), gpi("RJCT/AC04", NEXT)],
    "cancellation": [row("cancelled"), answer_to_recall("CNCL")],
    "anything else": [
        MESSAGE,
        row("pending"),
        report("PDNG"),
        report("RJCT", reason="AM05"),
        report("RJCT", of="camt.056"),
        report("RJCT", of="pacs.004"),
        gpi("ACSP/G002", NEXT),
        answer_to_recall("RJCR"),
        mt(OWN, NEXT, "21:REF1", kind="192", uetr=UETR) + "\n",
    ],
}
EVENTS = st.one_of(*(st.sampled_from([(kind, text) for text in texts]) for kind, texts in HEARD.items()))


def fates_in(files):
    """Returns the fate of each payment that is no return. `files` has the texts of each file."""
    with tempfile.TemporaryDirectory() as folder:
        for number, texts in enumerate(files):
            rows = [text for text in texts if "," in text[:40] and text[0] not in "<{"]
            if rows:
                Path(folder, f"{number}.csv").write_text(HEADER + "".join(rows))
            if messages := [text for text in texts if text not in rows]:
                Path(folder, f"{number}.txt").write_text("".join(messages))
        both = "SELECT status, is_return FROM attempts UNION ALL SELECT 'settled', is_return FROM payments"
        sql = f"SELECT status FROM ({both}) WHERE NOT is_return"
        return sorted(status for (status,) in load(payments=folder).query(sql))


@pytest.fixture(scope="module")
def states(request):
    """The manual's table, from what was heard to the fate, in the order in which its rows count."""
    manual = (request.config.rootpath / "docs/messages.md").read_text()
    return dict(re.findall(rf"^\| ({'|'.join(HEARD)}) \|.*\| (\w+)[^|]*\|$", manual, re.MULTILINE))


@settings(max_examples=examples(60))
@given(st.sampled_from([MESSAGE, row("pending")]), st.lists(EVENTS, max_size=4), st.randoms(use_true_random=True))
def test_a_payments_fate_is_that_of_the_table_of_states(states, first, events, chance):
    files = [[], [], []]
    for text in chance.sample([first, *(text for _, text in events)], len(events) + 1):
        chance.choice(files).append(text)
    heard = {"anything else", *(kind for kind, _ in events)}
    assert fates_in(files) == [next(fate for kind, fate in states.items() if kind in heard)]


def test_a_rejected_group_fails_whichever_transactions_it_lists():
    other = UETR.replace("0b", "1c")
    both = [transaction(uetr=one, reference=one[:4], InstgAgt=OWN, InstdAgt=NEXT) for one in (UETR, other)]
    assert fates_in([[document(*both)], [report("RJCT", group="RJCT")]]) == ["rejected", "rejected"]
    assert fates_in([[document(*both)], [report("RJCT", group="PART")]]) == ["rejected", "settled"]


@pytest.mark.parametrize(
    ("rows", "fates"),
    [
        ([row("pending", name="P"), row("rejected", "2025-02-20", name="P")], ["rejected"]),
        ([row("pending", name="P"), row("pending", "2025-02-02", name="P")], ["settled"]),
        ([row("rejected", name="P"), row("pending", "2025-02-02", name="P")], ["rejected", "settled"]),
        ([row("pending", name="P"), row("settled", route=f"{OWN}>{NEXT}", name="P")], ["cancelled", "settled"]),
        ([row("pending", name="P"), row("rejected", route=f"ALPHXC22>{OWN}", name="P")], ["rejected", "settled"]),
    ],
)
def test_a_pending_row_gives_way_to_a_later_one_of_its_leg(rows, fates):
    assert fates_in([rows]) == fates_in([[one] for one in rows]) == fates


def test_a_pending_row_gives_way_to_its_booking_before_the_value_date():
    assert fates_in([[row("pending", name="P")], [row("settled", "2025-01-30", name="P")]]) == ["settled"]


def test_a_rejection_that_answers_our_receiver_leaves_our_leg_standing():
    further_on = report("RJCT").replace(agents(InstgAgt=NEXT, InstdAgt=OWN), agents(InstgAgt="DELTXD22", InstdAgt=NEXT))
    assert fates_in([[MESSAGE, further_on]]) == ["settled"]


def test_a_negative_debit_reverses_its_booking(write):
    path = write("p.csv", "id,date,bank,dr,cr\nP,2025-03-03,B,50,\nP,2025-03-04,B,-50,\nQ,2025-03-04,B,,1")
    route = {"negative": [{"id": "A"}, "bank"], "positive": ["bank", {"id": "A"}]}
    network = load(payments=[{"path": path, "payment_id": "id", "debit": "dr", "credit": "cr", "route": route}])
    assert [amount for (amount,) in network.query("SELECT amount FROM payments")] == [1]


@pytest.mark.parametrize("spelling", [UETR.replace("-", ""), UETR.replace("-", "").upper()])
def test_a_uetr_without_its_dashes_is_the_same_payment(spelling):
    assert (
        fates_in([[row("", name=spelling)], [MESSAGE]])
        == fates_in([[row("", name=spelling)], [row("")]])
        == ["settled"]
    )


@pytest.mark.parametrize(
    ("rows", "amounts"),
    [
        (["1,2025-03-20,A>B,5,EUR,settled", "1,2025-04-15,A>B,5000,EUR,pending"], [5, 5000]),
        (["1,2025-03-01,A>B,100,EUR,pending", "1,2025-03-23,A>B,7000,USD,rejected"], [100]),
        (["1,2025-03-01,A>B,50,EUR,pending", "1,2025-03-03,A>B,770,EUR,rejected"], [50]),
        (["1,2025-03-01,A>B,50,EUR,settled", "1,2025-03-01,A>B,90,EUR,pending"], [50, 90]),
        (["1,2025-03-01,A>B,100,EUR,pending", "1,2025-03-02,A>B,95,EUR,settled"], [95]),
        (["1,2025-03-01,A>B,900,EUR,settled", "1,2025-03-02,A>B,-900,EUR,pending"], [900]),
        ([f"{UETR},2025-03-01,A>B,9,EUR,", f"{UETR},2025-03-01,B>C,900,EUR,"], [9, 900]),
        ([f"{UETR},2025-03-01,A>B,570,EUR,", f"{UETR},2025-04-10,A>B,900000,EUR,"], [570, 900000]),
        ([f"{UETR},2025-03-01,A>B,40,EUR,rejected", f"{UETR},2025-03-02,B>A,39,EUR,returned"], [39, 40]),
        (
            [
                f"{UETR},2025-03-01,A>B,50,EUR,",
                f"{UETR},2025-03-02,B>C,50,EUR,",
                f"{UETR},2025-03-02,B>A,17,EUR,returned",
                f"{UETR},2025-03-03,B>A,18,EUR,returned",
                f"{UETR},2025-03-09,A>B,35,EUR,",
            ],
            [17, 18, 35, 50],
        ),
    ],
)
def test_money_that_moved_under_an_id_is_never_lost_to_another_row_of_it(write, rows, amounts):
    network = load(payments=write("p.csv", HEADER + "\n".join(rows)))
    assert [amount for (amount,) in network.query("SELECT amount FROM payments ORDER BY 1")] == amounts


def test_a_gpi_notice_answers_the_try_that_it_names_and_free_text_answers_none(write):
    def sent(reference, value):
        return mt(OWN, NEXT, uetr=UETR, reference=reference, value=value)

    tries = [sent("REF1", "250131EUR3000,"), sent("REF2", "250203EUR30,")]
    notices = [gpi("ACCC", NEXT), gpi("RJCT/AC04", NEXT).replace("21:REF1", "21:REF2")]
    network = load(payments=write("m.fin", "\n".join([*tries, *notices])))
    assert [network.query(f"SELECT amount FROM {view}")[0][0] for view in ("payments", "attempts")] == [3000, 30]
    threat = mt(NEXT, OWN, "21:REF1", "79:SEND DETAILS OR WE WILL\n/REJT/ THE PAYMENT", kind="199", uetr=UETR)
    assert fates_in([[MESSAGE, threat]]) == ["settled"]


@pytest.mark.parametrize(
    ("answered", "account", "fates"),
    [("REF1", "1", ["rejected"]), ("RECALL", "1", ["settled"]), ("REF1", "2", ["settled"])],
)
def test_an_mt_rejection_stops_neither_a_recalled_payment_nor_a_repaired_one(answered, account, fates):
    tries = [mt(OWN, NEXT, f"59:/{number}", uetr=UETR) + "\n" for number in ("1", account)]
    rejection = mt(NEXT, OWN, f"21:{answered}", "79:/REJT/59", kind="199", uetr=UETR, reference="NO") + "\n"
    assert fates_in([[tries[0], rejection], [tries[1] + "\n"]]) == fates


def test_a_uetr_of_zeros_is_no_id():
    zeros = row("", name="00000000-0000-0000-0000-000000000000")
    assert fates_in([[zeros], [zeros, row("")]]) == ["settled"] * 3


@pytest.mark.parametrize("uetrs", [("", ""), (UETR, ""), (UETR, UETR.replace("0b", "1c"))])
def test_a_return_that_names_its_original_by_reference_has_its_id(write, uetrs):
    sent = mt(OWN, NEXT, f"57A:{LAST}", uetr=uetrs[0])
    back = mt(NEXT, OWN, "72:/RETN/59\n/AC01/\n/MREF/REF1", uetr=uetrs[1], reference="BACK", value="250203EUR70,")
    found = load(payments=write("m.txt", f"{sent}\n{back}")).query("SELECT payment_id, is_return FROM payments")
    assert sorted(map(tuple, found)) == [(uetrs[0] or "REF1", False), (uetrs[0] or "REF1", True)]
