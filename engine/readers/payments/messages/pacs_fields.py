"""What one transaction of a pacs.008 or pacs.009 says."""

import re
from datetime import date
from decimal import Decimal
from sys import intern
from typing import TypeAlias

from cbaudit.engine.payments.message import RETURN_CODES, DefectError, Message, calendar_day, linkable
from cbaudit.engine.payments.message_route import UNNAMED, MessageRoute, route_of
from cbaudit.engine.readers.files.xml_stream import Element

from .banks import by_bic, by_clearing_code, by_name
from .inbox import Inbox
from .pacs_stream import LOCAL

Fields: TypeAlias = dict[str, Element]

_BEFORE = ("DbtrAgt", "PrvsInstgAgt", "PrvsInstgAgt1", "PrvsInstgAgt2", "PrvsInstgAgt3")
_REIMBURSING = ("InstgRmbrsmntAgt", "InstdRmbrsmntAgt", "ThrdRmbrsmntAgt")
_AFTER = ("IntrmyAgt1", "IntrmyAgt2", "IntrmyAgt3", "CdtrAgt")
_CUSTOMER_TRANSFER = (*_BEFORE, "InstgAgt", *_REIMBURSING, "InstdAgt", *_AFTER)
_BANK_TRANSFER = ("Dbtr", *_CUSTOMER_TRANSFER, "Cdtr")
_AMOUNT = re.compile(r"\+?(\d{1,18}(\.\d{0,18})?|\.\d{1,18})", re.ASCII)


def children(element: Element) -> Fields:
    return {} if element is None else {LOCAL[child.tag]: child for child in element}


def _header_agents(header: Element) -> Fields:
    """The sender and receiver in an AppHdr, where they are banks."""
    fields = children(header)
    agents = {"InstgAgt": _at(fields.get("Fr"), "FIId"), "InstdAgt": _at(fields.get("To"), "FIId")}
    return {name: agent for name, agent in agents.items() if agent is not None}


def group_defaults(header: Element) -> Fields:
    """What a GrpHdr says for all its transactions."""
    fields = children(header)
    settlement = children(fields.get("SttlmInf"))
    if _text(settlement.get("SttlmMtd")) == "COVE":
        fields.update(settlement)
    return fields


def read_transaction(
    transaction: Element, defaults: Fields, header: Element, between_banks: bool, inbox: Inbox
) -> Message | None:
    """None for a return or a rejection."""
    fields = defaults | children(transaction)
    if header is not None and not ("InstgAgt" in fields and "InstdAgt" in fields):
        fields = _header_agents(header) | fields
    if "InstrForNxtAgt" in fields and _is_return(transaction):
        return None
    ids = {LOCAL[child.tag]: linkable(child.text or "") for child in fields.get("PmtId", ())}
    return Message(
        _route(fields, between_banks, inbox),
        between_banks,
        ids.get("UETR", "").lower(),
        ids.get("InstrId") or ids.get("TxId", ""),
        ids.get("EndToEndId", ""),
        _day(fields.get("IntrBkSttlmDt")),
        *_money(fields.get("IntrBkSttlmAmt")),
    )


def _is_return(transaction: Element) -> bool:
    notes = transaction.iterfind("{*}InstrForNxtAgt/{*}InstrInf")
    return any(_text(note).startswith(RETURN_CODES) for note in notes)


def _day(element: Element) -> date | None:
    day = calendar_day(_text(element)[:10])
    if day is None and element is not None:
        raise DefectError("IntrBkSttlmDt is not a date like 2025-01-31. Correct it")
    return day


def _money(element: Element) -> tuple[str, Decimal | None]:
    if element is None:
        return "", None
    amount = _text(element)
    if not _AMOUNT.fullmatch(amount):
        raise DefectError("IntrBkSttlmAmt is not an amount like 12.50. Correct it")
    return intern(element.get("Ccy", "").strip().upper()), Decimal(amount)


def _route(fields: Fields, between_banks: bool, inbox: Inbox) -> MessageRoute:
    order = _BANK_TRANSFER if between_banks else _CUSTOMER_TRANSFER
    agents: dict[str, Element] = {name: fields[name] for name in order if name in fields}
    own = len(agents)
    underlying = children(fields.get("UndrlygCstmrCdtTrf")) if between_banks else None
    if underlying:
        agents.update((f"underlying {name}", underlying[name]) for name in _BEFORE + _AFTER if name in underlying)
    banks = {name: _bic(agent, name) for name, agent in agents.items()}
    if not all(banks.values()):
        _identify(banks, agents, inbox)
    named = tuple(banks.values())
    split = own + sum(name in underlying for name in _BEFORE) if underlying else own
    leg = banks.get("InstgAgt", ""), banks.get("InstdAgt", "")
    route = route_of(named[:own], leg, not banks.keys().isdisjoint(_REIMBURSING), named[own:split], named[split:])
    if route is None:
        unnamed = " and ".join(name for name, bank in banks.items() if bank == UNNAMED)
        if unnamed:
            raise DefectError(f"there is no BIC, clearing code, LEI or name in {unnamed}. Fill it in")
        raise DefectError("the transaction names no bank. Fill in DbtrAgt and CdtrAgt")
    return route


def _bic(agent: Element, place: str) -> str:
    try:
        usual = agent[0][0]
    except IndexError:
        return ""
    if LOCAL[usual.tag] == "BICFI" and (text := usual.text):
        return by_bic(text, place)
    facts = _facts(agent)
    text = _text(facts.get("BICFI", facts.get("BIC")))
    return text and by_bic(text, place)


def _identify(banks: dict[str, str], agents: Fields, inbox: Inbox) -> None:
    """Fills in the agents with no BIC. One that the message elsewhere gives more fully takes the fuller id."""
    facts = {place: _facts(agent) for place, agent in agents.items()}
    ids = {place: [*filter(None, (banks[place], *_other_ids(facts[place])))] for place in agents}
    for place in [place for place, bank in banks.items() if not bank]:
        best = ids[place][0] if ids[place] else UNNAMED
        fuller = {known[0] for known in ids.values() if best in known[1:]}
        banks[place] = fuller.pop() if len(fuller) == 1 else best
        if banks[place] == best and best != (name := _name(facts[place])):
            inbox.name(best, name)


def _facts(agent: Element) -> Fields:
    facts = children(_at(agent, "FinInstnId"))
    return facts | children(facts.get("CmbndId")) | children(facts.get("NmAndAdr"))


def _other_ids(facts: Fields) -> tuple[str, ...]:
    """From the surest to the least sure."""
    clearing = facts.get("ClrSysMmbId")
    system = _text(_at(clearing, "ClrSysId", "Cd")) or _text(_at(clearing, "ClrSysId", "Prtry"))
    member = _text(_at(clearing, "MmbId"))
    return (
        by_clearing_code(system, member),
        by_clearing_code("", member) if system else "",
        by_name(_text(facts.get("LEI"))),
        _name(facts),
        by_clearing_code("OTHER", _text(_at(facts.get("Othr"), "Id"))),
    )


def _name(facts: Fields) -> str:
    return by_name(_text(facts.get("Nm")))


def _at(element: Element, *path: str) -> Element:
    for name in path:
        element = children(element).get(name)
    return element


def _text(element: Element) -> str:
    return "" if element is None else (element.text or "").strip()
