"""The UK Sanctions List as CSV and XML, and OFSI's older consolidated CSV. All have their BICs in free text."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain

from cbaudit.engine.readers.files.headings import has_headings
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table import InputTable
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.sanctions.lists import Holding, ListEntry, PartyKind, SanctionsList
from cbaudit.engine.values.cells import clean_text, is_no_value

from .identifiers import add_identifiers, add_places
from .official_list import (
    OfficialList,
    below,
    day,
    earliest,
    layout_error,
    named_rows,
    root_of,
    text,
    texts,
)

_KINDS: dict[str, PartyKind] = {"entity": "organisation", "individual": "person", "ship": "other"}
_NAME_PARTS = range(1, 7)
_CORRESPONDENT_BAN = "prohibition on correspondent banking"
_NAMES_THE_BAN = re.compile(r"correspondent\s+bank(?:ing)?\s+relationship|regulation\s+17A", re.IGNORECASE)
"""OFSI words the measure in several ways. Its statement of reasons may also speak of such relationships."""

# OFSI's CSV has no columns for these, and labels them within its notes. One runs to the next label or sentence.
_RELATIVES = re.compile(
    r"\(?(?:(?P<subsidiaries>Subsidiar(?:y|ies))|Parent(?: compan(?:y|ies))?)\)?:"
    r"(?P<text>.*?)(?=\([A-Z][\w ]+\):|(?<=[a-z)]{4})\. |\)\. |$)",
    re.MULTILINE,
)
_BETWEEN_SUBSIDIARIES = re.compile(r"[|;\n]|\(\d{1,2}\)|(?<=\)),|(?<=\)) and ")
_IDENTIFIER_LABEL = re.compile(r"\b(?:swift|bi[ck]|lei)\b.*|^[^:]{0,30}[:\s]\s*\d[\d\s/.-]{4,}$", re.IGNORECASE)
"""A code, with its label. It is no name."""


class _Designations:
    """The list as it is read, whatever its format."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._entries: dict[str, ListEntry] = {}
        self._subsidiaries: dict[str, dict[str, None]] = {}
        """By the parent's reference, each different text that names some."""

    def entry(self, reference: str, kind: str, line: int) -> ListEntry:
        if kind.lower() not in _KINDS:
            raise layout_error(self._source, f"entry {reference} has the unknown type {kind[:40]!r}", line)
        return self._entries.setdefault(reference, ListEntry(reference, kind=_KINDS[kind.lower()]))

    def add_notes(self, entry: ListEntry, notes: str, subsidiaries: str) -> None:
        """Takes the codes and the subsidiaries from an entry's notes.

        A parent's or a subsidiary's BIC is not the entry's own.
        """
        add_identifiers(entry, _RELATIVES.sub("\n", notes))
        in_notes = [found["text"] for found in _RELATIVES.finditer(notes) if found["subsidiaries"]]
        for written in filter(None, (subsidiaries, *in_notes)):
            self._subsidiaries.setdefault(entry.id, {})[written] = None

    def as_list(self, published: date | None) -> SanctionsList:
        found = SanctionsList("uk", "UK sanctions list", "UK government", published, list(self._entries.values()))
        for parent, written in self._subsidiaries.items():
            for subsidiary in _subsidiaries(self._entries[parent], written):
                found.entries.append(subsidiary)
                found.holdings.append(Holding(parent, subsidiary.id, percent=None))
        return found


def _subsidiaries(parent: ListEntry, written: Iterable[str]) -> list[ListEntry]:
    """Returns an entry for each subsidiary that the list names.

    They are not listed themselves, and the list does not say how much of them the parent owns.
    """
    found: dict[str, ListEntry] = {}
    for cell in written:
        party = parent  # An identifier belongs to the last party named, so one that stands alone is the entry's own.
        for part in _BETWEEN_SUBSIDIARIES.split(cell):
            name = clean_text(_IDENTIFIER_LABEL.sub("", part.strip())).strip(" (,.:–-")
            if not is_no_value(name):
                reference = f"{parent.id}, subsidiary {len(found) + 1}"
                party = found.setdefault(name, ListEntry(reference, [name], sanctioned=False))
            add_identifiers(party, part)
    return list(found.values())


def _add_name(entry: ListEntry, name: str, name_type: str, strength: str) -> None:
    if name_type.lower() in ("primary name", "prime alias"):
        entry.names.insert(0, name)
    elif not strength.lower().startswith("low"):
        entry.names.append(name)


def _add_designation(entry: ListEntry, regime: str, measures: str, designated: str) -> None:
    entry.programmes.append(regime)
    entry.measures += [clean_text(measure).lower() for measure in measures.split("|") if measure.strip()]
    entry.listed_on = earliest([entry.listed_on, day(designated, "dmy")])


