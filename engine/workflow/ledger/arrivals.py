"""The payment inputs of one command, each as a plain file with a hash, and which of them the ledger lacks."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from cbaudit.engine.graph.kernel import in_parallel
from cbaudit.engine.payments.ledger.part import Index, StoredInput
from cbaudit.engine.readers.files.delta import data_files_at, live_files, table_above
from cbaudit.engine.readers.files.unpacking import as_regular_file, short_names
from cbaudit.engine.readers.inputs import Inputs, PaymentInput
from cbaudit.engine.values.digests import sha256, stamp_of

_FOLDER_COLUMN = re.compile(r"(\w+)=(.*)")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Arrival:
    """One input that a command names."""

    place: str
    """As the user wrote it, for errors."""
    path: str
    """Where it came from, for the ledger."""
    content: Path
    layout: PaymentInput
    folder_columns: Mapping[str, str] = field(default_factory=dict)
    is_copy: bool = False
    """Its content is a copy that only this machine can see."""
    name: str = ""
    stamp: str = ""
    sha256: str = ""
    mapping: str = ""

    @property
    def size(self) -> int:
        return self.content.stat().st_size

    @property
    def file_name(self) -> str:
        return Path(self.path).name


def payment_files(inputs: Inputs) -> Iterator[tuple[Path, PaymentInput]]:
    for layout in inputs.payments:
        for file in data_files_at(layout.path) if layout.path else ():
            yield file, layout


def arrivals_of(inputs: Inputs, index: Index, held: ExitStack) -> list[Arrival]:
    """Copies that are needed, as of a pipe, last as long as `held` does."""
    found = {}
    for file, layout in payment_files(inputs):
        # A folder and a glob may both name a file. Only another filter makes it a second input.
        key = str(file.resolve()), json.dumps([layout.where, layout.sql], sort_keys=True)
        content = held.enter_context(_answer(layout, inputs, file) if layout.sql else as_regular_file(file))
        is_copy = content != file
        found[key] = Arrival(str(file), str(file.absolute()), content, layout, _folder_columns(file), is_copy)
    for layout in inputs.payments:
        if layout.database:
            place = f"database {layout.database}"
            content = held.enter_context(_answer(layout, inputs))
            found[place, layout.model_dump_json()] = Arrival(place, place, content, layout, is_copy=True)

    known = {(stored.path, stored.stamp): stored.sha256 for stored in index.inputs}

    def hashed(arrival: Arrival) -> Arrival:
        stamp = "" if arrival.is_copy else stamp_of(arrival.content)
        digest = (stamp and known.get((arrival.path, stamp))) or sha256(arrival.content)
        return replace(arrival, stamp=stamp, sha256=digest, mapping=_mapping(arrival, inputs))

    return list(in_parallel(hashed, list(found.values())))


def _answer(layout: PaymentInput, inputs: Inputs, file: Path | None = None) -> AbstractContextManager[Path]:
    from cbaudit.engine.readers.databases import answer_as_file, sqlite_url, url_of

    url = sqlite_url(file) if file else url_of(layout.database or "")
    return answer_as_file(url, layout.sql or "", inputs, str(file or f"database {layout.database}"))


def dead_inputs(inputs: Inputs, index: Index) -> list[StoredInput]:
    """Returns the ledger's files that a Delta table among these inputs has since removed."""
    folders = [layout.path.resolve() for layout in inputs.payments if layout.path and layout.path.is_dir()]
    table_of = cache(table_above)
    live = cache(lambda table: set(live_files(table)))
    dead = []
    for stored in index.inputs:
        file = Path(stored.path)
        if any(map(file.is_relative_to, folders)) and (table := table_of(file.parent)) and file not in live(table):
            dead.append(stored)
    return dead


def not_yet_held(
    arrivals: Sequence[Arrival], kept: Sequence[StoredInput], index: Index
) -> tuple[list[Arrival], list[tuple[Arrival, str]]]:
    """Returns the new arrivals with their names, and each of the others with the name of the input that it equals."""
    held: dict[tuple[str, str], str] = {(stored.sha256, stored.mapping): stored.name for stored in kept}
    names = _names(arrivals, index.inputs)
    new = []
    repeated = []
    # Of a file and its copy, the one with the shorter name is read.
    for arrival, name in sorted(zip(arrivals, names, strict=True), key=lambda pair: (len(pair[1]), pair[1])):
        key = arrival.sha256, arrival.mapping
        if key in held and arrival.size:
            repeated.append((replace(arrival, name=name), held[key]))
        elif key not in held or not any(stored.path == arrival.path for stored in kept):
            held[key] = name
            new.append(replace(arrival, name=name))
    order = {arrival.path: at for at, arrival in enumerate(arrivals)}
    return sorted(new, key=lambda arrival: order[arrival.path]), repeated


def as_heirs(arrivals: Sequence[Arrival], stored: Sequence[StoredInput]) -> list[Arrival]:
    """Names each arrival after the last stored input from its path, or else the last with its file's name."""
    free = list(stored)
    heirs = []
    for arrival in arrivals:
        namesakes = [one for one in free if Path(one.path).name == arrival.file_name]
        namesakes.sort(key=lambda one: one.path == arrival.path)
        if namesakes:
            free.remove(namesakes[-1])
        heirs.append(replace(arrival, name=namesakes[-1].name) if namesakes else arrival)
    return heirs


def _names(arrivals: Sequence[Arrival], stored: Sequence[StoredInput]) -> list[str]:
    """Each gets as many of its folders as tell it from the others. A later version of one path gets a number."""
    short = short_names(Path(one.path) for one in (*arrivals, *stored))  # type: ignore[attr-defined]
    taken = {one.name for one in stored}
    names = []
    for arrival in arrivals:
        name = stem = short[Path(arrival.path)]
        version = 1
        while name in taken:
            version += 1
            name = f"{stem} ({version})"
        taken.add(name)
        names.append(name)
    return names


def _folder_columns(file: Path) -> dict[str, str]:
    """In a lake, folders such as currency=EUR are columns that the files lack."""
    found = (_FOLDER_COLUMN.fullmatch(folder) for folder in file.absolute().parent.parts)
    return {column[1]: "" if column[2] == _NO_VALUE else unquote(column[2]) for column in found if column}


def _mapping(arrival: Arrival, inputs: Inputs) -> str:
    """Defaults are left out, so that a key which a later release adds changes no hash."""
    layout = arrival.layout.model_dump(mode="json", exclude={"path", "database", "sql"}, exclude_defaults=True)
    stated = [layout, arrival.folder_columns, inputs.date_format, inputs.decimal_mark, inputs.encoding]
    return hashlib.sha256(json.dumps(stated, sort_keys=True).encode()).hexdigest()[:16]
