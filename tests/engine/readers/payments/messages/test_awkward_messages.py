"""A bank is found where people and systems really put it, and a message that would lose one is refused."""

import base64
import csv
import io
import json

import pytest

from cbaudit.engine.values.errors import InputError
from support.messages import agents, document, mt, transaction
from support.reading import provenance, read

A, B, C, D = "ALFAGB2L", "BRAVUS33", "CHARDEFF", "DELTFRPP"
LEG = {"InstgAgt": A, "InstdAgt": B}
ENDS_ONLY = document(transaction(DbtrAgt=A, CdtrAgt=D))


@pytest.fixture
def load(write):
    return lambda text: read(payments=write("m.txt", text))


def routes(network):
    return sorted(tuple(route) for (route,) in network.query("SELECT route FROM payments"))


def header(sender, receiver):
    return (
        '<AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.02">'
        f"<Fr>{sender}</Fr><To>{receiver}</To><MsgDefIdr>pacs.008.001.08</MsgDefIdr></AppHdr>"
    )


def data_pdu(sender, receiver, body):
    return (
        "<S:DataPDU><S:Header><S:MessageIdentifier>pacs.008.001.08</S:MessageIdentifier>"
        f"<S:Sender>{sender}</S:Sender><S:Receiver>{receiver}</S:Receiver></S:Header><S:Body>{body}</S:Body></S:DataPDU>"
    )


def charge(bank):
    return f'<ChrgsInf><Amt Ccy="EUR">5</Amt>{agents(Agt=bank)}</ChrgsInf>'


def instruction(text):
    return f"<InstrForNxtAgt><InstrInf>{text}</InstrInf></InstrForNxtAgt>"


def as_return(text):
    return text.replace("FIToFICstmrCdtTrf", "PmtRtr").replace("CdtTrfTxInf", "TxInf").replace("pacs.008", "pacs.004")


@pytest.mark.parametrize(
    ("field", "bank", "name"),
    [
        ("57D://RU044599001 GOLF BANK\nZENDA", "RUCBC/044599001", "GOLF BANK"),
        ("57D://RU044599001.30101810000000000001\nGOLF BANK", "RUCBC/044599001", "GOLF BANK"),
        ("57C://RU044599001 30101810000000000001", "RUCBC/044599001", None),
        ("57D://FW123456789/GOLF BANK", "USABA/123456789", "GOLF BANK"),
        ("57C://SC12 34 56", "GBDSC/123456", None),
        ("57C://INGOLF0000001", "INFSC/GOLF0000001", None),
        ("57D:BIK 044599001 GOLF BANK", "RUCBC/044599001", "GOLF BANK"),
        ("57D:GOLF BANK\nABA 123456789", "USABA/123456789", "GOLF BANK"),
        ("57D:ACC 12345\nGOLF BANK", "GOLF BANK", "GOLF BANK"),
        ("57D:/12345 GOLF BANK", "GOLF BANK", "GOLF BANK"),
        ("57D:/C/12345 GOLF BANK\nZENDA", "GOLF BANK", "GOLF BANK"),
        ("57D:/NOSTROUSD01\nGOLF BANK", "GOLF BANK", "GOLF BANK"),
        (f"57D:/BIC/{C}\nGOLF BANK", C, "GOLF BANK"),
        (f"57C:/{C}", C, None),
        (f"57A://FW123456789 {C}", C, None),
        ("72:/INTA/PJSC GOLF", "PJSC GOLF", "PJSC GOLF"),
    ],
)
def test_bank_is_found_beside_an_account_or_a_code(load, field, bank, name):
    network = load(mt(A, B, field))
    assert routes(network) == [(A, B, bank)]
    assert network.bank(bank).name == name


@pytest.mark.parametrize("field", ["53B:/NOSTROUSD01", "53B:/D/12345 JANE DOE", "72:/INS/AS AGREED"])
def test_account_or_remark_is_no_bank(load, field):
    assert routes(load(mt(A, B, field))) == [(A, B)]


@pytest.mark.parametrize(
    ("extra", "route"),
    [
        (charge(C), (C, A, B)),
        (charge(f"{B}123"), (A, B)),
        (charge("NOTPROVIDED"), (A, B)),
        (charge("<Nm>NOTPROVIDED</Nm>"), (A, B)),
        (instruction(f"/FIN53/{C}XXX"), (A, C, B)),
        (f"<SttlmInf>{agents(InstgRmbrsmntAgt=C)}</SttlmInf>", (A, C, B)),
        (f"<UndrlygCstmrCdtTrf>{instruction(f'/INS/{C}')}</UndrlygCstmrCdtTrf>", (C, A, B)),
        (f"<UndrlygFICdtTrf>{agents(Dbtr=C, Cdtr=D)}</UndrlygFICdtTrf>", (C, A, B, D)),
        (f"<UndrlygCstmrCdtTrf><Dbtr><Nm>Jane Doe</Nm></Dbtr>{agents(CdtrAgt=D)}</UndrlygCstmrCdtTrf>", (A, B, D)),
    ],
)
def test_every_bank_that_handled_a_transaction_is_on_its_route(load, extra, route):
    assert routes(load(document(transaction(extra, **LEG), kind="009"))) == [route]


