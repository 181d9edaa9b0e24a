"""Who sent an ISO 20022 message to whom, by the headers round it."""

import re
from html import escape

from cbaudit.engine.readers.files.xml_stream import Element

from .iso_elements import Children, parsed, text_at

_ROLES = {"InstgAgt": ("Fr", "Sender"), "InstdAgt": ("To", "Receiver")}
"""What each agent is called in an AppHdr, and in a DataPDU's header."""
_BIC = "([A-Za-z0-9]{4}[A-Za-z]{2}[A-Za-z0-9]{2}(?:[A-Za-z0-9]{3})?)"
_FULL_NAME = re.compile(rf"X1>\s*{_BIC}\s*<")
_DISTINGUISHED_NAME = re.compile(rf"\bo={_BIC}, ?o=swift")
_STATED_BIC = re.compile(rf"(?:BICFI|BIC|BICOrBEI)>\s*{_BIC}\s*<")
_PARTIES = re.compile(r"<((?:[\w.-]+:)?(?:Fr|To|InstgAgt|InstdAgt))>(.*?)</\1>", re.DOTALL)


def header_agents(application_header: str, pdu_header: str) -> Children:
    """Returns the sender and receiver, where they are banks. Either header may be blank."""
    agents = {}
    for agent, (_, role) in _ROLES.items():
        if bic := _bic_in_pdu(pdu_header, role):
            agents[agent] = _agent(bic)
    if not application_header:
        return agents
    header = parsed(application_header)
    for agent, (role, _) in _ROLES.items():
        if (bank := header.find(f"{role}/FIId")) is not None:
            agents[agent] = bank
        # An organisation may be a customer, so its name is never read.
        elif bic := text_at(header, f"{role}//AnyBIC") or text_at(header, f"{role}//BICOrBEI"):
            agents[agent] = _agent(bic)
    return agents


def bics_of_parties(header: str) -> set[str]:
    """Returns the BICs of the sender and receiver in an AppHdr or a GrpHdr, without the cost of parsing it."""
    own_part = header.partition("Rltd>")[0]  # What follows is another message's header.
    return {bic.upper() for _, party in _PARTIES.findall(own_part) for bic in _STATED_BIC.findall(party)}


def _bic_in_pdu(header: str, role: str) -> str:
    party = re.search(rf"<(?:\w+:)?{role}>(.*?)</(?:\w+:)?{role}>", header, re.DOTALL)
    found = party and (_FULL_NAME.search(party[1]) or _DISTINGUISHED_NAME.search(party[1]))
    return found[1] if found else ""


def _agent(bic: str) -> Element:
    return parsed(f"<Agt><FinInstnId><BICFI>{escape(bic)}</BICFI></FinInstnId></Agt>")
