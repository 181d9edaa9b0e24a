"""What an add does to the inputs that the ledger already has, and the index that follows from it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path

from cbaudit.engine.payments.database import Connection, literal, load, parquet_files
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.payments.ledger.part import FileReport, Part, StoredInput, table_file
from cbaudit.engine.payments.ledger.shared_ids import write_shared_ids
from cbaudit.engine.payments.ledger.trimming import ROW, trimmed
from cbaudit.engine.payments.leg import UETR_DAYS
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.period import Period

from .fetching import Living, is_within
from .outdating import create_outdated, find_outdated
from .succession import Overlap, without


class Change:
    """One change of a ledger. Its new parts wait in `staging`, and nothing happens to the ledger until `commit`."""

    def __init__(
        self, ledger: Ledger, staging: Path, connection: Connection, new: Sequence[tuple[Part, Sequence[FileReport]]]
    ) -> None:
        self._ledger = ledger
        self._staging = staging
        self._connection = connection
        self._new = [part for part, _ in new]
        self.added = [stored for part in self._new for stored in part.inputs]
        self.reports = [report for _, reports in new for report in reports]
        self.going: list[StoredInput] = []
        self.left: Counter[str] = Counter()
        """By source, the rows that have just left it, and that stay in the ledger."""
        self._updates: dict[str, dict[str, object]] = {}
        self._trimming: set[str] = set()
        create_outdated(connection)

    def overlap(self, new: StoredInput, old: StoredInput) -> Overlap:
        """Compares the rows that have an id, of an input that may be new and of one that the ledger has."""
        is_added = any(new is stored for stored in self.added)
        new_rows = self._rows_with_id(self._staged_legs([new]) if is_added else self._stored_legs(new))
        self._connection.execute(f"""
            WITH new AS MATERIALIZED ({new_rows}), old AS MATERIALIZED ({self._rows_with_id(self._stored_legs(old))})
            SELECT least((SELECT count(DISTINCT payment_id) FROM new), (SELECT count(DISTINCT payment_id) FROM old)),
                   (SELECT count(*) FROM (SELECT payment_id FROM new INTERSECT SELECT payment_id FROM old)),
                   (SELECT count(DISTINCT payment_id) FROM (SELECT payment_id, amount FROM new
                                                            INTERSECT SELECT payment_id, amount FROM old)),
                   EXISTS (FROM new EXCEPT FROM old)
                       OR EXISTS (FROM old WHERE coalesce(date >= (SELECT min(date) FROM new), true)
                                  EXCEPT FROM new)""")
        return Overlap(*self._connection.fetchall()[0])

    def update(self, name: str, **fields: object) -> None:
        """Changes what the index says of one of the ledger's inputs."""
        self._updates.setdefault(name, {}).update(fields)

    def outdate(self, source: Living, drops_all: bool) -> None:
        """Takes out the rows that the source's new inputs replace; with `drops_all`, also those that have left it."""
        new = self._staged_legs([stored for stored in self.added if stored.source == source.key])
        if not any(new or drops_all or not stored.has_left for stored in source.earlier):
            return
        self._ledger.check(self._parts_with({stored.name for stored in source.earlier}))
        if left := find_outdated(self._connection, self._ledger, source, new, drops_all):
            self.left[source.place] += left
        self._take_out(source.earlier)
        for stored in source.earlier:
            is_asked = any(is_within(stored, period) for period in source.asked)
            self.update(stored.name, source=source.key, has_left=stored.has_left or is_asked, state=stored.state or "0")
            if stored.name in self._trimming:
                # It no longer equals its answer, which must be read again if it comes back.
                self.update(stored.name, mapping="trimmed")

    def drop_rows(self, rows: Iterable[Sequence[object]]) -> None:
        """Takes out rows, each given by its input's name and the columns of `ROW`."""
        self._connection.executemany("INSERT INTO outdated VALUES (?, ?, ?, ?, ?, ?)", list(rows))
        # A file that has lost all its rows must still be known, or the next call would add it again.
        self._trimming |= {name for (name,) in self._connection.execute("SELECT input FROM outdated").fetchall()}

    def commit(self, **of_added: object) -> None:
        """Writes the new index, if it differs. `of_added` are further fields of each new input."""
        ledger = self._ledger
        staying = []
        written = {}
        for part in without(ledger.index.parts, self.going):
            names = [stored.name for stored in part.inputs if stored.name in self._trimming]
            staying.append(self._trimmed(part, names) if names else part)
            if names:
                written[staying[-1].name] = staying[-1]
        untouched = [part for part in staying if part.name not in written]
        new = [_updated(part, self._as_added(part, of_added)) for part in self._new]
        with_ids = self._with_shared_ids([*written.values(), *new], untouched)
        parts = [_updated(with_ids.get(part.name, part), self._updates) for part in staying]
        parts += [with_ids[part.name] for part in new]
        if tuple(parts) != ledger.index.parts:
            ledger.commit(parts, self._staging)

    def _as_added(self, part: Part, fields: Mapping[str, object]) -> dict[str, Mapping[str, object]]:
        home = self._ledger.folder.parent
        paths = {stored.name: Path(stored.path).resolve() for stored in part.inputs}
        places = {name: path.relative_to(home).as_posix() for name, path in paths.items() if path.is_relative_to(home)}
        return {name: {**fields, "place": places.get(name, "")} for name in paths}

    def _take_out(self, earlier: Sequence[StoredInput]) -> None:
        counts = dict(self._connection.execute("SELECT input, count(*) FROM outdated GROUP BY ALL").fetchall())
        self.going += [stored for stored in earlier if counts.get(stored.name, 0) >= stored.legs]
        self._trimming |= {stored.name for stored in earlier if 0 < counts.get(stored.name, 0) < stored.legs}

    def _trimmed(self, part: Part, names: Sequence[str]) -> Part:
        load(self._connection, "trimming", input=("VARCHAR", names))
        rows = f"(SELECT {ROW} FROM outdated SEMI JOIN trimming USING (input))"
        return trimmed(self._ledger, part, rows, self._connection, self._staging)

    def _parts_with(self, names: set[str]) -> list[Part]:
        return [part for part in self._ledger.index.parts if any(stored.name in names for stored in part.inputs)]

    def _legs_in_staging(self, part: Part) -> list[Path]:
        return [self._staging / part.name / table_file("legs", piece) for piece in range(len(part.pieces))]

    def _staged_legs(self, inputs: Sequence[StoredInput]) -> list[tuple[Path, str]]:
        """Returns each file that has legs of these new inputs, with each name that they have there."""
        wanted = {stored.name for stored in inputs}
        part_of = {stored.name: part for part in self._new for stored in part.inputs if stored.name in wanted}
        reports = [report for report in self.reports if report.input in part_of]
        return [
            (file, origin)
            for report in reports
            for file in self._legs_in_staging(part_of[report.input])
            for origin in report.origins
        ]

    def _stored_legs(self, stored: StoredInput) -> list[tuple[Path, str]]:
        [part] = self._parts_with({stored.name})
        origins = [name for one in self._ledger.reports(part) if one.input == stored.name for name in one.origins]
        return [(file, origin) for file in self._ledger.tables([part], "legs") for origin in origins]

    @staticmethod
    def _rows_with_id(legs: Sequence[tuple[Path, str]]) -> str:
        files = parquet_files(list(dict.fromkeys(file for file, _ in legs)))
        names = ", ".join(dict.fromkeys(literal(name) for _, name in legs))
        return f"SELECT payment_id, date, amount FROM {files} WHERE file IN ({names}) AND payment_id IS NOT NULL"

    def _with_shared_ids(self, new: Sequence[Part], earlier: Sequence[Part]) -> dict[str, Part]:
        """Finds the ids that each new part shares. Returns the parts by name."""
        if not new:
            return {}
        spans = {_span(stored).widened(UETR_DAYS) for part in new for stored in part.inputs}
        near = [part for part in earlier if any(map(part.touches, spans))]
        self._ledger.check(near)
        targets = {part.name: self._staging / f"{part.name}.parquet" for part in new}
        legs = {targets[part.name]: self._legs_in_staging(part) for part in new}
        write_shared_ids(self._connection, legs, self._ledger.tables(near, "legs"))
        hashes = {name: sha256(file) for name, file in targets.items() if file.exists()}
        return {part.name: part.model_copy(update={"shared_ids": hashes.get(part.name)}) for part in new}


def _updated(part: Part, updates: Mapping[str, Mapping[str, object]]) -> Part:
    if not any(stored.name in updates for stored in part.inputs):
        return part
    inputs = tuple(stored.model_copy(update=updates.get(stored.name)) for stored in part.inputs)
    return part.model_copy(update={"inputs": inputs})


def _span(stored: StoredInput) -> Period:
    """Returns the days on which a stored file may share an id.

    A file with no legs shares no id, and one with an undated leg may share it with any.
    """
    if not stored.legs:
        return Period(date.min, date.min)
    return Period() if stored.undated else Period(stored.first, stored.last)
