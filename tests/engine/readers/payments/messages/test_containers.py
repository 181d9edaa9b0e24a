"""A listed bank in any bank field of any type, in any container beside other messages, is always observed."""

import base64
import csv
import io
import json
import re
from xml.sax.saxutils import escape

from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.testing import run_rule
from cbaudit.plugins.sanctions_separation import SanctionsSeparation
from support.effort import examples
from support.messages import agents, document, mt, transaction
from support.reading import provenance, read

OWN, OTHER, LAST, LISTED, NAME = "OWNBXA22", "ALFAXB33", "BETAXC44", "GRIMXZ21", "GRIMWATER BANK"
MT_FIELDS = {
    "102": ["52", "53", "54", "57"], "103": ["52", "53", "54", "55", "56", "57"], "200": ["56", "57"],
    "201": ["56", "57"], "202": ["52", "53", "54", "56", "57", "58"], "203": ["52", "53", "54", "56", "57", "58"],
    "204": ["53", "57", "58"], "205": ["52", "53", "56", "57", "58"],
}  # fmt: skip
AGENTS = ["DbtrAgt", "PrvsInstgAgt1", "PrvsInstgAgt3", "IntrmyAgt1", "IntrmyAgt3", "CdtrAgt"]


@st.composite
def mts(draw):
    kind = draw(st.sampled_from(list(MT_FIELDS)))
    number = draw(st.sampled_from([*MT_FIELDS[kind], "72"]))
    ways = [
        f"A:{LISTED}",
        f"A:/123\n{LISTED}XXX",
        f"D:/123\n{NAME}\nZENDA",
        "D:1/GRIMWATER\n1/BANK\n3/XZ/ZENDA",
        f"D:{LISTED}",
    ]
    if number == "72":
        ways = [f":/{code}/{bank}" for code in ("INS", "INTA") for bank in (LISTED, f"{LISTED} IN ZENDA", NAME)]
    planted = [number + draw(st.sampled_from(ways))]
    if kind in ("202", "205") and number in ("52", "56", "57", "72") and draw(st.booleans()):
        return mt(OWN, OTHER, f"58A:{LAST}", "50K:A PAYER", *planted, kind=kind, reference="X")
    if kind in ("202", "203", "205") and number != "58":
        planted.append(f"58A:{LAST}")
    if kind == "103" and draw(st.booleans()):
        planted.append("72:/RETN/59")
    whole = mt(OWN, OTHER, *planted, kind=kind, reference="X")
    opening = {
        "102": ":20:F\n:21:X\n:32B:EUR5,\n", "201": ":19:5,\n:30:250131\n:20:X\n:32B:EUR5,\n",
        "203": ":19:5,\n:30:250131\n:20:X\n:21:Y\n:32B:EUR5,\n",
        "204": ":20:F\n:19:5,\n:30:250131\n:20:X\n:32B:EUR5,\n",
    }  # fmt: skip
    whole = whole.replace(":20:X\n:32A:250131EUR100,\n", opening.get(kind, ":20:X\n:32A:250131EUR100,\n"))
    return whole.replace("-}", ":32A:250131EUR5,\n-}") if kind == "102" else whole


@st.composite
def isos(draw):
    kind = draw(st.sampled_from(["004", "008", "009"]))
    bank = draw(
        st.sampled_from(
            [LISTED, f"<BIC>{LISTED}XXX</BIC>", f"<Nm>{NAME}</Nm>", f"<BICFI>{LAST}</BICFI><Nm>{NAME}</Nm>"]
        )
    )
    planted = agents(**{draw(st.sampled_from(AGENTS)): bank})
    leg = {"InstgAgt": OWN, "InstdAgt": OTHER, "reference": "X"}
    if kind == "004":
        text = document(transaction(f"<RtrChain>{planted}</RtrChain>", **leg))
        text = (
            text.replace("FIToFICstmrCdtTrf", "PmtRtr").replace("CdtTrfTxInf", "TxInf").replace("pacs.008", "pacs.004")
        )
    elif draw(st.booleans()):
        group = f"<SttlmInf><SttlmMtd>COVE</SttlmMtd>{agents(InstdRmbrsmntAgt=bank)}</SttlmInf>"
        text = document(transaction(**leg), kind=kind, group=group)
    else:
        inside = (
            f"<UndrlygCstmrCdtTrf>{planted}</UndrlygCstmrCdtTrf>" if kind == "009" and draw(st.booleans()) else planted
        )
        text = document(transaction(inside, **leg), kind=kind)
    return re.sub(r"<(/?)(?=\w)", r"<\1p:", text).replace("xmlns", "xmlns:p") if draw(st.booleans()) else text


def as_pdu(text, encode):
    if not text.startswith("{1:"):
        return f"<S:DataPDU><S:Body>{encode(text)}</S:Body></S:DataPDU>"
    sender, kind, receiver, block = re.match(
        r"\{1:F01(.{12}).*?\{2:I(...)(.{12}).*?\{4:(.*)-\}", text, re.DOTALL
    ).groups()
    parties = f"<S:Sender><S:BIC12>{sender}</S:BIC12></S:Sender><S:Receiver><S:BIC12>{receiver}</S:BIC12></S:Receiver>"
    header = f"<S:Header><S:MessageIdentifier>fin.{kind}</S:MessageIdentifier>{parties}</S:Header>"
    return f"<S:DataPDU>{header}<S:Body>{encode(block)}</S:Body></S:DataPDU>"


def as_csv(texts):
    saved = io.StringIO()
    csv.writer(saved, quoting=csv.QUOTE_ALL).writerows([("id", "message"), *enumerate(texts)])
    return saved.getvalue()


CONTAINERS = {
    "glued": "".join,
    "RJE": "\r\n$\r\n".join,
    "DOS-PCC": lambda texts: "".join(f"\x01{text}\x03".ljust(2048, "\0") for text in texts),
    "log": lambda texts: "".join(f"2025-01-31 12:00 <OUT> a&b {text}\n" for text in texts),
    "base64": lambda texts: "\n".join(
        as_pdu(text, lambda body: base64.encodebytes(body.encode()).decode()) for text in texts
    ),
    "CDATA": lambda texts: "\n".join(as_pdu(text, "<![CDATA[{}]]>".format) for text in texts),
    "escaped": lambda texts: "<All>" + "".join(f"<One>{escape(text)}</One>" for text in texts) + "</All>",
    "CSV": as_csv,
    "JSON Lines": lambda texts: "\n".join(json.dumps({"message": text}) for text in texts),
}
BYSTANDERS = [
    mt(OWN, OTHER),
    document(transaction(reference="2", DbtrAgt=OTHER, CdtrAgt=OWN)),
    mt(OWN, OTHER, kind="199"),
]


@settings(max_examples=examples(30))
@given(mts() | isos(), st.sampled_from(list(CONTAINERS)), st.integers(0, 3))
def test_a_listed_bank_is_always_observed(write, message, container, place):
    texts = [*BYSTANDERS[:place], message, *BYSTANDERS[place:]]
    network = read(
        payments=write("m", CONTAINERS[container](texts)), sanctions=write("w.txt", f"{LISTED}\n{NAME}"), own=OWN
    )
    [finding] = run_rule(SanctionsSeparation, network, min_hops=9).findings
    assert finding.evidence["observed"]
    file = provenance(network).files[-1]
    assert (file.used, file.skipped) == (3, 1)
