"""The files of a table in a lake, with the columns that their folders or their table's log give them."""

import glob
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from cbaudit.engine.values.errors import InputError

from .unpacking import files_at

_LOG = "_delta_log"
_HARMLESS_FEATURES = frozenset({"timestampNtz", "vacuumProtocolCheck", "v2Checkpoint", "variantType"})
"""These change nothing in how a live file's rows are read."""
_FOLDER_COLUMN = re.compile(r"([^=]+)=(.*)")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True, eq=False)
class DeltaTable:
    folder: Path
    id: str
    """It stays the same when the table is moved or copied."""
    version: int
    live: Mapping[Path, Mapping[str, str]]
    """Each live file, with its partition's values. The other files hold rows that were since changed or deleted."""


class DataFile(NamedTuple):
    path: Path
    columns: Mapping[str, str]
    """What all its rows have in the columns that it lacks."""
    table: DeltaTable | None = None


def data_files_at(path: Path) -> tuple[list[DataFile], list[DeltaTable]]:
    """Returns the files that a path stands for, and the Delta tables among them, of which only the live files count."""
    table_of = cache(_table_above)
    top = plain_start(path)
    files = []
    folders = {}
    if path.is_dir() and (whole := table_of(path)):
        folders[whole] = path
    for file in () if folders else files_at(path):
        if folder := table_of(file.parent):
            folders[folder] = file
        else:
            files.append(DataFile(file, folder_columns(file.relative_to(top))))
    if folders and not path.is_dir():
        problem = "it is part of a Delta table, and may be out of date. Pass the table's folder."
        raise InputError(problem, min(folders.values()))
    tables = list(map(_opened, folders))
    for table in tables:
        files += [DataFile(file, table.live[file], table) for file in table.live if file.is_relative_to(path.resolve())]
    return files, tables


def plain_start(path: Path) -> Path:
    """Returns a path up to its first wildcard."""
    return path if path.exists() else Path(*takewhile(lambda part: not glob.has_magic(part), path.parts))


def folder_columns(file: Path) -> dict[str, str]:
    """Returns the columns that the folders of a path state, as currency=EUR does."""
    found = filter(None, map(_FOLDER_COLUMN.fullmatch, file.parent.parts))
    return {unquote(column[1]): "" if column[2] == _NO_VALUE else unquote(column[2]) for column in found}


def _table_above(folder: Path) -> Path | None:
    """Returns the folder of the Delta table that this one is, or is in. Raises InputError in any other kind."""
    whole = folder.resolve()
    for one in (whole, *whole.parents):
        if os.path.isdir(one / _LOG):  # noqa: PTH112
            return one
        is_iceberg = os.path.isdir(one / "metadata") and any(one.glob("metadata/*.metadata.json*"))  # noqa: PTH112
        if is_iceberg or os.path.isdir(one / ".hoodie"):  # noqa: PTH112
            problem = f"this is {'an Iceberg' if is_iceberg else 'a Hudi'} table, whose files also hold outdated rows."
            raise InputError(f"{problem} Export it as Parquet.", one)
    return None


def _opened(folder: Path) -> DeltaTable:
    import deltalake
    from deltalake.exceptions import DeltaError

    try:
        opened = deltalake.DeltaTable(folder)
        metadata = opened.metadata()
        features = set(opened.protocol().reader_features or ()) - _HARMLESS_FEATURES
        if metadata.configuration.get("delta.columnMapping.mode", "none") != "none":
            features.add("columnMapping")
        if features:
            raise InputError(f"the Delta table uses {min(features)}, which is not read. Export it as Parquet.", folder)
        actions = opened.get_add_actions(flatten=True)
    except (DeltaError, OSError) as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(f"the Delta table's log cannot be read ({cause}). Copy the table again.", folder) from None

    live = {}
    names = metadata.partition_columns if actions.num_rows else []
    columns = [actions.column(f"partition.{name}").to_pylist() for name in names]
    for written, *values in zip(actions.column("path").to_pylist() if actions.num_rows else (), *columns, strict=True):
        file = folder / unquote(written)
        if not (Path(os.path.normpath(file)).is_relative_to(folder) and file.is_file()):
            raise InputError(f"the Delta table lacks its live file {file.name}. Copy the table again.", folder)
        live[file] = {name: "" if value is None else str(value) for name, value in zip(names, values, strict=True)}
    return DeltaTable(folder, str(metadata.id), opened.version(), dict(sorted(live.items())))
