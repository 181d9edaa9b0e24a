"""The messages that say what became of another: pacs.002, camt.029, MTn96, MTn99 and the network's answer."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from cbaudit.engine.payments.leg import NETWORK, TRACKER, Pair
from cbaudit.engine.payments.message import Message
from cbaudit.engine.readers.files.xml_stream import Element

from .banks import by_bic, linkable
from .iso_elements import parsed, text_at
from .mt_fields import fields_in
from .mt_headers import Envelope, inside, parties_of_data_pdu

MT_NOTICES = ("196", "199", "296", "299")
_ISO_ANSWERS = {
    "RJCT": "rejected",
    "CNCL": "cancelled",
    "ACCR": "cancelled",
    "ACSC": "settled",
    "ACCC": "settled",
    "PDNG": "pending",
}
_DUPLICATE = re.compile(r"AM05|DUPL|DU0[1-5]|RF01")
"""The reasons for which only a resend is rejected."""
_PAYMENT_TYPE = re.compile(r"pacs\.00[489]|(MT|FIN)?[ .]?(10[23]|20[0-5])", re.IGNORECASE)
_MT_ANSWERS = {
    "rejected": ("79", r"(\A/+REJT|/+RJCT)\b"),
    "settled": ("79", r"/+AC(CC|SC)\b"),
    "cancelled": ("76", r"/+CNCL\b"),
}
"""For each status, the field in which a line starts with its code. Free text may quote /REJT/ further down."""
_GPI = re.compile(
    r"^//(?P<status>ACCC|ACSC|ACSP/G00[01]|RJCT)\b(?P<reason>.*)\n//(?P<bank>[A-Z0-9]{8,11})\b", re.MULTILINE
)
"""A gpi confirmation gives its status, and on the next line the bank whose status that is."""


def iso_notices(kind: str, text: str, header_parties: Pair) -> list[Message]:
    """Returns one for each payment that a pacs.002 or camt.029 says has ended or is held. Raises DefectError."""
    if not re.search(rf">\s*({'|'.join(_ISO_ANSWERS)})\s*<", text):
        return []
    root = parsed(text)
    day = _day(text_at(root, "*/CreDtTm"))
    sender = _bic(root, "GrpHdr/InstgAgt") or _bic(root, "Assgnmt/Assgnr") or header_parties[0]
    receiver = _bic(root, "GrpHdr/InstdAgt") or _bic(root, "Assgnmt/Assgne") or header_parties[1]
    notices = []
    for answer, status in _answers(root):
        answered = text_at(answer, ".//OrgnlMsgNmId") or text_at(root, ".//OrgnlGrpInfAndSts/OrgnlMsgNmId")
        # To reject a recall or a question leaves the payment as it was.
        if status != "cancelled" and re.search(r"\d{3}", answered) and not _PAYMENT_TYPE.search(answered):
            continue
        reasons = [code.text or "" for code in (*answer.findall("StsRsnInf/Rsn/*"), *_reasons_of_group(root, answer))]
        is_duplicate = status == "rejected" and any(_DUPLICATE.fullmatch(reason.strip()) for reason in reasons)
        notice = Message(
            (),
            _bic(answer, "InstgAgt") or sender,
            _bic(answer, "InstdAgt") or receiver,
            uetr=linkable(text_at(answer, "OrgnlUETR")).lower(),
            reference=linkable(text_at(answer, "OrgnlInstrId")),
            end_to_end=linkable(text_at(answer, "OrgnlEndToEndId")),
            day=day,
            kind=kind,
            is_return="pacs.004" in answered.lower(),
            batch=linkable(text_at(answer, ".//OrgnlMsgId") or _only_batch(root)),
            status="duplicate" if is_duplicate else status,
        )
        if not (notice.reference or notice.end_to_end):
            notice = notice._replace(reference=linkable(text_at(answer, "OrgnlTxId")))
        # A transaction that names nothing of its own must not be taken for its whole batch.
        if notice.uetr or notice.reference or notice.end_to_end or (notice.batch and answer.tag != "TxInfAndSts"):
            notices.append(notice)
    return notices


def _answers(root: Element) -> Iterator[tuple[Element, str]]:
    """Yields each transaction with its status, and each group that lists none or is rejected as a whole."""
    groups = root.findall(".//OrgnlGrpInfAndSts")
    of_groups = [text_at(group, "GrpSts") or text_at(root, "Sts/Conf") for group in groups]
    of_all = of_groups[0] if len(set(of_groups)) == 1 else text_at(root, "Sts/Conf")
    transactions = root.findall(".//TxInfAndSts")
    codes = [text_at(one, "TxSts") or text_at(one, "TxCxlSts") or of_all for one in transactions]
    for answer, code in zip(transactions or groups, codes or of_groups, strict=True):
        if code in _ISO_ANSWERS:
            yield answer, _ISO_ANSWERS[code]
    for group, code in zip(groups, of_groups, strict=True):
        if transactions and code == "RJCT":
            yield group, "rejected"


def _reasons_of_group(root: Element, answer: Element) -> list[Element]:
    """Returns the group's reasons, for a transaction that gives none."""
    if answer.tag != "TxInfAndSts" or answer.find("StsRsnInf") is not None:
        return []
    return list(root.findall(".//OrgnlGrpInfAndSts/StsRsnInf/Rsn/*"))


