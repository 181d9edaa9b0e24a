"""The EU's consolidated list of financial sanctions, as XML and as CSV."""

from datetime import date

from cbaudit.engine.readers.files.headings import has_headings
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.sanctions.lists import ListEntry, PartyKind, SanctionsList

from .identifiers import add_identifiers, add_places, add_stated_id
from .official_list import (
    OfficialList,
    below,
    clear_day,
    day,
    earliest,
    layout_error,
    named_rows,
    root_of,
    texts,
)

_KINDS: dict[str, PartyKind] = {
    "enterprise": "organisation",
    "e": "organisation",
    "person": "person",
    "p": "person",
    "vessel": "other",
}
_REQUIRED_COLUMNS = (
    "Entity_LogicalId",
    "Entity_SubjectType",
    "Entity_Regulation_Programme",
    "NameAlias_WholeName",
    "Identification_TypeCode",
    "Identification_Number",
)
_OPTIONAL_COLUMNS = (
    "fileGenerationDate",
    "Entity_DesignationDate",
    "Entity_Regulation_Type",
    "Entity_Regulation_EntryIntoForceDate",
    "Entity_Remark",
    "NameAlias_Remark",
    "Identification_Remark",
    "Address_Remark",
    "Address_City",
    "Address_CountryIso2Code",
)


class EuXml(OfficialList):
    name = "EU XML"

    def accepts(self, source: Source) -> bool:
        return root_of(source) == "export"

    def parse(self, source: Source) -> list[SanctionsList]:
        entries = []
        published = None
        for element in elements(source, "export", "sanctionEntity"):
            if local_name(element) == "export":
                published = day(element.get("generationDate", "")[:10], "ymd")
            else:
                entries.append(_xml_entry(source, element))
                element.clear()
        return [_list(entries, published)]


def _xml_entry(source: Source, element: Element) -> ListEntry:
    kind = "".join(found.get("code", "") for found in below(element, "subjectType"))
    entry = _entry(source, element.get("logicalId", ""), kind, element.sourceline)
    for alias in below(element, "nameAlias"):
        is_weak = alias.get("strong") == "false" or _says_weak(" ".join(texts(alias, "remark")))
        _add_name(entry, alias.get("wholeName", ""), is_weak)
    for found in below(element, "identification"):
        add_stated_id(entry, found.get("identificationTypeCode", ""), found.get("number", ""))
    add_identifiers(entry, "\n".join(texts(element, ".//remark")))
    for address in below(element, "address"):
        add_places(entry, [address.get("countryIso2Code", "")], [address.get("city", "")])
    acts = list(below(element, "regulation"))
    entry.programmes = [act.get("programme", "") for act in acts]
    entry.listed_on = clear_day(element.get("designationDate", "")) or earliest(
        _first_in_force(act.get("regulationType", ""), act.get("entryIntoForceDate", "")) for act in acts
    )
    return entry


class EuCsv(OfficialList):
    name = "EU CSV"

    def accepts(self, source: Source) -> bool:
        return has_headings(source, "Entity_LogicalId") or has_headings(source, "fileGenerationDate")

    def parse(self, source: Source) -> list[SanctionsList]:
        table = self.open_table(source, lambda keys: "entitylogicalid" in keys)
        columns: dict[str, int | None] = {name: table.column(name) for name in _REQUIRED_COLUMNS}
        columns |= {name: table.find(name) for name in _OPTIONAL_COLUMNS}
        entries: dict[str, ListEntry] = {}
        generated = ""
        for line, row in named_rows(table, columns):
            reference = row["Entity_LogicalId"]
            if reference not in entries:
                entries[reference] = _entry(source, reference, row["Entity_SubjectType"], line)
            _add_row(entries[reference], row)
            generated = row["fileGenerationDate"]
        return [_list(list(entries.values()), day(generated, "dmy"))]


def _add_row(entry: ListEntry, row: dict[str, str]) -> None:
    _add_name(entry, row["NameAlias_WholeName"], _says_weak(row["NameAlias_Remark"]))
    add_stated_id(entry, row["Identification_TypeCode"], row["Identification_Number"])
    add_identifiers(entry, "\n".join(text for name, text in row.items() if name.endswith("_Remark")))
    add_places(entry, [row["Address_CountryIso2Code"]], [row["Address_City"]])
    entry.programmes.append(row["Entity_Regulation_Programme"])
    designated = clear_day(row["Entity_DesignationDate"])
    in_force = _first_in_force(row["Entity_Regulation_Type"], row["Entity_Regulation_EntryIntoForceDate"])
    entry.listed_on = earliest([entry.listed_on, designated or in_force])


def _list(entries: list[ListEntry], published: date | None) -> SanctionsList:
    return SanctionsList("eu", "EU financial sanctions", "European Commission", published, entries)


def _entry(source: Source, reference: str, kind: str, line: int) -> ListEntry:
    if kind.lower() not in _KINDS:
        raise layout_error(source, f"entry {reference} has the unknown type {kind[:40]!r}", line)
    return ListEntry(reference, kind=_KINDS[kind.lower()], measures=["asset freeze"])


def _says_weak(remark: str) -> bool:
    return "low quality" in remark.lower()


def _add_name(entry: ListEntry, name: str, is_weak: bool) -> None:
    if name and not (is_weak and entry.names):
        entry.names.append(name)


def _first_in_force(act_type: str, written: str) -> date | None:
    """Returns the day on which the listing began, if the cited act tells it.

    An entry cites the last act that touched it, so an amendment may be years later than the listing.
    """
    if act_type.lower() in ("", "regulation"):
        return clear_day(written)
    return None
