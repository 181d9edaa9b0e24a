"""The UK Sanctions List as CSV and XML, and OFSI's older consolidated CSV. All have their BICs in free text."""

import re
from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.files.xml_stream import elements, local_name
from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList
from cbaudit.engine.values.bic import bics_in_text
from cbaudit.engine.values.lei import leis_in_text

from .official_list import OfficialList, below, codes, day, layout_error, root_is, text, texts

_KINDS = {"entity": "organisation", "individual": "person", "ship": "other"}
_NAME_PARTS = range(1, 7)


def _list(entries: list[ListEntry], published: date | None) -> SanctionsList:
    return SanctionsList("uk", "UK sanctions list", "UK government", published, entries)


def _entry(source: Source, reference: str, kind: str, line: int) -> ListEntry:
    if kind.strip().lower() not in _KINDS:
        raise layout_error(source, f"entry {reference} has the unknown type {kind[:40]!r}", line)
    return ListEntry(reference, kind=_KINDS[kind.strip().lower()])  # type: ignore[arg-type]


def _add_name(entry: ListEntry, name: str, name_type: str, strength: str) -> None:
    if name_type.strip().lower() in ("primary name", "prime alias"):
        entry.names.insert(0, name)
    elif not strength.lower().startswith("low"):
        entry.names.append(name)


def _add_facts(entry: ListEntry, regime: str, measures: str, countries: list[str], free_text: str) -> None:
    entry.programmes += [regime]
    entry.measures += [measure.strip().lower() for measure in measures.split("|") if measure.strip()]
    entry.countries += codes(countries)
    entry.bics += bics_in_text(free_text)
    entry.leis += leis_in_text(free_text) if entry.kind == "organisation" else []


class UkXml(OfficialList):
    name = "UK XML"

    def accepts(self, source: Source) -> bool:
        return root_is(source, "Designations")

    def parse(self, source: Source) -> SanctionsList:
        entries, published = [], None
        for element in elements(source, "DateGenerated", "Designation"):
            if local_name(element) == "DateGenerated":
                published = day(element.text or "", "dmy")
                continue
            entry = _entry(source, text(element, "UniqueID"), text(element, "IndividualEntityShip"), element.sourceline)
            for name in below(element, "Names/Name"):
                whole = " ".join(text(name, f"Name{part}") for part in _NAME_PARTS)
                _add_name(entry, whole, text(name, "NameType"), text(name, "AliasStrength"))
            entry.names += texts(element, "NonLatinNames/NonLatinName/NameNonLatinScript")
            countries, free_text = texts(element, "Addresses/Address/AddressCountry"), "\n".join(element.itertext())
            _add_facts(entry, text(element, "RegimeName"), text(element, "SanctionsImposed"), countries, free_text)
            entries.append(entry)
            element.clear()
        return _list(entries, published)


class UkCsv(OfficialList):
    name = "UK CSV"

    def accepts(self, source: Source) -> bool:
        return bool(re.match(r'"?(Report Date|Last Updated)', source.head_text)) or "Name 6" in source.head_text[:2000]

    def parse(self, source: Source) -> SanctionsList:
        table = open_table(source, lambda keys: "name6" in keys)
        reference, regime = table.column("Unique ID", "Group ID"), table.column("Regime Name", "Regime")
        kind = table.column("Designation Type", "Individual, Entity, Ship", "Group Type")
        parts = [*(table.find(f"Name {part}") for part in _NAME_PARTS[:-1]), table.column("Name 6")]
        notes = [
            table.column("Other Information"),
            *map(table.find, ("Business registration number (s)", "Subsidiaries")),
        ]
        name_type, strength = table.find("Name type", "Alias Type"), table.find("Alias strength", "Alias Quality")
        script, country, imposed = (
            table.find("Name non-latin script"),
            table.find("Address Country", "Country"),
            table.find("Sanctions Imposed"),
        )
        entries: dict[str, ListEntry] = {}
        for line, row in table.strict_rows():
            cells: dict[int | None, str] = {None: "", **dict(enumerate(row))}
            entry = entries.get(row[reference]) or entries.setdefault(
                row[reference], _entry(source, row[reference], row[kind], line)
            )
            _add_name(entry, " ".join(cells[part] for part in parts), cells[name_type], cells[strength])
            entry.names.append(cells[script])
            free_text = "\n".join(cells[column] for column in notes)
            _add_facts(
                entry, row[regime], "asset freeze" if imposed is None else row[imposed], [cells[country]], free_text
            )
        dated = re.match(r'"?(?:Report Date|Last Updated)[\s":,;]+(\d[\w/-]+)', source.head_text)
        return _list(list(entries.values()), day(dated[1], "dmy") if dated else None)
