"""Copies of a month's small parts as one, so that years of daily files open as quickly as monthly ones.

A pack is in the ledger's cache. The parts stay as they are, and where a pack is missing they are read instead.
"""

import shutil
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import date
from itertools import accumulate
from pathlib import Path

from pydantic import ValidationError

from cbaudit.engine.payments.database import Connection, Database, arrays, literal, parquet_files, plus_offset, single
from cbaudit.engine.values.digests import hash_of, sha256

from .folder import PACK, SHARED_IN_PACK, Ledger
from .part import PARQUET, REPORT, Part, PartReport, Piece, table_file

_ENTRY = "pack.json"
_HOP = ("sender", "receiver")
_FEWEST_PARTS = 4
_MOST_LEGS = 200_000
"""Opening a larger part takes next to nothing beside reading it."""


def with_packs(ledger: Ledger, parts: Sequence[Part]) -> list[Part]:
    """Returns the parts, with each pack that the cache has in place of its own."""
    packs: dict[str, Part] = {}
    for name, members in _groups(parts).items():
        with suppress(OSError, ValidationError):
            pack = Part.model_validate_json((ledger.part_folder(name) / _ENTRY).read_bytes())
            inputs = tuple(stored for part in members for stored in part.inputs)
            packs |= dict.fromkeys((part.name for part in members), pack.model_copy(update={"inputs": inputs}))
    packed = (packs.get(part.name, part) for part in parts)
    return list({part.name: part for part in packed}.values())


def renew_packs(ledger: Ledger) -> None:
    """Writes the packs that the ledger's parts call for, and deletes all others. Call it under the ledger's lock."""
    groups = {} if ledger.is_temporary else _groups(ledger.index.parts)
    present = {folder.name for folder in ledger.cache_folder.glob(f"{PACK}*")}
    for name in present - groups.keys():
        shutil.rmtree(ledger.part_folder(name), ignore_errors=True)
    if not groups.keys() - present:
        return
    import duckdb

    # The change itself is done, so a full disk must not make it look undone.
    with suppress(OSError, duckdb.IOException), closing(Database()) as database:
        ledger.cache_folder.mkdir(exist_ok=True)
        for name in sorted(groups.keys() - present):
            ledger.check(groups[name])
            with ledger.staging() as staging:
                (staging / name).mkdir()
                _write(ledger, groups[name], staging / name, database.connection)
                (staging / name).replace(ledger.part_folder(name))


def _groups(parts: Sequence[Part]) -> dict[str, list[Part]]:
    """Returns the parts of each pack, by its name. The last month is left as it is, since it still grows."""
    by_month: dict[tuple[date, str], list[Part]] = {}
    for part in parts:
        # The legs of a removed input stay in a part that has others, and would come back in a pack.
        [stored, *others] = part.inputs or [None]
        is_plain = stored and not others and len(part.pieces) == 1 and part.pieces[0].legs == stored.legs
        if stored and is_plain and stored.first and not stored.undated and stored.legs <= _MOST_LEGS:
            by_month.setdefault((stored.first.replace(day=1), part.hashing), []).append(part)
    last = max((month for month, _ in by_month), default=date.min)
    groups = [members for (month, _), members in by_month.items() if month < last and len(members) >= _FEWEST_PARTS]
    return {PACK + hash_of([(part.files, part.shared_ids) for part in members])[:24]: members for members in groups}


def _write(ledger: Ledger, parts: Sequence[Part], folder: Path, connection: Connection) -> None:
    pieces = [part.pieces[0] for part in parts]
    tables = {table: ledger.tables(parts, table) for table in ("legs", "routes", "banks", "words")}
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE banks AS
        SELECT *, {plus_offset("bank", [piece.banks for piece in pieces])} AS stored,
               (dense_rank() OVER (ORDER BY id, place) - 1)::INTEGER AS packed
        FROM {parquet_files(tables["banks"])}""")
    [numbers] = arrays(connection, "SELECT packed FROM banks ORDER BY stored")
    starts = [0, *accumulate(piece.banks for piece in pieces)]
    places = f"list_transform({{}}, lambda bank: bank + {starts}[file_index::INTEGER + 1] + 1)"
    packed = f"""list_select(from_json('{numbers.tolist()}', '["INTEGER"]'), {places})"""
    route = f"{plus_offset('route', [piece.routes for piece in pieces])}::INTEGER AS route"
    hop = [f"if({end} IS NULL, NULL, {packed.format(f'[coalesce({end}, 0)]')}[1]) AS {end}" for end in _HOP]
    queries = {
        "legs": f"SELECT * REPLACE ({route}) FROM {parquet_files(tables['legs'])}",
        "routes": f"""SELECT * REPLACE ({route}, {packed.format("banks")} AS banks, {packed.format("ends")} AS ends,
                                        {", ".join(hop)})
                      FROM {parquet_files(tables["routes"])}""",
        "banks": """SELECT packed AS bank, id, place, list_sort(list_distinct(flatten(list(said)))) AS said
                    FROM banks GROUP BY packed, id, place ORDER BY packed""",
    }
    if tables["words"]:
        queries["words"] = f"FROM {parquet_files(tables['words'])}"
    sizes = {table: _copy(connection, query, folder / table_file(table, 0)) for table, query in queries.items()}
    reports = tuple(report for part in parts for report in ledger.reports(part))
    (folder / REPORT).write_text(PartReport(files=reports).model_dump_json(), encoding="utf-8")
    files = {file.name: sha256(file) for file in sorted(folder.iterdir())}

    shared_ids = None
    if shared := [ledger.shared_ids_file(part.name) for part in parts if part.shared_ids]:
        _copy(connection, f"SELECT DISTINCT * FROM {parquet_files(shared)}", folder / SHARED_IN_PACK)
        shared_ids = sha256(folder / SHARED_IN_PACK)
    piece = Piece(legs=sizes["legs"], routes=sizes["routes"], banks=sizes["banks"])
    pack = Part(
        name=folder.name, inputs=(), pieces=(piece,), files=files, shared_ids=shared_ids, hashing=parts[0].hashing
    )
    (folder / _ENTRY).write_text(pack.model_dump_json(), encoding="utf-8")


def _copy(connection: Connection, query: str, target: Path) -> int:
    return int(single(connection, f"COPY ({query}) TO {literal(str(target))} ({PARQUET})"))
