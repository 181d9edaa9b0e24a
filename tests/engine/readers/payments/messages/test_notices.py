import base64

import pytest

from support.messages import agents, document, mt, transaction

OWN, NEXT, LAST = "HARBXA22", "BETAXB22", "GRIMXZ22"
UETR = "11111111-1111-4111-8111-111111111111"
PACS = document(transaction(uetr=UETR, InstgAgt=OWN, InstdAgt=NEXT, CdtrAgt=LAST))
MT = mt(OWN, NEXT, f"57A:{LAST}")
AGAIN = mt(OWN, NEXT, f"57A:{LAST}", uetr=UETR, value="250203EUR100,")
REFUSED = mt(NEXT, OWN, "21:REF1", "79:/REJT/59", kind="199", reference="N", uetr=UETR)
BY_UETR = f"<OrgnlUETR>{UETR}</OrgnlUETR>"


def status_report(inside):
    head = f"<GrpHdr><CreDtTm>2025-02-01T09:00:00</CreDtTm>{agents(InstgAgt=NEXT, InstdAgt=OWN)}</GrpHdr>"
    return f"<Document><FIToFIPmtStsRpt>{head}{inside}</FIToFIPmtStsRpt></Document>"


def answer(status, names=BY_UETR):
    return status_report(f"<TxInfAndSts>{names}<TxSts>{status}</TxSts></TxInfAndSts>")


def of_group(batch):
    return status_report(
        f"<OrgnlGrpInfAndSts><OrgnlMsgId>{batch}</OrgnlMsgId><GrpSts>RJCT</GrpSts></OrgnlGrpInfAndSts>"
    )


def resolution(code):
    details = f"<CxlDtls><TxInfAndSts>{BY_UETR}</TxInfAndSts></CxlDtls>"
    return f"<Document><RsltnOfInvstgtn><Sts><Conf>{code}</Conf></Sts>{details}</RsltnOfInvstgtn></Document>"


def report(status, with_body=False):
    block = MT[MT.index("{4:") + 3 : -3].encode()
    body = f"<Body>{base64.b64encode(block).decode()}</Body>" * with_body
    return (
        f"<DataPDU><Header><TransmissionReport><SenderReference>REF1</SenderReference>"
        f"<NetworkDeliveryStatus>{status}</NetworkDeliveryStatus><Message><MessageIdentifier>fin.103</MessageIdentifier>"
        f"<Sender><X1>{OWN}</X1></Sender><Receiver><X1>{NEXT}</X1></Receiver></Message></TransmissionReport></Header>"
        f"{body}</DataPDU>"
    )


@pytest.mark.parametrize(
    ("sent", "later", "payments", "attempts"),
    [
        (PACS, answer("RJCT"), 0, 1),
        (PACS, answer("RJCT", "<OrgnlEndToEndId>REF1</OrgnlEndToEndId>"), 0, 1),
        (PACS, answer("RJCT", "<OrgnlEndToEndId>OTHER</OrgnlEndToEndId>"), 1, 0),
        (PACS, answer("ACSC"), 1, 0),
        (PACS, answer("RJCT") + answer("ACSC"), 1, 0),
        (PACS, answer("ACSP") + answer("RJCT"), 0, 1),
        (PACS, answer("RJCT", f"<OrgnlGrpInf><OrgnlMsgNmId>pacs.004</OrgnlMsgNmId></OrgnlGrpInf>{BY_UETR}"), 1, 0),
        (AGAIN.replace("250203", "250131") + REFUSED, AGAIN, 1, 1),
        (PACS, of_group("M1"), 0, 1),
        (PACS, of_group("M2"), 1, 0),
        (PACS, resolution("CNCL"), 0, 1),
        (PACS, resolution("RJCR"), 1, 0),
        (PACS, resolution("CNCL") + mt(NEXT, OWN, "72:/RETN/59", uetr=UETR, reference="BACK"), 2, 0),
        (MT, mt(NEXT, OWN, "21:REF1", "79:/REJT/59\n/AC01/", kind="199", reference="N"), 0, 1),
        (MT, mt(NEXT, OWN, "21:REF1", "79:PLEASE DO NOT /REJT/", kind="199", reference="N"), 1, 0),
        (MT, mt("ZETAXD22", OWN, "21:REF1", "79:/REJT/59", kind="199", reference="N"), 1, 0),
        (MT, mt(NEXT, OWN, "21:REF1", "76:/CNCL/", kind="196", reference="N"), 0, 1),
        (MT, mt(OWN, NEXT, "21:REF1", kind="192", reference="N"), 1, 0),
        (MT, report("NetworkNacked"), 0, 1),
        (MT, report("NetworkNacked", with_body=True), 0, 1),
        (MT, report("NetworkAcked"), 1, 0),
        (MT, report("NetworkAcked", with_body=True), 1, 0),
        (MT, report("NetworkNacked") + report("NetworkAcked"), 1, 0),
    ],
    ids=range(23),
)
def test_a_later_file_says_what_became_of_a_payment(cli, write, sent, later, payments, attempts):
    assert cli("ledger", "add", "L", "--payments", write("sent", sent)).code == 0
    sql = "SELECT (SELECT count(*) FROM payments), (SELECT count(*) FROM attempts)"
    done = cli("query", sql, "--ledger", "L", "--payments", write("later", later), "--from", "2025-01-01")
    assert done.out.split()[-1:] == [f"{payments},{attempts}"], done.err
