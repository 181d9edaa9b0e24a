"""OpenSanctions, as FollowTheMoney JSON lines and as `targets.simple.csv`."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from cbaudit.engine.readers.files.json_lines import is_json, objects
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.table_formats import open_table
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList
from cbaudit.engine.values.bic import bic_in_field
from cbaudit.engine.values.lei import leis_in_text

from .official_list import OfficialList, codes, day, layout_error

_KINDS = dict.fromkeys(("Company", "Organization", "LegalEntity", "PublicBody"), "organisation")
_KINDS |= {"Person": "person", "Vessel": "other", "Airplane": "other", "CryptoWallet": "other", "Security": "other"}


def _list(entries: list[ListEntry], seen: list[str]) -> SanctionsList:
    return SanctionsList(
        "opensanctions", "OpenSanctions", "OpenSanctions", day(max(seen, default="")[:10], "ymd"), entries
    )


class FollowTheMoney(OfficialList):
    name = "OpenSanctions FollowTheMoney"

    def accepts(self, source: Source) -> bool:
        return is_json(source) and '"schema"' in source.head_text

    def parse(self, source: Source) -> SanctionsList:
        entries: dict[str, ListEntry] = {}
        holdings, measures, seen, count = [], [], set(), 0
        for line, record in objects(source):
            if not (
                record
                and isinstance(record.get("properties"), dict)
                and record.get("id")
                and isinstance(record.get("schema"), str)
            ):
                raise layout_error(source, "a line is not an entity with id, schema and properties", line)
            count += 1
            values = _Properties(record["properties"])
            seen.add(str(record.get("last_seen", "")))
            if record["schema"] in _KINDS:
                entries[str(record["id"])] = _entry(record, values)
            elif record["schema"] == "Ownership":
                holdings += [_holding(owner, asset, values) for owner in values["owner"] for asset in values["asset"]]
            elif record["schema"] == "Sanction":
                measures.append(values)
        for values in measures:
            for entry in filter(None, map(entries.get, values["entity"])):
                entry.programmes += values["programId"] or values["program"]
                entry.measures += values["provisions"]
        found = _list(list(entries.values()), list(seen))
        found.holdings, found.other_records = holdings, count - len(entries)
        return found


class _Properties:
    def __init__(self, properties: dict[str, Any]) -> None:
        self._properties = properties

    def __getitem__(self, name: str) -> list[str]:
        values = self._properties.get(name) or []
        return [
            str(value.get("id") if isinstance(value, dict) else value)
            for value in (values if isinstance(values, list) else [values])
        ]


def _entry(record: dict[str, Any], values: _Properties) -> ListEntry:
    names = [*values["name"], *values["alias"], *values["previousName"]]
    return ListEntry(
        str(record["id"]),
        [str(record["caption"]), *names]
        if record.get("caption") in names
        else names or [str(record.get("caption") or record["id"])],
        _KINDS[record["schema"]],  # type: ignore[arg-type]
        bics=[bic for value in values["swiftBic"] for bic in bic_in_field(value)],
        leis=leis_in_text(" ".join(values["leiCode"])),
        countries=codes(values["country"] + values["jurisdiction"]),
        programmes=values["programId"],
        sanctioned="sanction" in values["topics"],
    )


def _holding(owner: str, asset: str, values: _Properties) -> Holding:
    shares = [
        Decimal(number.replace(",", "."))
        for value in values["percentage"]
        for number in re.findall(r"\d+(?:[.,]\d+)?", value)[:1]
    ]
    return Holding(
        owner,
        asset,
        max(shares, default=None),
        _bound(min(values["startDate"], default=""), "-01-01"),
        _bound(max(values["endDate"], default=""), "-12-28"),
    )


def _bound(written: str, rest: str) -> date | None:
    """A date may be only a year, or a year and a month."""
    return day((written + rest[max(len(written) - 4, 0) :])[:10], "ymd") if written else None


class SimpleCsv(OfficialList):
    name = "OpenSanctions simple CSV"

    def accepts(self, source: Source) -> bool:
        return bool(re.match(r'"?id"?,"?schema"?,', source.head_text))

    def parse(self, source: Source) -> SanctionsList:
        table = open_table(source, lambda keys: "schema" in keys)
        reference, schema, name = map(table.column, ("id", "schema", "name"))
        optional = {
            column: table.find(column)
            for column in ("aliases", "countries", "identifiers", "program_ids", "topics", "last_seen")
        }
        sanctions = table.find("sanctions") if optional["topics"] is not None else table.column("sanctions")
        entries, seen = [], set[str]()
        for _, row in table.strict_rows():
            values = {key: [] if at is None else list(filter(None, row[at].split(";"))) for key, at in optional.items()}
            seen.update(values["last_seen"])
            entries.append(
                ListEntry(
                    row[reference],
                    [row[name], *values["aliases"]],
                    _KINDS.get(row[schema], "other"),  # type: ignore[arg-type]
                    bics=[bic for value in values["identifiers"] if value[:6].isalpha() for bic in bic_in_field(value)],
                    leis=leis_in_text(" ".join(values["identifiers"])),
                    countries=codes(values["countries"]),
                    programmes=values["program_ids"],
                    sanctioned="sanction" in values["topics"]
                    if optional["topics"] is not None
                    else bool(row[sanctions or 0].strip() or values["program_ids"]),
                )
            )
        return _list(entries, list(seen))