def _only_batch(root: Element) -> str:
    groups = root.findall(".//OrgnlGrpInfAndSts")
    return text_at(groups[0], "OrgnlMsgId") if len(groups) == 1 else ""


def _bic(element: Element, path: str) -> str:
    bic = text_at(element, f"{path}//BICFI") or text_at(element, f"{path}//BIC")
    return by_bic(bic, path) if bic else ""


def _day(text: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(text[:10] if "-" in text else text[:8])
    return None


def mt_notice(envelope: Envelope) -> Message | None:
    """Returns the notice that an MT message gives, or None.

    Most such messages are questions and free text, and say nothing of a payment's end.
    """
    fields = {tag[:2]: text for tag, text in fields_in(envelope.block)}
    if (found := _GPI.search(fields.get("79", ""))) and (envelope.uetr or linkable(fields.get("21", ""))):
        status = "settled"
        if found["status"] == "RJCT":
            status = "duplicate" if _DUPLICATE.search(found["reason"]) else "rejected"
        reference = linkable(fields.get("21", ""))
        author = by_bic(found["bank"], "79")
        return Message((), author, "", uetr=envelope.uetr, reference=reference, kind=TRACKER, status=status)
    for status, (number, code) in _MT_ANSWERS.items():
        if re.search(f"^{code}", fields.get(number, "").strip(), re.MULTILINE):
            named = re.search(r"^/MREF/(.+)", fields[number], re.MULTILINE)
            reference = linkable(named[1] if named else fields.get("21", ""))
            if reference or envelope.uetr:
                is_duplicate = status == "rejected" and re.search(
                    f"^/+({_DUPLICATE.pattern})", fields[number], re.MULTILINE
                )
                notice = Message((), *envelope.leg, uetr=envelope.uetr, reference=reference, kind=f"MT{envelope.kind}")
                return notice._replace(status="duplicate" if is_duplicate else status)
    return None


def answer_of_network(report: str, status: str) -> Message | None:
    """Returns a DataPDU's transmission report as a notice, if it names its message."""
    uetr = linkable(inside("E2ETransactionReference", report)).lower()
    reference = linkable(inside("SenderReference", report))
    if not (uetr or reference):
        return None
    parties = parties_of_data_pdu(report) if inside("BIC12", report) or inside("X1", report) else ("", "")
    day = _day(inside("CreationTime", report))
    return Message((), *parties, uetr=uetr, reference=reference, day=day, kind=NETWORK, status=status)
