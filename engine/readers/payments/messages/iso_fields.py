"""What one transaction of a pacs.004, 008 or 009 says."""

import re
from datetime import date
from decimal import Decimal

from cbaudit.engine.payments.messages.message import UNNAMED, Message
from cbaudit.engine.readers.files.xml_stream import Element

from .banks import BankBook, DefectError, linkable
from .instructions import read_instructions
from .iso_agents import agent_ids
from .iso_elements import Children, children, parsed, text_at

_BEFORE = ("DbtrAgt", "PrvsInstgAgt", "PrvsInstgAgt1", "PrvsInstgAgt2", "PrvsInstgAgt3")
_REIMBURSING = ("InstgRmbrsmntAgt", "InstdRmbrsmntAgt", "ThrdRmbrsmntAgt")
_BETWEEN = ("IntrmyAgt1", "IntrmyAgt2", "IntrmyAgt3")
_CUSTOMER_TRANSFER = (*_BEFORE, "InstgAgt", *_REIMBURSING, "InstdAgt", *_BETWEEN, "CdtrAgt")
_BANK_TRANSFER = ("Dbtr", *_CUSTOMER_TRANSFER, "Cdtr")
_UNDERLYING = (*_BEFORE, *_BETWEEN, "CdtrAgt")
_AMOUNT = re.compile(r"\+?(\d{1,18}(\.\d{0,18})?|\.\d{1,18})", re.ASCII)


def header_agents(text: str) -> Children:
    """The sender and receiver in an AppHdr, where they are banks."""
    header = parsed(text)
    agents = {"InstgAgt": header.find("Fr/FIId"), "InstdAgt": header.find("To/FIId")}
    return {name: agent for name, agent in agents.items() if agent is not None}


def group_defaults(text: str) -> Children:
    """What a GrpHdr says for all its transactions."""
    if len(text) < 1000 and not ("Agt" in text or "SttlmDt" in text or "&" in text):  # As with most: nothing.
        return {}
    fields = children(parsed(text))
    return children(fields.get("SttlmInf")) | fields


def read_transaction(
    kind: str, transaction: Element, defaults: Children, header: str, position: int, book: BankBook
) -> Message:
    """Raises DefectError."""
    fields = defaults | children(transaction)
    if header and not ("InstgAgt" in fields and "InstdAgt" in fields):
        fields = header_agents(header) | fields
    if kind == "pacs.004":
        return _read_return(fields, position, book)
    between_banks = kind == "pacs.009"
    order = _BANK_TRANSFER if between_banks else _CUSTOMER_TRANSFER
    agents = {name: fields[name] for name in order if name in fields}
    own = list(agents)
    underlying = children(fields.get("UndrlygCstmrCdtTrf", fields.get("UndrlygFICdtTrf")))
    agents |= {f"underlying {name}": underlying[name] for name in _UNDERLYING if name in underlying}
    banks = _named(agents, book)
    sender = banks.get("InstgAgt", "")
    route = [banks[name] for name in own]

    is_return = False
    if "InstrForNxtAgt" in fields or "InstrForCdtrAgt" in fields:
        texts = [*transaction.iterfind("InstrForNxtAgt/InstrInf"), *transaction.iterfind("InstrForCdtrAgt/InstrInf")]
        notes = read_instructions("\n".join(found.text or "" for found in texts), sender, book)
        is_return = notes.is_return
        early = sum(name in own for name in ("Dbtr", *_BEFORE))
        late = len(own) - sum(name in own for name in ("CdtrAgt", "Cdtr"))
        route = [*route[:early], *notes.earlier, *route[early:late], *notes.later, *route[late:]]
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    if underlying:
        before = tuple(banks.get(f"underlying {name}", "") for name in _BEFORE)
        after = tuple(banks.get(f"underlying {name}", "") for name in (*_BETWEEN, "CdtrAgt"))
    ids = {child.tag: child.text or "" for child in fields.get("PmtId", ())}
    by_cover = not banks.keys().isdisjoint(_REIMBURSING)
    return Message(
        tuple(route), sender, banks.get("InstdAgt", ""), by_cover, between_banks, before, after, is_return,
        linkable(ids.get("UETR", "")).lower(),
        linkable(ids.get("InstrId", "")) or linkable(ids.get("TxId", "")),
        linkable(ids.get("EndToEndId", "")),
        ids.get("TxId") or str(position),
        _day(fields.get("IntrBkSttlmDt")),
        *_money(fields.get("IntrBkSttlmAmt")),
    )  # fmt: skip


def _read_return(fields: Children, position: int, book: BankBook) -> Message:
    """Its own chain gives its way back. Where that lacks an end, the original's other end serves."""
    original = children(fields.get("OrgnlTxRef"))
    swapped = {"Dbtr": "Cdtr", "DbtrAgt": "CdtrAgt", "CdtrAgt": "DbtrAgt", "Cdtr": "Dbtr"}
    way_back = {name: original[other] for name, other in swapped.items() if other in original}
    way_back |= children(fields.get("RtrChain"))
    for party in ("Dbtr", "Cdtr"):  # Either a customer or a bank.
        way_back[party] = children(way_back.get(party)).get("Agt")
    found = fields | way_back
    banks = _named({name: found[name] for name in _BANK_TRANSFER if found.get(name) is not None}, book)
    amount = next((fields[name] for name in ("RtrdIntrBkSttlmAmt", "TtlRtrdIntrBkSttlmAmt") if name in fields), None)
    currency, value = _money(amount)
    return Message(
        tuple(banks.values()),
        banks.get("InstgAgt", ""),
        banks.get("InstdAgt", ""),
        is_return=True,
        uetr=linkable(text_at(fields.get("OrgnlUETR"))).lower(),
        reference=linkable(text_at(fields.get("RtrId"))),
        end_to_end=linkable(text_at(fields.get("OrgnlEndToEndId"))),
        transaction=str(position),
        day=_day(fields.get("IntrBkSttlmDt")),
        currency=currency,
        amount=value,
    )


def _named(agents: Children, book: BankBook) -> dict[str, str]:
    banks = agent_ids(agents, book)
    if UNNAMED in banks.values():
        places = list(banks)
        named = [at for at, place in enumerate(places) if banks[place] != UNNAMED]
        if named and (gaps := [place for place in places[named[0] : named[-1]] if banks[place] == UNNAMED]):
            raise DefectError(f"there is no BIC, clearing code, LEI or name in {' and '.join(gaps)}. Fill it in")
    return banks


def _day(element: Element) -> date | None:
    if element is None:
        return None
    try:
        return date.fromisoformat((element.text or "").strip()[:10])
    except ValueError:
        raise DefectError("IntrBkSttlmDt is not a date like 2025-01-31. Correct it") from None


def _money(element: Element) -> tuple[str, Decimal | None]:
    if element is None:
        return "", None
    amount = (element.text or "").strip()
    if not _AMOUNT.fullmatch(amount):
        raise DefectError(f"{element.tag} is not an amount like 12.50. Correct it")
    return element.get("Ccy", "").strip().upper(), Decimal(amount)
