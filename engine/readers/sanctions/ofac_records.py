"""What OFAC's formats have in common: which of its lists a party is on, since when, and under what measures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.sanctions.lists import Holding, ListEntry, PartyKind, SanctionsList

from .identifiers import add_stated_id
from .official_list import day, earliest, layout_error

SDN_LIST = "SDN List"
OWNED_BY = "Owned or Controlled By"
RUSSIA_PROGRAMME = "RUSSIA-EO14024"

_KINDS: dict[str, PartyKind] = {
    "": "organisation",
    "entity": "organisation",
    "individual": "person",
    "vessel": "other",
    "aircraft": "other",
}
_PUBLISHER = "US Treasury, Office of Foreign Assets Control"
_NON_SDN_PROGRAMME = re.compile(r"NS-|CMIC|561-Related|FSE-|SSIDES|CAPTA")
_CORRESPONDENT_DIRECTIVE = "Directive 2 under EO 14024"
# Each order numbers its directives anew, so a number counts only beside its order.
_DIRECTIVE = re.compile(
    r"\b(?P<order>1\d{4}) (?:Sectoral )?Directive"
    r"(?: (?:Information|Determination)[\s:,-]*Subject to Directive)? (?P<number>\d[a-z]?)\b"
)
_CAPTA_REMARK = re.compile(r"\bCAPTA\b")
_LISTING_DATE = re.compile(r"Listing Date \([^)]*\)[\s:,]*(\d{1,2} \w{3} \d{4}|\d{4}-\d\d-\d\d)")


@dataclass
class OfacRecord:
    entry: ListEntry
    remarks: str = ""
    """With the party's ids and features, which the CSV files also write there."""
    lists: dict[str, date | None] = field(default_factory=dict)
    """Where the format says: the lists that it is on, each with the day on which it was added."""

    def add_feature(self, label: str, value: str) -> None:
        add_stated_id(self.entry, label, value)
        self.remarks += f"; {label} {value}"

    def add_listing(self, name: str, added: date | None) -> None:
        self.lists[name] = earliest([self.lists.get(name), added])


def ofac_entry(source: Source, reference: str, names: list[str], kind: str, line: int) -> ListEntry:
    if kind.lower() not in _KINDS or not (names and names[0]):
        raise layout_error(source, f"entry {reference} has no name, or the unknown type {kind[:40]!r}", line)
    return ListEntry(reference, names, _KINDS[kind.lower()])


def ofac_lists(
    records: Sequence[OfacRecord], published: date | None, holdings: Sequence[Holding] = ()
) -> list[SanctionsList]:
    """Returns the SDN list, the consolidated one, or both."""
    blocked, limited = _parted(records)
    lists = [
        SanctionsList("ofac-sdn", "OFAC SDN", _PUBLISHER, published, list(map(_as_blocked, blocked))),
        SanctionsList(
            "ofac-consolidated", "OFAC consolidated (non-SDN)", _PUBLISHER, published, list(map(_as_limited, limited))
        ),
    ]
    for found in lists:
        found.holdings = list(holdings)
    return [found for found in lists if found.entries]


def _parted(records: Sequence[OfacRecord]) -> tuple[Sequence[OfacRecord], Sequence[OfacRecord]]:
    """Returns the records of the SDN list, and those of the consolidated list."""
    if not all(record.lists for record in records):
        # The consolidated list is mostly programmes and directives that block nothing.
        if 2 * sum(map(_has_limited_measure, records)) > len(records):
            return [], records
        return records, []
    blocked = [record for record in records if SDN_LIST in record.lists]
    limited = [record for record in records if record.lists.keys() != {SDN_LIST}]
    # Some parties are on both lists. They alone must not make one list's file pass for the other's too.
    if len(limited) == len(records):
        return [], records
    if len(blocked) == len(records):
        return records, []
    return blocked, limited


def _has_limited_measure(record: OfacRecord) -> bool:
    return "Directive" in record.remarks or any(map(_NON_SDN_PROGRAMME.match, record.entry.programmes))


def _as_blocked(record: OfacRecord) -> ListEntry:
    """A date in the remarks is that of a directive, not of the blocking."""
    measures = ["blocking", *_directives(record)]
    return replace(record.entry, measures=measures, listed_on=record.lists.get(SDN_LIST))


def _as_limited(record: OfacRecord) -> ListEntry:
    entry = record.entry
    measures = _directives(record)
    named = " ".join([*entry.programmes, *record.lists, *_CAPTA_REMARK.findall(record.remarks)]).upper()
    # Every entry of the CAPTA List is under the ban, whatever its programme.
    if "561-RELATED" in named or "CAPTA" in named or _CORRESPONDENT_DIRECTIVE in measures:
        measures.insert(0, "correspondent account ban")
    else:
        measures.insert(0, "non-blocking")
    if "CMIC" in named:
        measures.append("NS-CMIC")
    if re.search("MENU-BASED|NS-MBS|CAATSA", named):
        measures.append("NS-MBS")
    listed_on = earliest(added for name, added in record.lists.items() if name != SDN_LIST)
    # The remarks date only some programmes, and an undated one may be the older.
    if not listed_on and len(set(entry.programmes)) == 1:
        listed_on = earliest(day(written, "dmy") for written in _LISTING_DATE.findall(record.remarks))
    return replace(entry, measures=measures, listed_on=listed_on)


def _directives(record: OfacRecord) -> list[str]:
    found = {f"Directive {number} under EO {order}" for order, number in _DIRECTIVE.findall(record.remarks)}
    # That directive is the only way from this programme onto the CAPTA list.
    if RUSSIA_PROGRAMME in record.entry.programmes and any("capta" in name.lower() for name in record.lists):
        found.add(_CORRESPONDENT_DIRECTIVE)
    return sorted(found)
