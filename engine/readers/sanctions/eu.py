"""The EU's consolidated list of financial sanctions, as XML and as CSV."""

from datetime import date

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.readers.files.xml_stream import elements, local_name
from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList
from cbaudit.engine.values.bic import bic_in_field, bics_in_text
from cbaudit.engine.values.lei import leis_in_text

from .official_list import OfficialList, below, codes, day, layout_error, root_is, texts

_KINDS = {"enterprise": "organisation", "e": "organisation", "person": "person", "p": "person", "vessel": "other"}


def _list(entries: list[ListEntry], published: date | None) -> SanctionsList:
    return SanctionsList("eu", "EU financial sanctions", "European Commission", published, entries)


def _entry(source: Source, reference: str, kind: str, line: int) -> ListEntry:
    if kind.lower() not in _KINDS:
        raise layout_error(source, f"entry {reference} has the unknown type {kind[:40]!r}", line)
    return ListEntry(reference, kind=_KINDS[kind.lower()], measures=["asset freeze"])  # type: ignore[arg-type]


def _add(entry: ListEntry, name: str, name_remark: str, id_type: str, number: str, remarks: str) -> None:
    if name and not ("low quality" in name_remark.lower() and entry.names):
        entry.names.append(name)
    entry.bics += (bic_in_field(number) if id_type == "swiftbic" else []) + bics_in_text(f"{remarks}\n{name_remark}")
    entry.leis += leis_in_text(number)


class EuXml(OfficialList):
    name = "EU XML"

    def accepts(self, source: Source) -> bool:
        return root_is(source, "export")

    def parse(self, source: Source) -> SanctionsList:
        entries, published = [], None
        for element in elements(source, "export", "sanctionEntity"):
            if local_name(element) == "export":
                published = day(element.get("generationDate", "")[:10], "ymd")
                continue
            kind = "".join(found.get("code", "") for found in below(element, "subjectType"))
            entry = _entry(source, element.get("logicalId", ""), kind, element.sourceline)
            for alias in below(element, "nameAlias"):
                weak = "low quality" if alias.get("strong") == "false" else ""
                _add(entry, alias.get("wholeName", ""), " ".join([weak, *texts(alias, "remark")]), "", "", "")
            for found in below(element, "identification"):
                _add(entry, "", "", found.get("identificationTypeCode", ""), found.get("number", ""), "")
            _add(entry, "", "", "", "", "\n".join(texts(element, ".//remark")))
            entry.programmes = [found.get("programme", "") for found in below(element, "regulation")]
            entry.countries = codes(found.get("countryIso2Code", "") for found in below(element, "address"))
            entries.append(entry)
            element.clear()
        return _list(entries, published)


class EuCsv(OfficialList):
    name = "EU CSV"

    def accepts(self, source: Source) -> bool:
        return "Entity_LogicalId" in source.head_text[:4000] or "fileGenerationDate" in source.head_text[:100]

    def parse(self, source: Source) -> SanctionsList:
        table = open_table(source, lambda keys: "entitylogicalid" in keys)
        reference, kind, programme = map(
            table.column, ("Entity_LogicalId", "Entity_SubjectType", "Entity_Regulation_Programme")
        )
        name, id_type, number = map(
            table.column, ("NameAlias_WholeName", "Identification_TypeCode", "Identification_Number")
        )
        optional = [
            table.find(column)
            for column in ("NameAlias_Remark", "Entity_Remark", "Address_CountryIso2Code", "fileGenerationDate")
        ]
        entries: dict[str, ListEntry] = {}
        generated = ""
        for line, row in table.strict_rows():
            name_remark, remark, country, generated = ("" if column is None else row[column] for column in optional)
            entry = entries.get(row[reference]) or entries.setdefault(
                row[reference], _entry(source, row[reference], row[kind], line)
            )
            _add(entry, row[name], name_remark, row[id_type], row[number], remark)
            entry.programmes.append(row[programme])
            entry.countries += codes([country])
        return _list(list(entries.values()), day(generated, "dmy"))
