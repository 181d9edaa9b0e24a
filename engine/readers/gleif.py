"""GLEIF's files as it publishes them: the BIC-to-LEI mapping, level 1 (who is who) and level 2 (who owns whom)."""

import csv
import re
import weakref
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from datetime import date
from decimal import Decimal, InvalidOperation
from itertools import chain

from cbaudit.engine.network.gleif import LegalEntity
from cbaudit.engine.sanctions.lists import Holding
from cbaudit.engine.values.bic import has_bic_shape, without_default_branch
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.wording import quoted

from .files.headings import has_headings, headings_of
from .files.source import Source
from .files.table import InputTable, column_key
from .files.table_formats import open_table
from .intake import Intake, gleif_of
from .reader import Reader
from .sanctions.official_list import clear_day, named_rows

_LEI = re.compile(r"[A-Z0-9]{18}[0-9]{2}")
_NAMES = re.compile(r"entity(legalname|(transliterated)?otherentitynames(transliterated)?otherentityname\d)")
_SUCCESSOR = r"entitysuccessorentity\d?"
_STREAMED_BYTES = 2**25
_PERIODS = range(1, 6)
_DIRECT, _ULTIMATE, _BRANCH = (
    "IS_DIRECTLY_CONSOLIDATED_BY",
    "IS_ULTIMATELY_CONSOLIDATED_BY",
    "IS_INTERNATIONAL_BRANCH_OF",
)


class BicToLei(Reader):
    name = "GLEIF BIC-to-LEI mapping"
    kind = "entities"

    def accepts(self, source: Source) -> bool:
        return {"lei", "bic"} in headings_of(source)

    def read(self, source: Source, intake: Intake) -> None:
        table = open_table(source, lambda keys: {"lei", "bic"} <= keys)
        leis = gleif_of(intake).leis
        for line, row in named_rows(table, {name: table.column(name) for name in ("lei", "bic")}):
            lei, bic = row["lei"].upper(), row["bic"].upper()
            if not (lei and bic):
                intake.skip("row of a mapping that lacks its LEI or its BIC")
            elif _LEI.fullmatch(lei) and has_bic_shape(bic):
                leis.setdefault(without_default_branch(bic), set()).add(lei)
                intake.count(1)
            else:
                intake.reject(line, f"{quoted(lei)} and {quoted(bic)} are no LEI and BIC. Download the mapping again")


class LevelOne(Reader):
    """The whole file has 4 GB, so it is searched only once the network's LEIs are known."""

    name = "GLEIF level 1"
    kind = "entities"

    def accepts(self, source: Source) -> bool:
        return has_headings(source, "LEI", "Entity.LegalName")

    def read(self, source: Source, intake: Intake) -> None:
        if source.path.stat().st_size > _STREAMED_BYTES and re.match(rb'(\xef\xbb\xbf)?"?LEI"?,', source.head):
            gleif_of(intake).registers.append(_Streamed(source, intake))
            intake.count(1)
            return
        table = open_table(source, lambda keys: "entitylegalname" in keys)
        layout = _Layout(table.header)
        records = [layout.record(row) for _, row in table.strict_rows()]
        gleif_of(intake).registers.append(lambda wanted: [record for record in records if record.lei in wanted])
        intake.count(len(records))


class _Layout:
    def __init__(self, header: Sequence[str]) -> None:
        keys = list(map(column_key, header))
        self.width = len(keys)
        self._lei = keys.index("lei")
        self._names = sorted((at for at, key in enumerate(keys) if _NAMES.fullmatch(key)), key=lambda at: len(keys[at]))
        self._successors = [at for at, key in enumerate(keys) if re.fullmatch(_SUCCESSOR + "successorlei", key)]
        self._names += [at for at, key in enumerate(keys) if re.fullmatch(_SUCCESSOR + "successorentityname", key)]
        self._country = [at for at, key in enumerate(keys) if key == "entitylegaladdresscountry"]

    def record(self, row: Sequence[str]) -> LegalEntity:
        names = tuple(filter(None, (row[at].strip() for at in self._names)))
        country = next((country_code(row[at]) for at in self._country if row[at]), None)
        successors = tuple(filter(_LEI.fullmatch, (row[at].strip().upper() for at in self._successors)))
        return LegalEntity(row[self._lei].strip().upper(), names, country, successors)


