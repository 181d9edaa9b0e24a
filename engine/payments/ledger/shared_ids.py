"""Finding, when a part is added, which of its ids stand on another leg too.

Only legs with such an id can be repeats or join others. The later of two parts records what they share, so an audit
need not search its whole period again.
"""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.kernel import in_parallel
from cbaudit.engine.graph.runs import repeated_hashes
from cbaudit.engine.payments.database import Connection, arrays, literal, load_arrays, parquet_files, single
from cbaudit.engine.payments.leg import is_bare_uetr, usual_id

IDS_AT_ONCE = 4_000_000
_ID = usual_id("payment_id")


def write_shared_ids(connection: Connection, new: Mapping[Path, Sequence[Path]], near: Sequence[Path]) -> None:
    """Writes each file of `new` from its legs' files, unless it would be empty. `near` has the earlier parts' legs.

    Equal hashes only make candidates, so a collision costs time and changes no result.
    """
    files = [*(file for of_part in new.values() for file in of_part), *near]
    repeated = np.concatenate(list(_repeated_by_share(connection, files)))
    if not len(repeated):
        return
    load_arrays(connection, "repeated", hash=repeated)
    # An earlier part may spell a UETR without its dashes.
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE bare AS SELECT DISTINCT payment_id, {_ID} AS usual FROM {parquet_files(files)}
        WHERE {is_bare_uetr("payment_id")} AND hash({_ID}) IN (FROM repeated)""")
    for target, legs in new.items():
        own = f"SELECT DISTINCT {_ID} AS payment_id FROM {parquet_files(legs)} WHERE hash({_ID}) IN (FROM repeated)"
        ids = (
            f"WITH own AS MATERIALIZED ({own}) FROM own UNION ALL SELECT payment_id FROM bare WHERE usual IN (FROM own)"
        )
        if not single(connection, f"COPY ({ids}) TO {literal(str(target))} (FORMAT parquet)"):
            target.unlink()


def _repeated_by_share(connection: Connection, files: Sequence[Path]) -> Iterator[NDArray[np.uint64]]:
    """Yields the hashes that occur more than once, share by share.

    Equal hashes fall in the same share, so each share can wait on disk and be searched alone.
    """

    def hashes_in(some: Sequence[Path]) -> NDArray[np.uint64]:
        return arrays(connection, f"SELECT hash({_ID}) FROM {parquet_files(some)} WHERE payment_id NOTNULL")[0]

    bits = (single(connection, f"SELECT count(*) FROM {parquet_files(files)}") // IDS_AT_ONCE).bit_length()
    if not bits:
        yield repeated_hashes(hashes_in(files))
        return
    with ExitStack() as stack:
        shares = [stack.enter_context(tempfile.TemporaryFile()) for _ in range(2**bits)]
        for file in files:
            hashes = hashes_in([file])
            share = (hashes >> np.uint64(64 - bits)).astype(np.uint16)
            ends = np.cumsum(np.bincount(share, minlength=len(shares)))
            for waiting, found in zip(shares, np.split(hashes[np.argsort(share, kind="stable")], ends), strict=False):
                waiting.write(found.tobytes())
        for waiting in shares:
            waiting.seek(0)
        yield from in_parallel(lambda waiting: repeated_hashes(np.fromfile(waiting, np.uint64)), shares)
