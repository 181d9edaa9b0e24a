"""What one transaction of a pacs.004, 008 or 009 says."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from cbaudit.engine.payments.message import UNNAMED, Message
from cbaudit.engine.readers.files.xml_stream import Element
from cbaudit.engine.values.bic import head_office, is_bic

from .banks import BankBook, DefectError, linkable
from .instructions import Instructions, read_instructions
from .iso_agents import agent_ids
from .iso_elements import Children, children, parsed, text_at
from .iso_headers import header_agents

_BEFORE = ("DbtrAgt", "PrvsInstgAgt", "PrvsInstgAgt1", "PrvsInstgAgt2", "PrvsInstgAgt3")
_REIMBURSING = ("InstgRmbrsmntAgt", "InstdRmbrsmntAgt", "ThrdRmbrsmntAgt")
_BETWEEN = ("IntrmyAgt1", "IntrmyAgt2", "IntrmyAgt3")
_CUSTOMER_TRANSFER = (*_BEFORE, "InstgAgt", *_REIMBURSING, "InstdAgt", *_BETWEEN, "CdtrAgt")
_BANK_TRANSFER = ("Dbtr", *_CUSTOMER_TRANSFER, "Cdtr")
_INSTRUCTIONS = ("InstrForNxtAgt", "InstrForCdtrAgt")
_AMOUNT = re.compile(r"\+?(\d{1,18}(\.\d{0,18})?|\.\d{1,18})", re.ASCII)


def group_defaults(text: str) -> Children:
    """Returns what a GrpHdr says for all its transactions."""
    if len(text) < 1000 and not ("Agt" in text or "SttlmDt" in text or "&" in text):  # As with most: nothing.
        return {}
    fields = children(parsed(text))
    return children(fields.get("SttlmInf")) | fields


def read_transaction(
    kind: str, transaction: Element, defaults: Children, headers: tuple[str, str], position: int, book: BankBook
) -> Message:
    """`headers` are the AppHdr and the DataPDU's. Raises DefectError."""
    own = _fields_of(transaction)
    fields = defaults | children(own.get("SttlmInf")) | own
    if any(headers) and not ("InstgAgt" in fields and "InstdAgt" in fields):
        fields = header_agents(*headers) | fields
    if kind == "pacs.004":
        return _read_return(transaction, fields, position, book)
    between_banks = kind == "pacs.009"
    order = _BANK_TRANSFER if between_banks else _CUSTOMER_TRANSFER
    agents = {name: fields[name] for name in order if name in fields}
    carried = fields.get("UndrlygCstmrCdtTrf", fields.get("UndrlygFICdtTrf"))
    if carried is not None:
        underlying = _fields_of(carried)
        places = _BANK_TRANSFER if carried.tag == "UndrlygFICdtTrf" else _CUSTOMER_TRANSFER
        agents |= {f"underlying {name}": underlying[name] for name in places if name in underlying}
    banks = _named(agents, book)
    sender = banks.get("InstgAgt", "")
    notes = _instructions(transaction, sender, book) if fields.keys() & _INSTRUCTIONS else Instructions()
    if "ChrgsInf" in fields:
        charging = _charging_banks(transaction, agents, {*banks.values(), *notes.later}, book)
        notes = notes._replace(earlier=(*notes.earlier, *charging))
    first, last = _halves(banks, notes)
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    if carried is not None:
        carried_banks = {name: banks.get(f"underlying {name}", "") for name in _BANK_TRANSFER}
        before, after = _halves(carried_banks, _instructions(carried, sender, book))
    ids = {child.tag: child.text or "" for child in fields.get("PmtId", ())}
    by_cover = not banks.keys().isdisjoint(_REIMBURSING)
    return Message(
        first + last, sender, banks.get("InstdAgt", ""), by_cover, between_banks, before, after, notes.is_return,
        linkable(ids.get("UETR", "")).lower(),
        linkable(ids.get("InstrId", "")) or linkable(ids.get("TxId", "")),
        linkable(ids.get("EndToEndId", "")),
        ids.get("TxId") or str(position),
        _day(fields.get("IntrBkSttlmDt")),
        *_money(fields.get("IntrBkSttlmAmt")),
        kind=kind,
    )  # fmt: skip