class _Streamed:
    def __init__(self, source: Source, intake: Intake) -> None:
        self._source = source
        self._intake = intake
        # An unpacked copy lasts only while it is open.
        self._file = source.path.open("rb", buffering=0)
        self._is_counted = False
        weakref.finalize(self, self._file.close)

    def __call__(self, wanted: Set[str]) -> Iterator[LegalEntity]:
        """Yields the records of the wanted LEIs. Only a line that starts with a wanted LEI is split into its cells."""
        self._file.seek(0)
        with open(self._file.fileno(), encoding="utf-8-sig", errors="replace", newline="", closefd=False) as lines:
            layout = _Layout(next(csv.reader(lines)))
            records = 0
            line = ""
            for line in lines:
                lei = line[:22].lstrip('"')[:20]
                records += bool(_LEI.fullmatch(lei))
                if lei in wanted:
                    row = next(csv.reader(chain([line], lines)))
                    if len(row) != layout.width:
                        raise self._source.error(f"the record of {lei} is damaged. Download the file again.")
                    yield layout.record(row)
            if not line.endswith("\n") and len(next(csv.reader([line]), ())) != layout.width:
                raise self._source.error("the file is cut short. Download it again.")
        if not self._is_counted:
            self._intake.count(max(records - 1, 0))
            self._is_counted = True


class LevelTwo(Reader):
    """No row is ever skipped as bad, since a missing stake could clear a blocked bank."""

    name = "GLEIF level 2"
    kind = "ownership"

    def accepts(self, source: Source) -> bool:
        return has_headings(source, "Relationship.StartNode.NodeID", "Relationship.EndNode.NodeID")

    def read(self, source: Source, intake: Intake) -> None:
        table = open_table(source, lambda keys: "relationshipstartnodenodeid" in keys)
        gleif = gleif_of(intake)
        for line, row in named_rows(table, _level_two_columns(table)):
            start, end = _days_of(row)
            if row["type"] not in (_DIRECT, _ULTIMATE, _BRANCH):
                intake.skip("relationship of a fund")
            elif row["registration"] in ("ANNULLED", "DUPLICATE") or (row["status"] == "INACTIVE" and not end):
                intake.skip("relationship that is annulled, or ended on no stated day")
            elif not (_LEI.fullmatch(row["child"]) and _LEI.fullmatch(row["parent"])):
                raise source.error("the child or the parent is no LEI. Download the file again.", line)
            else:
                tie = Holding(row["parent"], row["child"], None, start, None if row["status"] == "ACTIVE" else end)
                by_child = gleif.ultimate if row["type"] == _ULTIMATE else gleif.direct
                by_child.setdefault(row["child"], []).extend(_ties(tie, row))
                intake.count(1)


def _ties(tie: Holding, row: dict[str, str]) -> list[Holding]:
    """Returns the holdings that a relationship record stands for.

    A branch is its bank. A parent that consolidates has control, however small its stake.
    """
    if row["type"] == _BRANCH:
        return [replace(tie, kind="parent")]
    percent = _percent(row["amount"])
    return [replace(tie, percent=percent), *([replace(tie, kind="control")] if percent and percent <= 50 else [])]


def _level_two_columns(table: InputTable) -> dict[str, int | None]:
    periods = {
        f"{name} {number}": table.find(f"Relationship.Period.{number}.{name}")
        for number in _PERIODS
        for name in ("startDate", "endDate", "periodType")
    }
    return {
        "child": table.column("Relationship.StartNode.NodeID"),
        "parent": table.column("Relationship.EndNode.NodeID"),
        "type": table.column("Relationship.RelationshipType", "RelationshipType"),
        "status": table.find("Relationship.RelationshipStatus", "RelationshipStatus"),
        "amount": table.find("Relationship.Quantifiers.1.QuantifierAmount", "Quantifiers.1.QuantifierAmount"),
        "registration": table.find("Registration.RegistrationStatus"),
        **periods,
    }


def _days_of(row: dict[str, str]) -> tuple[date | None, date | None]:
    """Returns the first and the last day of the relationship.

    The other periods are those of the accounts and of their filing, which say nothing of the stake.
    """
    for number in _PERIODS:
        if row[f"periodType {number}"] == "RELATIONSHIP_PERIOD":
            return clear_day(row[f"startDate {number}"][:10]), clear_day(row[f"endDate {number}"][:10])
    return None, None


def _percent(text: str) -> Decimal | None:
    """Returns a stated share in percent, or None.

    Some write 100% as 1.00. Nobody consolidates on less than that, so such a figure says nothing.
    """
    try:
        stated = Decimal(text.replace(",", "."))
        return Decimal(100) if stated == 1 else stated if 1 < stated <= 100 else None
    except InvalidOperation:
        return None