class UkXml(OfficialList):
    name = "UK XML"

    def accepts(self, source: Source) -> bool:
        return root_of(source) == "Designations"

    def parse(self, source: Source) -> list[SanctionsList]:
        designations = _Designations(source)
        published = None
        for element in elements(source, "DateGenerated", "Designation"):
            if local_name(element) == "DateGenerated":
                published = day(element.text or "", "dmy")
            else:
                _add_element(designations, element)
                element.clear()
        return [designations.as_list(published)]


def _add_element(designations: _Designations, element: Element) -> None:
    entry = designations.entry(text(element, "UniqueID"), text(element, "IndividualEntityShip"), element.sourceline)
    for name in below(element, "Names/Name"):
        whole = " ".join(text(name, f"Name{part}") for part in _NAME_PARTS)
        _add_name(entry, whole, text(name, "NameType"), text(name, "AliasStrength"))
    entry.names += texts(element, "NonLatinNames/NonLatinName/NameNonLatinScript")
    measures = text(element, "SanctionsImposed")
    _add_designation(entry, text(element, "RegimeName"), measures, text(element, "DateDesignated"))
    add_places(entry, texts(element, "Addresses/Address/AddressCountry"))
    designations.add_notes(entry, "\n".join(_own_texts(element)), "\n".join(texts(element, ".//Subsidiary")))


def _own_texts(element: Element) -> Iterator[str]:
    for child in below(element, ".//*"):
        if child.text and local_name(child) not in ("Subsidiary", "ParentCompany"):
            yield child.text


class UkCsv(OfficialList):
    name = "UK CSV"

    def accepts(self, source: Source) -> bool:
        # Either shows the list, so that the loss of the other is an error and does not make it a watchlist.
        return has_headings(source, "Name 6") or has_headings(source, "Regime Name", "Other Information")

    def parse(self, source: Source) -> list[SanctionsList]:
        table = self.open_table(source, lambda keys: "name6" in keys)
        columns = _columns(table)
        designations = _Designations(source)
        for line, row in named_rows(table, columns):
            entry = designations.entry(row["reference"], row["kind"], line)
            whole = " ".join(row[f"name {part}"] for part in _NAME_PARTS)
            _add_name(entry, whole, row["name type"], row["strength"])
            entry.names.append(row["script"])
            if day(row["designated"], "mdy") and not day(row["designated"], "dmy"):
                problem = f"the date {row['designated']} has its month first, so a spreadsheet has rewritten the list."
                raise source.error(f"{problem} Pass it as it was downloaded.", line)
            if columns["measures"] is None:
                row["measures"] = _ofsi_measures(row["notes"])
            _add_designation(entry, row["regime"], row["measures"], row["designated"])
            add_places(entry, [row["country"]])
            designations.add_notes(entry, f"{row['notes']}\n{row['registration']}", row["subsidiaries"])
        dated = re.search(r'(?:Report Date|Last Updated)[\s":,;|]+(\d[\w/.-]+)', " ".join(chain(*table.titles)))
        published = day(dated[1], "dmy") if dated else None
        return [designations.as_list(published)]


def _columns(table: InputTable) -> dict[str, int | None]:
    """Finds the list's columns. Where there are two names, the later is OFSI's."""
    return {
        **{f"name {part}": table.find(f"Name {part}") for part in _NAME_PARTS},
        "name 6": table.column("Name 6"),
        "reference": table.column("Unique ID", "Group ID"),
        "regime": table.column("Regime Name", "Regime"),
        "kind": table.column("Designation Type", "Individual, Entity, Ship", "Group Type"),
        "notes": table.column("Other Information"),
        "registration": table.find("Business registration number (s)"),
        "subsidiaries": table.find("Subsidiaries"),
        "name type": table.find("Name type", "Alias Type"),
        "strength": table.find("Alias strength", "Alias Quality"),
        "script": table.find("Name non-latin script"),
        "country": table.find("Address Country", "Country"),
        "measures": table.find("Sanctions Imposed"),
        "designated": table.find("Date Designated", "Listed On"),
    }


def _ofsi_measures(notes: str) -> str:
    """Returns the measures of an entry of OFSI's list.

    OFSI's is a list of asset freezes. Any further measure shows only in the notes.
    """
    if _NAMES_THE_BAN.search(notes.partition("(UK Statement of Reasons)")[0]) or _CORRESPONDENT_BAN in notes.lower():
        return f"asset freeze|{_CORRESPONDENT_BAN}"
    return "asset freeze"
