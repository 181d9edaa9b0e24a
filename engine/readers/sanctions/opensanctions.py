"""OpenSanctions, as FollowTheMoney JSON lines and as `targets.simple.csv`."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from cbaudit.engine.readers.files.headings import has_headings
from cbaudit.engine.readers.files.json_lines import is_json, objects
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.sanctions.lists import Holding, ListEntry, PartyKind, SanctionsList
from cbaudit.engine.values.bic import bic_in_field

from .identifiers import add_identifiers, add_places, add_stated_id
from .official_list import OfficialList, day, earliest, layout_error, named_rows, span_of

_KINDS: dict[str, PartyKind] = dict.fromkeys(("Company", "Organization", "LegalEntity", "PublicBody"), "organisation")
_KINDS |= {"Person": "person", "Vessel": "other", "Airplane": "other", "CryptoWallet": "other", "Security": "other"}
_NO_SANCTIONS = re.compile(
    r"(?i)enforcement|interpol|red notice|wanted|fugitive|debar|exclusion|disqualif|disciplin|warning|investor alert"
    r"|penalt|\bpeps?\b|politically|parliament"
)


def _list(entries: list[ListEntry], seen: list[str]) -> SanctionsList:
    return SanctionsList(
        "opensanctions", "OpenSanctions", "OpenSanctions", day(max(seen, default="")[:10], "ymd"), entries
    )


class FollowTheMoney(OfficialList):
    name = "OpenSanctions FollowTheMoney"

    def accepts(self, source: Source) -> bool:
        return is_json(source) and '"schema"' in source.head_text

    def parse(self, source: Source) -> list[SanctionsList]:
        entries: dict[str, ListEntry] = {}
        holdings = []
        sanctions = []
        addresses_of: dict[str, list[str]] = {}
        towns_at: dict[str, list[str]] = {}
        seen = set()
        count = 0
        for line, record in objects(source):
            if not (record and _is_entity(record)):
                raise layout_error(source, "a line is not an entity with id, schema and properties", line)
            count += 1
            reference = str(record["id"])
            values = _Properties(record["properties"])
            seen.add(str(record.get("last_seen", "")))
            if record["schema"] in _KINDS:
                entries[reference] = _entry(record, values)
                addresses_of[reference] = values["addressEntity"]
                sanctions += [([reference], nested) for nested in values.nested("sanctions")]
            elif record["schema"] == "Ownership":
                holdings += [_holding(owner, asset, values) for owner in values["owner"] for asset in values["asset"]]
            elif record["schema"] == "Sanction":
                sanctions.append((values["entity"], values))
            elif record["schema"] == "Address":
                towns_at[reference] = values["city"]
        for references, values in sanctions:
            for entry in filter(None, map(entries.get, references)):
                _add_sanction(entry, values)
        for reference, addresses in addresses_of.items():
            for address in addresses:
                add_places(entries[reference], (), towns_at.get(address, ()))
        found = _list(list(entries.values()), list(seen))
        found.holdings = holdings
        found.other_records = count - len(entries)
        return [found]


def _is_entity(record: dict[str, Any]) -> bool:
    has_properties = isinstance(record.get("properties"), dict)
    return has_properties and bool(record.get("id")) and isinstance(record.get("schema"), str)


class _Properties:
    def __init__(self, properties: dict[str, Any]) -> None:
        self._properties = properties

    def __getitem__(self, name: str) -> list[str]:
        values = self._properties.get(name) or []
        return [
            str(value.get("id") if isinstance(value, dict) else value)
            for value in (values if isinstance(values, list) else [values])
        ]

    def nested(self, name: str) -> list["_Properties"]:
        """Returns the entities that a property holds whole.

        The nested export writes a related entity in place of its id.
        """
        values = self._properties.get(name)
        if not isinstance(values, list):
            return []
        return [_Properties(value["properties"]) for value in values if isinstance(value, dict) and _is_entity(value)]


def _entry(record: dict[str, Any], values: _Properties) -> ListEntry:
    names = [*values["name"], *values["alias"], *values["previousName"]]
    if not names or record.get("caption") in names:
        names.insert(0, str(record.get("caption") or record["id"]))
    entry = ListEntry(
        str(record["id"]),
        names,
        _KINDS[record["schema"]],
        programmes=values["programId"],
        sanctioned=_says_sanctioned(values["topics"]),
    )
    for name, label in (("swiftBic", "SWIFT"), ("leiCode", "LEI"), ("bikCode", "BIK")):
        for value in values[name]:
            add_stated_id(entry, label, value)
    towns = [town for address in values.nested("addressEntity") for town in address["city"]]
    add_places(entry, values["country"] + values["jurisdiction"], towns)
    return entry


def _says_sanctioned(topics: list[str]) -> bool:
    """Says whether the topics mean that it is sanctioned. One such as `sanction.linked` does not."""
    return any(topic.lower().strip(" .") == "sanction" for topic in topics)


def _add_sanction(entry: ListEntry, values: _Properties) -> None:
    entry.programmes += values["programId"] or values["program"]
    entry.measures += values["provisions"]
    entry.listed_on = earliest([entry.listed_on, *_days(values["startDate"] + values["listingDate"])])


def _holding(owner: str, asset: str, values: _Properties) -> Holding:
    shares = [
        Decimal(number.replace(",", "."))
        for value in values["percentage"]
        for number in re.findall(r"\d+(?:[.,]\d+)?", value)[:1]
    ]
    start = earliest(_days(values["startDate"]))
    end = max(_days(values["endDate"]), default=None)
    return Holding(owner, asset, max(shares, default=None), start, end)


def _days(dates: list[str]) -> list[date]:
    """Returns the days that some dates stand for.

    A date that is only a year or a month gives both its first day and its last.
    """
    days = (bound for written in dates for bound in span_of(written) or [day(written[:10], "ymd")])
    return list(filter(None, days))


class SimpleCsv(OfficialList):
    name = "OpenSanctions simple CSV"

    def accepts(self, source: Source) -> bool:
        return has_headings(source, "id", "schema")

    def parse(self, source: Source) -> list[SanctionsList]:
        table = self.open_table(source, lambda keys: "schema" in keys)
        columns: dict[str, int | None] = {name: table.column(name) for name in ("id", "schema", "name")}
        for name in (
            "aliases",
            "countries",
            "identifiers",
            "program_ids",
            "topics",
            "last_seen",
            "sanctions",
            "dataset",
        ):
            columns[name] = table.find(name)
        has_topics = columns["topics"] is not None
        if not has_topics:
            columns["sanctions"] = table.column("sanctions")
        entries = []
        seen = set()
        for _, row in named_rows(table, columns):
            entries.append(_simple_entry(row, has_topics))
            seen.add(row["last_seen"])
        return [_list(entries, list(seen))]


def _simple_entry(row: dict[str, str], has_topics: bool) -> ListEntry:
    values = {name: list(filter(None, cell.split(";"))) for name, cell in row.items()}
    entry = ListEntry(row["id"], [row["name"], *values["aliases"]], _KINDS.get(row["schema"], "other"))
    entry.programmes = values["program_ids"]
    if has_topics:
        entry.sanctioned = _says_sanctioned(values["topics"])
    else:
        # Its column `sanctions` also has fines, debarments and arrest warrants, which only their data sets tell apart.
        is_other = values["dataset"] and all(
            _NO_SANCTIONS.search(name) and "anction" not in name for name in values["dataset"]
        )
        entry.sanctioned = bool(row["sanctions"] or row["program_ids"]) and not is_other
    # The identifiers have no labels, so only those with a telling shape can be used.
    entry.bics = [bic for value in values["identifiers"] if value[:6].isalpha() for bic in bic_in_field(value)]
    add_identifiers(entry, row["identifiers"])
    add_places(entry, values["countries"])
    return entry
