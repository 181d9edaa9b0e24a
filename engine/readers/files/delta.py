"""Which files of a Delta table are live. The others hold rows that were since changed or deleted."""

import os
from functools import cache
from pathlib import Path

from cbaudit.engine.values.errors import InputError

from .unpacking import files_at

_LOG = "_delta_log"
_HARMLESS_FEATURES = frozenset({"timestampNtz", "vacuumProtocolCheck", "v2Checkpoint", "variantType"})
"""These change nothing in how a live file's rows are read."""


def data_files_at(path: Path) -> list[Path]:
    """Returns the files that a path stands for. Of a Delta table in a folder, those are only the live ones."""
    table_of = cache(table_above)
    files = []
    tables = {}
    for file in files_at(path):
        if table := table_of(file.parent):
            tables[table] = file
        else:
            files.append(file)
    for table, file in tables.items():
        if not path.is_dir():
            raise InputError("it is part of a Delta table, and may be out of date. Pass the table's folder.", file)
        files += [one for one in live_files(table) if one.is_relative_to(path.resolve())]
    return files


def table_above(folder: Path) -> Path | None:
    """Returns the folder of the Delta table that this one is, or is in."""
    whole = folder.resolve()
    return next((one for one in (whole, *whole.parents) if os.path.isdir(one / _LOG)), None)  # noqa: PTH112


def live_files(table: Path) -> list[Path]:
    from deltalake import DeltaTable
    from deltalake.exceptions import DeltaError

    try:
        opened = DeltaTable(table)
        protocol = opened.protocol()
        features = set(protocol.reader_features or ()) - _HARMLESS_FEATURES
        if opened.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
            features.add("columnMapping")
        files = [] if features else sorted(map(Path, opened.file_uris()))
    except (DeltaError, OSError) as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"the Delta table's log cannot be read ({cause}). Copy the table again.", table) from None
    if features:
        raise InputError(f"the Delta table uses {min(features)}, which is not read. Export it as Parquet.", table)
    if lost := [file for file in files if not (file.is_relative_to(table) and file.is_file())]:
        raise InputError(f"the Delta table lacks its live file {lost[0].name}. Copy the table again.", table)
    return files
