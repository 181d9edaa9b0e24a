"""The US Consolidated Screening List as CSV: OFAC's lists, with those of the Commerce and State departments."""

from cbaudit.engine.readers.files.headings import has_headings
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList, merge_entries

from .identifiers import add_identifiers, add_places
from .ofac_records import SDN_LIST, OfacRecord, ofac_entry, ofac_lists
from .official_list import OfficialList, clear_day, layout_error, named_rows

_OPTIONAL_COLUMNS = ("_id", "addresses", "start_date", "remarks")
_REQUIRED_COLUMNS = ("source", "entity_number", "type", "programs", "name", "alt_names", "ids")


class UsScreeningList(OfficialList):
    name = "US Consolidated Screening List CSV"

    def accepts(self, source: Source) -> bool:
        return has_headings(source, "source", "entity_number", "programs")

    def parse(self, source: Source) -> list[SanctionsList]:
        table = self.open_table(source, lambda keys: "entitynumber" in keys)
        columns: dict[str, int | None] = {name: table.column(name) for name in _REQUIRED_COLUMNS}
        columns |= {name: table.find(name) for name in _OPTIONAL_COLUMNS}
        ofac: dict[str, OfacRecord] = {}
        others = []
        for line, row in named_rows(table, columns):
            if not row["source"]:
                raise layout_error(source, "a row has no source", line)
            record = _record(source, row, line)
            title = row["source"].partition(" - ")[0]
            started = clear_day(row["start_date"])
            if title.startswith("Specially Designated Nationals"):
                title = SDN_LIST
            elif "Treasury" not in row["source"]:
                record.entry.measures = [title]
                record.entry.listed_on = started
                others.append(record.entry)
                continue
            # A party has a row for each of OFAC's lists that it is on.
            known = ofac.setdefault(record.entry.id, record)
            if known is not record:
                merge_entries(known.entry, record.entry)
                known.remarks += f"; {record.remarks}"
            known.add_listing(title, started)
        return [*ofac_lists(list(ofac.values()), None), *_other_lists(others)]


def _record(source: Source, row: dict[str, str], line: int) -> OfacRecord:
    reference = row["entity_number"] or row["_id"] or row["name"]
    entry = ofac_entry(source, reference, [row["name"], *_parts(row["alt_names"])], row["type"], line)
    entry.programmes = _parts(row["programs"].replace("] [", ";"))
    add_places(entry, [address.rpartition(",")[2].strip() for address in _parts(row["addresses"])])
    add_identifiers(entry, row["remarks"])
    record = OfacRecord(entry, row["remarks"])
    for written in _parts(row["ids"]):
        # An id's type stands before its number and country. In older files it stands after them.
        parts = [part.strip() for part in written.split(",")]
        for value in parts[1:] or [""]:
            record.add_feature(parts[0], value)
        for value in parts[:-1]:
            record.add_feature(parts[-1], value)
    return record


def _other_lists(entries: list[ListEntry]) -> list[SanctionsList]:
    if not entries:
        return []
    return [SanctionsList("us-trade", "US trade restrictions", "US Commerce and State departments", None, entries)]


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in cell.split(";") if part.strip()]
