"""OFAC's SDN and consolidated lists, as the CSV set and as XML."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from cbaudit.engine.readers.files.delimited import records
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import elements, local_name
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList
from cbaudit.engine.values.bic import bic_in_field, bics_in_text
from cbaudit.engine.values.lei import leis_in_text

from .official_list import OfficialList, below, codes, day, layout_error, root_is, text, texts

_KINDS = {"": "organisation", "entity": "organisation", "individual": "person", "vessel": "other", "aircraft": "other"}
_NON_SDN = re.compile(r"NS-|CMIC|561-Related|FSE-|SSIDES|CAPTA")
_ENTRY, _ALIAS, _ADDRESS, _COMMENT = 12, 5, 6, 2
"""Each file of the CSV set is known by its number of fields."""
_REMARKS_CUT = 1000


def ofac_list(entries: list[ListEntry], published: date | None, sectoral: Sequence[bool]) -> SanctionsList:
    """No file says which list it is. The consolidated one is mostly programmes and directives that block nothing."""
    limited = [
        directive or any(map(_NON_SDN.match, entry.programmes))
        for entry, directive in zip(entries, sectoral, strict=True)
    ]
    consolidated = 2 * sum(limited) > len(entries)
    for entry in entries:
        barred = "561-Related" in entry.programmes
        entry.measures = entry.measures or [
            "blocking" if not consolidated else "correspondent account ban" if barred else "non-blocking"
        ]
    key, name = ("ofac-consolidated", "OFAC consolidated (non-SDN)") if consolidated else ("ofac-sdn", "OFAC SDN")
    return SanctionsList(key, name, "US Treasury, Office of Foreign Assets Control", published, entries)


def _entry(source: Source, reference: str, name: str, kind: str, line: int) -> ListEntry:
    if kind.lower() not in _KINDS or not name:
        raise layout_error(source, f"entry {reference} has no name, or the unknown type {kind[:40]!r}", line)
    return ListEntry(reference, [name], _KINDS[kind.lower()])  # type: ignore[arg-type]


class OfacXml(OfficialList):
    name = "OFAC XML"

    def accepts(self, source: Source) -> bool:
        return root_is(source, "sdnList")

    def parse(self, source: Source) -> SanctionsList:
        entries, sectoral, published, stated = [], [], None, ""
        for element in elements(source, "publshInformation", "sdnEntry"):
            if local_name(element) == "publshInformation":
                published, stated = day(text(element, "Publish_Date"), "mdy"), text(element, "Record_Count")
                continue
            names = [
                f"{text(part, 'firstName')} {text(part, 'lastName')}".strip()
                for part in (element, *below(element, "akaList/aka"))
                if text(part, "category") != "weak"
            ]
            entry = _entry(
                source, text(element, "uid"), names[0], text(element, "sdnType") or "none", element.sourceline
            )
            ids = [(text(found, "idType"), text(found, "idNumber")) for found in below(element, "idList/id")]
            entry.names, entry.programmes = names, texts(element, "programList/program")
            entry.bics = [bic for kind, number in ids if "SWIFT" in kind for bic in bic_in_field(number)]
            entry.leis = [lei for kind, number in ids if "Legal Entity" in kind for lei in leis_in_text(number)]
            entry.countries = codes(texts(element, "addressList/address/country"))
            entries.append(entry)
            sectoral.append(any("Directive" in kind for kind, _ in ids))
            element.clear()
        if stated and stated != str(len(entries)):
            raise layout_error(source, f"it states {stated} records and has {len(entries)}")
        return ofac_list(entries, published, sectoral)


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
            remarks = [row[11] + "".join(more[1] for more in self.parts[_COMMENT].get(row[0], ())) for _, row in rows]
            entries = [
                self._joined(source, line, row, remark) for (line, row), remark in zip(rows, remarks, strict=True)
            ]
            intake.add_list(ofac_list(entries, None, ["Directive" in remark for remark in remarks]))
            if not self.parts[_COMMENT] and (cut := sum(len(remark) >= _REMARKS_CUT for remark in remarks)):
                intake.note(f"{cut:,} remarks go on in the comments file, which was not given, and may hold BICs.")

    def _joined(self, source: Source, line: int, row: list[str], remarks: str) -> ListEntry:
        entry = _entry(source, row[0], row[1], row[2], line)
        entry.names += [alias[3] for alias in self.parts[_ALIAS].get(row[0], ()) if alias[3]]
        entry.programmes = row[3].split("] [")
        entry.countries = codes(address[4] for address in self.parts[_ADDRESS].get(row[0], ()))
        entry.bics, entry.leis = bics_in_text(remarks), leis_in_text(remarks) if "Legal Entity" in remarks else []
        return entry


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