def _fields_of(element: Element) -> Children:
    """An agent that comes twice would hide the first."""
    fields = children(element)
    if element is not None and len(fields) < len(element):
        for child in element:
            if child.tag in _BANK_TRANSFER and fields[child.tag] is not child:
                raise DefectError(f"{child.tag} comes twice. Keep one")
    return fields


def _instructions(transaction: Element, sender: str, book: BankBook) -> Instructions:
    texts = [found.text or "" for name in _INSTRUCTIONS for found in transaction.iterfind(f"{name}/InstrInf")]
    return read_instructions("\n".join(texts), sender, book)


def _charging_banks(transaction: Element, agents: Children, on_route: set[str], book: BankBook) -> list[str]:
    """A bank that took a charge has handled the payment, and may be named nowhere else."""
    found = [*transaction.iterfind("ChrgsInf/Agt"), *transaction.iterfind("ChrgsInf/Pty")]
    charging = {f"ChrgsInf {number}": agent for number, agent in enumerate(found, 1)}
    banks = agent_ids(agents | charging, book)
    known = {_institution(bank) for bank in (*on_route, *(banks[place] for place in agents), UNNAMED)}
    return [banks[place] for place in charging if _institution(banks[place]) not in known]


def _institution(bank: str) -> str:
    return head_office(bank) if is_bic(bank) else bank


def _halves(banks: Mapping[str, str], notes: Instructions) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Returns the route before the instructed agent, and from it on."""

    def at(*places: str) -> list[str]:
        return [banks[place] for place in places if place in banks]

    first = (*at("Dbtr", *_BEFORE), *notes.earlier, *at("InstgAgt"), *notes.reimbursing, *at(*_REIMBURSING))
    last = (*at("InstdAgt", *_BETWEEN), *notes.later, *at("CdtrAgt", "Cdtr"))
    return first, last


def _read_return(transaction: Element, fields: Children, position: int, book: BankBook) -> Message:
    """Its own chain gives its way back. Where that lacks an end, the original's other end serves."""
    original = children(fields.get("OrgnlTxRef"))
    if "RtrChain" in fields and (reference := fields.get("OrgnlTxRef")) is not None:
        for name in reference.findall(".//FinInstnId/Nm"):  # The way back may leave out a bank of the way there.
            book.search(name.text or "")
    swapped = {"Dbtr": "Cdtr", "DbtrAgt": "CdtrAgt", "CdtrAgt": "DbtrAgt", "Cdtr": "Dbtr"}
    way_back = {name: original[other] for name, other in swapped.items() if other in original}
    way_back |= _fields_of(fields.get("RtrChain"))
    for party in ("Dbtr", "Cdtr"):  # Either a customer or a bank.
        way_back[party] = children(way_back.get(party)).get("Agt")
    found = fields | way_back
    agents = {name: found[name] for name in _BANK_TRANSFER if found.get(name) is not None}
    banks = _named(agents, book)
    charging = _charging_banks(transaction, agents, set(), book) if "ChrgsInf" in fields else []
    first, last = _halves(banks, Instructions(earlier=tuple(charging)))
    # A returned cover runs between the ends of the customer payment that it carried.
    underlying = _fields_of(original.get("UndrlygCstmrCdtTrf"))
    ends = agent_ids({name: underlying[name] for name in ("DbtrAgt", "CdtrAgt") if name in underlying}, book)
    amount = next((fields[name] for name in ("RtrdIntrBkSttlmAmt", "TtlRtrdIntrBkSttlmAmt") if name in fields), None)
    currency, value = _money(amount)
    return Message(
        first + last,
        banks.get("InstgAgt", ""),
        banks.get("InstdAgt", ""),
        before=(ends["CdtrAgt"],) if "CdtrAgt" in ends else (),
        after=(ends["DbtrAgt"],) if "DbtrAgt" in ends else (),
        is_return=True,
        uetr=linkable(text_at(fields.get("OrgnlUETR"))).lower(),
        reference=linkable(text_at(fields.get("RtrId"))),
        end_to_end=linkable(text_at(fields.get("OrgnlEndToEndId"))),
        transaction=str(position),
        day=_day(fields.get("IntrBkSttlmDt")),
        currency=currency,
        amount=value,
        kind="pacs.004",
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
