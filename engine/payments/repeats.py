"""Rows that share an id: finding them, and dropping those that only repeat another."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.cells import is_no_value, unwrapped

from .database import Connection, load, load_rows, single
from .route_book import RouteBook
from .rows import Rows

_IDS_AT_ONCE = 15_000_000
"""The search takes several times the 8 bytes of each hash."""


def repeated_hashes(connection: Connection) -> list[int]:
    """Of the ids that may be on two rows. It reads each id once, and closes the connection."""
    with connection:
        end = single(connection, "SELECT coalesce(max(rowid) + 1, 0) FROM kept.rows")
        stretches = []
        for start in range(0, end, _IDS_AT_ONCE):
            connection.execute(f"""
                SELECT hash(payment_id) AS hash FROM kept.rows
                WHERE rowid >= {start} AND rowid < {start + _IDS_AT_ONCE} AND payment_id IS NOT NULL""")
            stretches.append(np.asarray(connection.fetchnumpy()["hash"], np.uint64))
    if len(stretches) == 1:
        return _repeated(stretches[0])
    # Equal hashes fall in the same share, so each share can be searched alone.
    shares = [(hashes % np.uint64(len(stretches))).astype(np.uint16) for hashes in stretches]
    repeated = []
    for share in range(len(stretches)):
        repeated += _repeated(
            np.concatenate([hashes[of == share] for hashes, of in zip(stretches, shares, strict=True)])
        )
    return repeated


def find_shared_ids(rows: Rows, hashes: Sequence[int]) -> None:
    """Makes the table `shared_ids`."""
    load(rows.connection, "shared_hashes", hash=("UBIGINT", hashes))
    rows.connection.execute("""
        CREATE TEMP TABLE shared_ids AS
        SELECT payment_id FROM kept.rows WHERE hash(payment_id) IN (FROM shared_hashes) AND NOT dropped
        GROUP BY payment_id HAVING count(*) > 1""")
    _forget_placeholders(rows)


def _repeated(hashes: NDArray[np.uint64]) -> list[int]:
    """Quicker than sorting all: a hash that has a slot of a table to itself cannot repeat, and few are then left."""
    for shift in (8, 36):
        size = 2 ** len(hashes).bit_length()
        slots = ((hashes >> np.uint64(shift)) & np.uint64(size - 1)).astype(np.int32)
        places = np.arange(len(hashes), dtype=np.int32)
        last_in_slot = np.empty(size, np.int32)
        last_in_slot[slots] = places
        shared = np.zeros(size, np.bool_)
        shared[slots[last_in_slot[slots] != places]] = True
        hashes = hashes[shared[slots]]
    hashes.sort()
    return list(np.unique(hashes[1:][hashes[1:] == hashes[:-1]]).tolist())


def _forget_placeholders(rows: Rows) -> None:
    """NONREF on two rows is no shared id, nor is a number that a spreadsheet has rounded."""
    connection = rows.connection
    words = connection.execute("SELECT payment_id FROM shared_ids WHERE NOT regexp_matches(payment_id, '[1-9]')")
    blank = [text for (text,) in words.fetchall() if is_no_value(unwrapped(text)) or not text.strip("0-")]
    rounded = r"SELECT payment_id FROM shared_ids WHERE regexp_full_match(payment_id, '\d([.,]\d+)?[eE]\+\d+')"
    blank += [text for (text,) in connection.execute(rounded).fetchall()]
    if blank:
        load(connection, "no_ids", payment_id=("VARCHAR", blank))
        connection.execute("DELETE FROM shared_ids WHERE payment_id IN (FROM no_ids)")
        connection.execute("UPDATE kept.rows SET payment_id = NULL WHERE payment_id IN (FROM no_ids)")


def drop_repeats(rows: Rows, book: RouteBook) -> None:
    """A repeat has the same id and the same content as another row. Two like payments are ordinary, and both stay."""
    connection = rows.connection
    used = connection.execute("""
        SELECT DISTINCT route_number FROM kept.live JOIN kept.routes USING (route)
        WHERE payment_id IN (FROM shared_ids)""").fetchall()
    # Two files may spell one route differently.
    first_spelling: dict[Hashable, int] = {}
    same = []
    for (number,) in used:
        banks, is_return = book.route(number)
        same.append((number, first_spelling.setdefault((*map(id_key, banks), is_return), number)))
    load_rows(connection, "same_routes", same, route_number="BIGINT", same_route="BIGINT")
    connection.execute("""
        CREATE TEMP TABLE repeats AS
        SELECT number, origin FROM kept.live JOIN kept.routes USING (route) JOIN same_routes USING (route_number)
        WHERE payment_id IN (FROM shared_ids)
        QUALIFY row_number() OVER (
            PARTITION BY payment_id, same_route, day, amount, currency, count, sender, receiver, other_cells
            ORDER BY length(file), origin, line, number) > 1""")
    counts = connection.execute("SELECT origin, count(*) FROM repeats GROUP BY ALL ORDER BY ALL").fetchall()
    for origin, count in counts:
        rows.origins[origin].skip("repeat of another row, with the same id and content", count)
    rows.drop("SELECT number FROM repeats")
