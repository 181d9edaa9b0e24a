"""Payments written as messages. A payment is a dict: payment_id, route (2 to 5 BICs), date, amount, currency."""

from xml.sax.saxutils import escape


def mt(sender, receiver, *fields, kind="103", uetr="", reference="REF1", value="250131EUR100,"):
    """One message as sent. Each field is written like `57A:BANKDEFF`."""
    here, there = (f"{bic[:8]}A{bic[8:] or 'XXX'}" for bic in (sender, receiver))
    user = f"{{3:{{121:{uetr}}}}}" if uetr else ""
    text = "".join(f":{field}\n" for field in (f"20:{reference}", f"32A:{value}", *fields))
    return f"{{1:F01{here}0000000000}}{{2:I{kind}{there}N}}{user}{{4:\n{text}-}}"


def agents(**banks):
    """An element for each bank, given as a BIC or as the XML inside FinInstnId."""
    inside = {name: bank if bank.startswith("<") else f"<BICFI>{bank}</BICFI>" for name, bank in banks.items()}
    return "".join(f"<{name}><FinInstnId>{bank}</FinInstnId></{name}>" for name, bank in inside.items())


def transaction(extra="", uetr="", reference="REF1", day="2025-01-31", amount="100", currency="EUR", **banks):
    return (
        f"<CdtTrfTxInf><PmtId><EndToEndId>{escape(reference)}</EndToEndId>{uetr and f'<UETR>{uetr}</UETR>'}</PmtId>"
        f'<IntrBkSttlmAmt Ccy="{currency}">{amount}</IntrBkSttlmAmt><IntrBkSttlmDt>{day}</IntrBkSttlmDt>'
        f"{agents(**banks)}{extra}</CdtTrfTxInf>\n"
    )


def document(*transactions, kind="008", group=""):
    root = {"004": "PmtRtr", "008": "FIToFICstmrCdtTrf", "009": "FICdtTrf"}[kind]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.{kind}.001.08"><{root}>\n'
        f"<GrpHdr><MsgId>M1</MsgId>{group}</GrpHdr>\n{''.join(transactions)}</{root}></Document>\n"
    )


def as_mt(payments):
    return "\n$\n".join(map(_mt103, payments)) + "\n"


def as_pacs(payments):
    return document(*map(_pacs008, payments))


def _places(route):
    """The ordering bank, sender, receiver, intermediary and last bank; blank where the route is too short."""
    a, b, *rest = route
    return {0: ("", a, b, "", ""), 1: ("", a, b, "", *rest), 2: (a, b, *rest[:1], "", *rest[1:]), 3: route}[len(rest)]


def _mt103(payment):
    first, sender, receiver, intermediary, last = _places(payment["route"])
    banks = [f"{tag}:{bank}" for tag, bank in (("52A", first), ("56A", intermediary), ("57A", last)) if bank]
    value = f"{payment['date']:%y%m%d}{payment['currency']}{payment['amount']:.2f}".replace(".", ",")
    fields = ("50K:/1\nA PAYER", *banks, "59:/2\nA PAYEE", "71A:SHA")
    return mt(sender, receiver, *fields, reference=payment["payment_id"], value=value)


def _pacs008(payment):
    route = payment["route"]
    _, sender, receiver, intermediary, _ = _places(route)
    return transaction(
        f"<Dbtr><Nm>A Payer</Nm></Dbtr>{agents(DbtrAgt=route[0], CdtrAgt=route[-1])}<Cdtr><Nm>A Payee</Nm></Cdtr>",
        reference=str(payment["payment_id"]),
        day=payment["date"].isoformat(),
        amount=f"{payment['amount']:.2f}",
        currency=payment["currency"],
        InstgAgt=sender,
        InstdAgt=receiver,
        **({"IntrmyAgt1": intermediary} if intermediary else {}),
    )
