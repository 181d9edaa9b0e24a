"""Some parts of a ledger, as far as they are known without reading a leg: their files, their banks and their words."""

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import cached_property
from itertools import accumulate

import numpy as np

from cbaudit.engine.graph.digraph import Ints, ints
from cbaudit.engine.values.bank_id import numbered
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.period import Period

from .database import arrays, load, parquet_files, plus_offset, shared_cursor, single
from .feeds import feeds_of
from .ledger.cache import Arrays, Cache
from .ledger.folder import Ledger
from .ledger.mentions import word_hashes
from .ledger.packs import with_packs
from .ledger.part import REPORT, FileReport, Part
from .leg import UETR_DAYS


class Shelf:
    """A bank has one number here, whichever of the parts a `Book` then opens."""

    def __init__(self, ledger: Ledger, parts: Sequence[Part], aliases: Mapping[str, str]) -> None:
        self.ledger = ledger
        self.parts = parts
        self.packed = with_packs(ledger, parts)
        """What is read in their place."""
        self.cache = Cache(ledger.cache_folder)
        ledger.check(self.packed, (REPORT, "banks", "words"))

        of_parts = {part.name: ledger.reports(part) for part in self.packed}
        self.reports = _live_reports(self.packed, of_parts)
        live = set(map(id, self.reports))
        self.removed = {
            name: [origin for one in reports if id(one) not in live for origin in one.origins]
            for name, reports in of_parts.items()
        }
        """By part, the files whose legs it has and nothing reads."""
        self._part_of = {one.name: part for part in self.packed for one in of_parts[part.name] if id(one) in live}
        self.days = sorted({day for report in self.reports for day in report.legs_by_day})
        """Those that have a leg."""

        self.said: list[Entity] = []
        """What the payments say of banks beside their ids."""
        self.naming: list[object] = [sorted(aliases.items())]
        """All that decides which stored banks are one."""
        self.ids, numbers = self._merged_banks(aliases)
        ends = accumulate(sum(piece.banks for piece in part.pieces) for part in self.packed)
        self._numbers = dict(zip(of_parts, np.split(numbers, list(ends)), strict=False))
        self._words: dict[frozenset[str], dict[str, set[str]]] = {}
        self._banks_of_files: dict[str, Arrays] = {}

    @property
    def has_messages(self) -> bool:
        routes = parquet_files(self.ledger.tables(self.packed, "routes"))
        return bool(single(shared_cursor(), f"SELECT EXISTS (FROM {routes} WHERE ends IS NOT NULL)"))

    @cached_property
    def feeds(self) -> dict[str, set[date]]:
        return feeds_of(self.reports)

    def near(self, period: Period) -> list[Part]:
        """Returns what a book must open, to have the period's payments with all their legs."""
        wider = period.widened(UETR_DAYS)
        return [part for part, span in zip(self.packed, self._part_spans, strict=True) if wider.overlaps(*span)]

    def reports_in(self, period: Period) -> list[FileReport]:
        """Returns the reports of the files that may have a leg in the period."""
        first, last = self._report_spans
        touches = (first <= (period.end or date.max).toordinal()) & ((period.start or date.min).toordinal() <= last)
        return [self.reports[at] for at in np.flatnonzero(touches).tolist()]

    def dates(self, period: Period) -> tuple[date, date] | None:
        """Returns the first and the last day of the period that has a leg."""
        days = [day for day in self.days if day in period] if period else self.days
        return (days[0], days[-1]) if days else None

    def numbers_in(self, parts: Sequence[Part]) -> Ints:
        """Returns the number of each bank that these parts store, piece by piece."""
        return ints(np.concatenate([self._numbers[part.name] for part in parts]))

    def files_with(self, words: Collection[str]) -> dict[str, set[str]]:
        """Returns, for each file that holds any of these words, the ones that it holds."""
        tables = self.ledger.tables(self.packed, "words")
        asked = frozenset(words)
        if tables and asked and asked not in self._words:
            cursor = shared_cursor()
            wanted = sorted(asked)
            load(cursor, "wanted", text=("VARCHAR", wanted), word=("UBIGINT", word_hashes(wanted, self.ledger.key)))
            cursor.execute(
                f"SELECT file, list(DISTINCT text) FROM {parquet_files(tables)} JOIN wanted USING (word) GROUP BY file"
            )
            self._words[asked] = {file: set(texts) for file, texts in cursor.fetchall()}
        return self._words.get(asked, {})

    def banks_in(self, report: FileReport, only_undated: bool = False) -> set[str]:
        """Returns the banks on the routes that were read from a file, repeats and attempts included."""
        part = self._part_of[report.name]
        found = self._banks_of(part)
        is_wanted = np.isin(found["origins"], report.origins)[found["origin"]]
        if only_undated:
            is_wanted &= found["is_undated"]
        return {self.ids[bank] for bank in self._numbers[part.name][found["bank"][is_wanted]].tolist()}

    def _banks_of(self, part: Part) -> Arrays:
        if part.name not in self._banks_of_files:
            grounds = "banks of files", part.files
            found = self.cache.get(grounds)
            if found is None:
                found = self._read_banks_of(part)
                self.cache.put(grounds, found)
            self._banks_of_files[part.name] = found
        return self._banks_of_files[part.name]

    def _read_banks_of(self, part: Part) -> Arrays:
        self.ledger.check([part], ("legs", "routes"))
        legs, routes = (parquet_files(self.ledger.tables([part], table)) for table in ("legs", "routes"))
        bank = plus_offset("unnest(banks)", [piece.banks for piece in part.pieces])
        file, is_undated, banks = arrays(
            shared_cursor(),
            f"""SELECT DISTINCT * FROM (
                    SELECT file, is_undated, {bank}
                    FROM (SELECT DISTINCT file_index, route, file, date IS NULL AS is_undated FROM {legs})
                    JOIN (SELECT file_index, route, banks FROM {routes}) USING (file_index, route))""",
        )
        origins, origin = np.unique(file.astype(str), return_inverse=True)
        return {"origins": origins, "origin": ints(origin), "is_undated": is_undated, "bank": ints(banks)}

    def _merged_banks(self, aliases: Mapping[str, str]) -> tuple[tuple[str, ...], Ints]:
        """Returns the ids, and for each stored bank its place among them."""
        connection = shared_cursor()
        banks = parquet_files(self.ledger.tables(self.packed, "banks"))
        connection.execute(
            f"CREATE TEMP TABLE spellings AS SELECT DISTINCT id, coalesce(place, '') AS place FROM {banks}"
        )
        written = connection.execute("FROM spellings").fetchall()
        # A name is a bank's whole id, unless messages put banks of that name in two places.
        places = Counter(name for name, place in written if place)
        self.naming += sorted(name for name, count in places.items() if count > 1)
        spellings = [f"{name} ({place})" if place and places[name] > 1 else name for name, place in written]
        ids, numbers = numbered(spellings, aliases)

        both = (
            f"{banks} AS bank JOIN spellings ON bank.id = spellings.id AND coalesce(bank.place, '') = spellings.place"
        )
        counts = [piece.banks for part in self.packed for piece in part.pieces]
        stored, spelling = arrays(connection, f"SELECT {plus_offset('bank.bank', counts)}, spellings.rowid FROM {both}")
        bank_of_stored = np.zeros(len(stored), np.int32)
        bank_of_stored[stored] = ints(numbers)[spelling]

        connection.execute(f"SELECT DISTINCT spellings.rowid, unnest(said) FROM {both} WHERE len(said) > 0")
        for at, said in connection.fetchall():
            values = {name: tuple(it) if isinstance(it, list) else it for name, it in json.loads(said).items()}
            self.said.append(Entity(id=spellings[at], **values))  # type: ignore[arg-type]
        return ids, bank_of_stored

    @cached_property
    def _part_spans(self) -> list[tuple[date, date]]:
        spans = [[stored.span for stored in part.inputs] or [(date.min, date.max)] for part in self.packed]
        return [(min(first for first, _ in some), max(last for _, last in some)) for some in spans]

    @cached_property
    def _report_spans(self) -> Ints:
        return ints([[day.toordinal() for day in report.span] for report in self.reports]).reshape(-1, 2).T


def _live_reports(parts: Sequence[Part], of_parts: Mapping[str, Sequence[FileReport]]) -> list[FileReport]:
    """Returns the reports by name, without those of removed inputs, and with one of each set of equal files."""
    held = []
    for part in parts:
        names = {"", *(stored.name for stored in part.inputs)}
        held += [report for report in of_parts[part.name] if report.input in names]
    distinct: dict[object, FileReport] = {}
    for report in sorted(held, key=lambda report: (len(report.name), report.name)):
        has_legs = report.legs_by_day or report.undated
        distinct.setdefault(report.content if report.content and has_legs else id(report), report)
    return sorted(distinct.values(), key=lambda report: report.name)
