"""Reading messages: pacs against a bare lxml pass, and MT against pacs."""

import random
import uuid
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from cbaudit.engine import load

from .measure import CBAUDIT, Bench, agree
from .payments import reading

MT = """{{1:F01{1}AXXX0000000000}}{{2:I103{2}XXXXN}}{{3:{{121:{uetr}}}}}{{4:
:20:P{number}
:23B:CRED
:32A:2503{day:02}EUR{amount},50
:50K:/{number}
PAYER {number}
1 HARBOUR STREET
:52A:{0}
:57A:{3}
:59:/{amount}
PAYEE {number}
2 MARKET SQUARE
:70:INVOICE {number}
:71A:SHA
-}}
$
"""
PACS = """<Envelope><AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.02">
<Fr><FIId><FinInstnId><BICFI>{1}</BICFI></FinInstnId></FIId></Fr>
<To><FIId><FinInstnId><BICFI>{2}</BICFI></FinInstnId></FIId></To>
<BizMsgIdr>P{number}</BizMsgIdr><MsgDefIdr>pacs.008.001.08</MsgDefIdr><CreDt>2025-03-01T09:00:00Z</CreDt></AppHdr>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.008.001.08"><FIToFICstmrCdtTrf>
<GrpHdr><MsgId>P{number}</MsgId><CreDtTm>2025-03-01T09:00:00Z</CreDtTm><NbOfTxs>1</NbOfTxs>
<SttlmInf><SttlmMtd>INDA</SttlmMtd></SttlmInf></GrpHdr>
<CdtTrfTxInf><PmtId><InstrId>P{number}</InstrId><EndToEndId>P{number}</EndToEndId><UETR>{uetr}</UETR></PmtId>
<IntrBkSttlmAmt Ccy="EUR">{amount}.50</IntrBkSttlmAmt><IntrBkSttlmDt>2025-03-{day:02}</IntrBkSttlmDt>
<ChrgBr>SHAR</ChrgBr>
<InstgAgt><FinInstnId><BICFI>{1}</BICFI></FinInstnId></InstgAgt>
<InstdAgt><FinInstnId><BICFI>{2}</BICFI></FinInstnId></InstdAgt>
<Dbtr><Nm>Payer {number}</Nm><PstlAdr><AdrLine>1 Harbour Street</AdrLine></PstlAdr></Dbtr>
<DbtrAcct><Id><Othr><Id>{number}</Id></Othr></Id></DbtrAcct>
<DbtrAgt><FinInstnId><BICFI>{0}</BICFI></FinInstnId></DbtrAgt>
<CdtrAgt><FinInstnId><BICFI>{3}</BICFI></FinInstnId></CdtrAgt>
<Cdtr><Nm>Payee {number}</Nm><PstlAdr><AdrLine>2 Market Square</AdrLine></PstlAdr></Cdtr>
<CdtrAcct><Id><Othr><Id>{amount}</Id></Othr></Id></CdtrAcct>
<RmtInf><Ustrd>Invoice {number}</Ustrd></RmtInf></CdtTrfTxInf></FIToFICstmrCdtTrf></Document></Envelope>
"""


def generated(template: str, count: int) -> Iterator[str]:
    """The same payments for either template, ten to a route."""
    chance = random.Random(0)
    banks = [f"Z{number:03}GB2L" for number in range(1000)]
    routes = [chance.sample(banks, 4) for _ in range(count // 10 + 1)]
    for number in range(count):
        uetr, amount = uuid.UUID(int=chance.getrandbits(128), version=4), chance.randrange(10**6)
        yield template.format(*chance.choice(routes), number=number, uetr=uetr, day=1 + number % 28, amount=amount)


def _write_pacs(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write("<Archive>")
        file.writelines(generated(PACS, count))
        file.write("</Archive>")


def _bare_pass(path: Path) -> None:
    """Stops only once a message, to free it: a visit to every element would be a far slower, and so easier, peer."""
    for _, envelope in etree.iterparse(str(path), tag="Envelope"):
        envelope.clear()


def _relationships(path: Path) -> list[tuple[str, str]]:
    return list(load(payments=path).relationships())


def messages(bench: Bench) -> None:
    count = max(round(100_000 * bench.scale), 10)
    mt_file, pacs_file = bench.scratch / "messages.rje", bench.scratch / "messages.xml"
    with mt_file.open("w") as file:
        file.writelines(generated(MT, count))
    _write_pacs(pacs_file, count)
    bare = bench.call(lambda: _bare_pass(pacs_file))
    pacs, mt = bench.call(lambda: _relationships(pacs_file)), bench.call(lambda: _relationships(mt_file))
    agree("the network from MT, against that from pacs", mt.answer, pacs.answer)
    bench.row(f"{count:,} pacs.008 messages", pacs, bare, "a bare lxml pass", 2.5)
    bench.row("the same as MT103", mt, pacs, "pacs", 0.5)
    one, two = (bench.process(CBAUDIT, "query", "SELECT 1", "--payments", pacs_file, "--threads", n) for n in (1, 2))
    bench.row("the pacs.008 messages on one core, as a whole process", one, two, "two cores", 1.7)


def million(bench: Bench) -> None:
    """Each size in a process of its own, for its memory."""
    count = max(round(100_000 * bench.scale), 10)
    path = bench.scratch / "messages.xml"
    measured = []
    for size in (count, 10 * count):
        _write_pacs(path, size)
        measured.append(reading(bench, path))
        agree("payments", measured[-1].answer, size)
    bench.row(f"{10 * count:,} pacs.008 messages", measured[1], measured[0], "a tenth as many", 12, 600)
    path.unlink()


SUITES = (messages, million)
