"""OFAC's SDN and consolidated lists, as the CSV set and as XML."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from cbaudit.engine.readers.files.delimited import records
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.lists import SanctionsList

from .identifiers import add_identifiers, add_places
from .ofac_records import RUSSIA_PROGRAMME, OfacRecord, ofac_entry, ofac_lists
from .official_list import OfficialList, below, day, layout_error, root_of, text, texts, tidy

_ENTRY, _ALIAS, _ADDRESS, _COMMENT = 12, 5, 6, 2
"""Each file of the CSV set is known by its number of fields."""
_REMARKS_CUT = 1000


class OfacXml(OfficialList):
    name = "OFAC XML"

    def accepts(self, source: Source) -> bool:
        return root_of(source) == "sdnList"

    def parse(self, source: Source) -> list[SanctionsList]:
        found = []
        published = None
        stated_count = ""
        for element in elements(source, "publshInformation", "sdnEntry"):
            if local_name(element) == "publshInformation":
                published = day(text(element, "Publish_Date"), "mdy")
                stated_count = text(element, "Record_Count")
            else:
                found.append(_xml_record(source, element))
                element.clear()
        if stated_count and stated_count != str(len(found)):
            raise layout_error(source, f"it states {stated_count} records and has {len(found)}")
        return ofac_lists(found, published)


def _xml_record(source: Source, element: Element) -> OfacRecord:
    names = [
        f"{text(part, 'firstName')} {text(part, 'lastName')}".strip()
        for part in (element, *below(element, "akaList/aka"))
        if text(part, "category") != "weak"
    ]
    # Only the CSV file leaves an organisation's type blank.
    kind = text(element, "sdnType") or "none"
    entry = ofac_entry(source, text(element, "uid"), names, kind, element.sourceline)
    entry.programmes = texts(element, "programList/program")
    add_places(entry, texts(element, "addressList/address/country"), texts(element, "addressList/address/city"))
    record = OfacRecord(entry, text(element, "remarks"))
    add_identifiers(entry, record.remarks)
    for found in below(element, "idList/id"):
        record.add_feature(text(found, "idType"), text(found, "idNumber"))
    return record


@dataclass
class _CsvSet:
    """The files of one folder or archive. They are joined once all are read."""

    first: Source
    mains: list[tuple[Source, Intake, list[tuple[int, list[str]]]]] = field(default_factory=list)
    parts: dict[int, dict[str, list[list[str]]]] = field(
        default_factory=lambda: {_ALIAS: {}, _ADDRESS: {}, _COMMENT: {}}
    )

    def finish(self) -> None:
        if not self.mains:
            raise self.first.error(
                "this is a side file of an OFAC list. Pass its folder, with sdn.csv or cons_prim.csv."
            )
        known = {row[0] for _, _, rows in self.mains for _, row in rows}
        if missing := len(self.parts[_ADDRESS].keys() - known):
            raise layout_error(self.mains[0][0], f"{missing:,} entries of the address file are not in it")
        first_intake = self.mains[0][1]
        if missing := len(self.parts[_ALIAS].keys() - known):
            first_intake.warn(f"it lacks {missing:,} entries that have aliases, so it is older, or cut short.")
        if not self.parts[_ALIAS]:
            first_intake.warn("its alias file was not given, so aliases were not screened. Pass the whole folder.")
        for source, intake, rows in self.mains:
            joined = [self._joined(source, line, row) for line, row in rows]
            for found in ofac_lists(joined, None):
                intake.add_list(found)
                if not self.parts[_COMMENT]:
                    _tell_of_cut_remarks(joined, found, intake)

    def _joined(self, source: Source, line: int, row: list[str]) -> OfacRecord:
        reference, name, kind, programmes, *_, remarks = row
        remarks += "".join(more for _, more in self.parts[_COMMENT].get(reference, ()))
        aliases = [alias for _, _, _, alias, _ in self.parts[_ALIAS].get(reference, ())]
        entry = ofac_entry(source, reference, [name, *aliases], kind, line)
        entry.programmes = programmes.split("] [")
        for _, _, _, town, country, _ in self.parts[_ADDRESS].get(reference, ()):
            add_places(entry, [country], [town])
        add_identifiers(entry, remarks)
        tidy(entry)
        return OfacRecord(entry, remarks)


def _tell_of_cut_remarks(joined: list[OfacRecord], found: SanctionsList, intake: Intake) -> None:
    cut = [record.entry for record in joined if len(record.remarks) >= _REMARKS_CUT]
    if not cut:
        return
    fact = f"{len(cut):,} remarks go on in the comments file, which was not given"
    if found.key == "ofac-consolidated" and any(RUSSIA_PROGRAMME in entry.programmes for entry in cut):
        intake.warn(f"{fact}, so a ban on correspondent accounts may be missed. Pass the whole folder.")
    else:
        intake.note(f"{fact}, and may hold BICs.")


class OfacCsv(Reader):
    name = "OFAC CSV"
    kind = "sanctions"

    def accepts(self, source: Source) -> bool:
        return bool(re.match(r'"?\d+"?,("|\d+,("|-0-)|.*-0- ?[,"\r\n])', source.head_text))

    def read(self, source: Source, intake: Intake) -> None:
        files = intake.across_files((_CsvSet, Path(source.name).parent), lambda: _CsvSet(first=source))
        lines = [line for line in source.lines() if line.strip()]
        if all(re.match(r'\d+,"', line) and "-0-" not in line and '","' not in line[:400] for line in lines):
            # The comments file, split by hand because OFAC has published it with unescaped quotes.
            rows = [(number, line.strip().removesuffix('"').split(',"', 1)) for number, line in enumerate(lines, 1)]
        else:
            rows = [
                (line, [_value(cell) for cell in cells])
                for line, cells in records(source, ",")
                if "".join(cells).strip()
            ]
        width = len(rows[0][1])
        for line, row in rows:
            if len(row) != width or width not in (_ENTRY, *files.parts) or not row[0].isdigit():
                raise layout_error(source, f"a row has {len(row)} fields", line)
        if not lines[-1].rstrip(" ").endswith(("\n", "\r", '"', "-0-")):
            raise layout_error(source, "its last row is unfinished", rows[-1][0])
        if width == _ENTRY:
            files.mains.append((source, intake, rows))
        for _, row in rows if width != _ENTRY else ():
            files.parts[width].setdefault(row[0], []).append(row)
        intake.count(len(rows))


def _value(cell: str) -> str:
    return "" if cell.strip() == "-0-" else cell
