"""The banks that an ISO 20022 transaction names."""

from collections.abc import Mapping

from cbaudit.engine.readers.files.xml_stream import Element
from cbaudit.engine.values.bic import bic_country, is_bic
from cbaudit.engine.values.country import country_code

from .banks import LINE_WIDTH, BankBook, BankFacts, by_bic, by_clearing_code, from_name_and_address, stated
from .iso_elements import text_at


def agent_ids(agents: Mapping[str, Element], book: BankBook) -> dict[str, str]:
    """Returns the agents' ids by place. One that the transaction gives more fully elsewhere takes the fuller id."""
    banks = {}
    described = {}
    for place, agent in agents.items():
        if bic := _bic_alone(agent):
            banks[place] = by_bic(bic, place)
        else:
            described[place] = _facts(agent, place)
    for place, facts in described.items():
        best = next(iter(facts.ids), None)
        if facts.ids == [facts.other_id]:  # A header may give as "other" the number that the agents give as a code.
            best = f"MEMBER/{facts.other_id.partition('/')[2]}"
        others = (other for other in described.values() if other.ids[:1] != facts.ids[:1])
        fuller = {other for other in others if best in other.ids and _may_be_one(facts, other)}
        known_as = book.id_of(min(fuller)) if len({other.ids[0] for other in fuller}) == 1 else ""
        banks[place] = book.id_of(facts, known_as)
    return {place: banks[place] for place in agents} if described else banks


def _bic_alone(agent: Element) -> str:
    """Reads an agent that is given by its BIC alone, as most are."""
    if len(agent) == 1 and len(inner := agent[0]) == 1 and (only := inner[0]).tag == "BICFI":
        return "" if only.text == "NOTPROVIDED" else only.text or ""
    return ""


def _may_be_one(facts: BankFacts, fuller: BankFacts) -> bool:
    countries = {*fuller.countries, bic_country(fuller.bic)} - {""}
    return not (facts.countries and countries) or not countries.isdisjoint(facts.countries)


def _facts(agent: Element, place: str) -> BankFacts:
    """Reads the facts from any version, though versions differ in how deep they put each."""
    bic = text_at(agent, ".//BICFI") or text_at(agent, ".//BIC")
    other = text_at(agent, ".//Othr/Id") or text_at(agent, ".//PrtryId/Id")
    if not bic and is_bic(other):
        bic = other
    clearing = agent.find(".//ClrSysMmbId")
    system = text_at(clearing, "ClrSysId/Cd") or text_at(clearing, "ClrSysId/Prtry")
    member = text_at(clearing, "MmbId") or text_at(clearing, "Id") or text_at(clearing, "Prtry")
    names = [name for found in agent.iter("Nm") if (name := stated(found.text or ""))]
    lines = [found.text or "" for found in agent.iter("AdrLine")]
    # Translated from MT, a long name goes on in the address lines.
    written = from_name_and_address([*names[:1], *lines])
    is_whole = bool(names) and len(names[0]) != LINE_WIDTH
    countries = [code for found in agent.iter("Ctry") if (code := country_code(found.text or ""))]
    return BankFacts(
        bic=stated(bic) and by_bic(bic, place),
        code=by_clearing_code(system, member) or written.code,
        lei=stated(text_at(agent, ".//LEI")).upper(),
        name=names[0] if is_whole else written.name,
        other_names=(*written.other_names, *names[1:]) if lines else tuple(names[1:]),
        town=stated(text_at(agent, ".//TwnNm")) or written.town,
        countries=tuple(dict.fromkeys([*countries, *written.countries])),
        other_id=by_clearing_code("OTHER", other),
    )