def test_returned_cover_runs_between_the_ends_of_its_customer_payment(load):
    original = f"<OrgnlTxRef><UndrlygCstmrCdtTrf>{agents(DbtrAgt=D, CdtrAgt=C)}</UndrlygCstmrCdtTrf></OrgnlTxRef>"
    assert routes(load(as_return(document(transaction(original, **LEG))))) == [(C, A, B, D)]


def test_data_pdu_gives_the_agents_of_its_own_message_alone(load):
    sender = f"<S:DN>ou=xxx,o={B.lower()},o=swift</S:DN>"
    receiver = f"<S:FullName><S:X1>{C}XXX</S:X1></S:FullName>"
    text = data_pdu(sender, receiver, ENDS_ONLY) + ENDS_ONLY.replace("REF1", "REF2")
    assert routes(load(text)) == [(A, B, C, D), (A, D)]


def test_organisation_in_a_header_counts_only_by_its_bic(load):
    by_name = "<OrgId><Nm>Jane Doe Ltd</Nm></OrgId>"
    by_bic = f"<OrgId><Id><OrgId><AnyBIC>{C}</AnyBIC></OrgId></Id></OrgId>"
    assert routes(load(header(by_name, by_bic) + ENDS_ONLY)) == [(A, C, D)]


@pytest.mark.parametrize(("receiver", "warnings"), [(B, 0), (f"{B}123", 0), (C, 1)])
def test_header_that_names_another_bank_is_a_warning(load, receiver, warnings):
    network = load(header(agents(FIId=A), agents(FIId=receiver)) + document(transaction(**LEG)))
    assert sum("a header names" in warning for warning in provenance(network).warnings) == warnings


def test_field_may_hold_what_ends_a_text_block(load):
    assert routes(load(mt(A, B, "50K:JANE {DOE-}", f"57A:{C}"))) == [(A, B, C)]


def test_xml_escaped_as_json_is_read_on_its_line(load):
    escaped = json.dumps(ENDS_ONLY).replace("<", "\\u003c").replace(">", "\\u003e")
    network = load(f"INFO {escaped}\nINFO {escaped.replace('REF1', 'REF2')}\n")
    assert network.query("SELECT line FROM payments ORDER BY line") == [(1,), (2,)]


def test_base64_may_have_escaped_line_ends(load):
    body = base64.encodebytes(mt(A, B, f"57A:{C}").encode()).decode().replace("\n", "&#13;\n")
    assert routes(load(f"{mt(A, D)}<Body>{body}</Body>")) == [(A, B, C), (A, D)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (mt(A, B, f"57A:{C}").replace(":57A:", "57A:"), "tag is damaged"),
        (mt(A, B, "50K:X", "57 D:GOLF BANK"), "tag is damaged"),
        (document(transaction(agents(IntrmyAgt1=C), IntrmyAgt1=D, **LEG)), "IntrmyAgt1 comes twice"),
        (ENDS_ONLY + header(agents(FIId=B), agents(FIId=C)), "no Document after it"),
    ],
    ids=["no colon", "space", "agent twice", "header last"],
)
def test_message_that_would_lose_a_bank_is_refused(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_what_stands_in_place_of_a_bic_is_not_quoted(load):
    with pytest.raises(InputError, match="57A has no BIC") as refusal:
        load(mt(A, B, "57A:JANE QUIMBY DOE"))
    assert "QUIMBY" not in str(refusal.value)


def test_table_with_bank_columns_and_messages_needs_a_choice(write):
    saved = io.StringIO()
    csv.writer(saved).writerows([("sender_bank", "receiver_bank", "message"), (A, B, mt(A, B, "57D:GOLF BANK"))])
    path = write("p.csv", saved.getvalue())
    with pytest.raises(InputError, match="both bank columns and payment messages"):
        read(payments=path)
    network = read(payments=[{"path": path, "route": ["sender_bank", "receiver_bank"]}])
    assert routes(network) == [(A, B)]
    assert any("messages were not read" in warning for warning in provenance(network).warnings)
