"""The payment inputs of one command, each as a plain file with a hash, and which of them the ledger lacks."""

import hashlib
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cbaudit.engine.graph.kernel import in_parallel
from cbaudit.engine.payments.ledger.part import StoredInput
from cbaudit.engine.readers.files.lakes import folder_columns
from cbaudit.engine.readers.files.unpacking import short_names
from cbaudit.engine.readers.inputs import Inputs, PaymentInput
from cbaudit.engine.values.digests import sha256, stamp_of
from cbaudit.engine.values.period import Period


@dataclass(frozen=True)
class Arrival:
    """One input that a command names. The fields that a `StoredInput` has too mean the same."""

    place: str
    """As the user wrote it, for errors."""
    path: str
    """Where it came from, for the ledger."""
    content: Path
    layout: PaymentInput
    folder_columns: Mapping[str, str] = field(default_factory=dict)
    typed_columns: Collection[str] = ()
    is_copy: bool = False
    """Its content is a copy that only this machine can see."""
    source: str = ""
    member: str = ""
    """What tells it from the other inputs of its source, though their bytes be the same."""
    asked: Period | None = None
    state: str = ""
    name: str = ""
    stamp: str = ""
    sha256: str = ""
    mapping: str = ""

    @property
    def size(self) -> int:
        return self.content.stat().st_size

    @property
    def whereabouts(self) -> dict[str, Any]:
        """Gives the fields of its stored input that may change while its content does not."""
        of_source = {"source": self.source, "asked": self.asked, "state": self.state}
        return {"path": self.path, "stamp": self.stamp, "columns": dict(self.folder_columns), **of_source}


def hashed(arrivals: Sequence[Arrival], inputs: Inputs, stored: Sequence[StoredInput]) -> list[Arrival]:
    """Returns the arrivals with their hashes. A file that has the stamp which the ledger knows is not read."""
    known = {(one.path, one.stamp): one.sha256 for one in stored}
    stamped = [replace(one, stamp="" if one.is_copy else stamp_of(one.content)) for one in arrivals]
    unknown = [one.content for one in stamped if not (one.stamp and (one.path, one.stamp) in known)]
    digests = dict(zip(unknown, in_parallel(sha256, unknown), strict=True))
    return [
        replace(
            one,
            sha256=digests.get(one.content) or known[one.path, one.stamp],
            mapping=_mapping(one, one.folder_columns, inputs),
        )
        for one in stamped
    ]


def not_yet_held(
    arrivals: Sequence[Arrival], stored: Sequence[StoredInput], inputs: Inputs
) -> tuple[list[Arrival], list[tuple[Arrival, str]]]:
    """Returns the new arrivals with their names, and each of the others with the name of the input that it equals."""
    held = {(one.sha256, one.mapping): one.name for one in stored if not one.has_left}
    of_format_1 = {one.sha256: one for one in stored if one.columns is None}
    paths = {one.path for one in stored}
    new = []
    repeated = []
    # Of a file and its copy, the one with the shorter name is read.
    named = zip(arrivals, _names(arrivals, stored), strict=True)
    for arrival, name in sorted(named, key=lambda pair: (len(pair[1]), pair[1])):
        key = arrival.sha256, arrival.mapping
        if (old := of_format_1.get(arrival.sha256)) and _had_upper_folders(old, arrival, inputs):
            key = old.sha256, old.mapping
        if key in held and arrival.size:
            repeated.append((replace(arrival, name=name), held[key]))
        elif key not in held or arrival.path not in paths:
            held[key] = name
            new.append(replace(arrival, name=name))
    order = {arrival.path: at for at, arrival in enumerate(arrivals)}
    return sorted(new, key=lambda arrival: order[arrival.path]), repeated


def _had_upper_folders(old: StoredInput, arrival: Arrival, inputs: Inputs) -> bool:
    """Says whether the two differ only in that format 1 took columns from the folders above the given path too."""
    columns = folder_columns(Path(old.path))
    return arrival.folder_columns.items() <= columns.items() and old.mapping == _mapping(arrival, columns, inputs)


def as_heirs(arrivals: Sequence[Arrival], stored: Sequence[StoredInput]) -> list[Arrival]:
    """Names each arrival after the last stored input from its path, or else the last with its file's name."""
    free: dict[object, list[StoredInput]] = {}
    for one in stored:
        free.setdefault((Path(one.path).name, one.asked), []).append(one)
    heirs = []
    for arrival in arrivals:
        namesakes = free.get((Path(arrival.path).name, arrival.asked), [])
        namesakes.sort(key=lambda one: one.path == arrival.path)
        heirs.append(replace(arrival, name=namesakes.pop().name) if namesakes else arrival)
    return heirs


def _names(arrivals: Sequence[Arrival], stored: Sequence[StoredInput]) -> list[str]:
    """Returns the ledger's name for each new file.

    Each gets as many of its folders as tell it from the others. A later version of one path gets a number.
    """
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


def _mapping(arrival: Arrival, columns: Mapping[str, str], inputs: Inputs) -> str:
    """Hashes all that decides how an input is read. Defaults are left out, so that a later key changes no hash."""
    layout = arrival.layout.model_dump(mode="json", exclude={"path", "database", "sql"}, exclude_defaults=True)
    stated = [layout, columns, inputs.date_format, inputs.decimal_mark, inputs.encoding]
    stated += [arrival.member] if arrival.member else []
    return hashlib.sha256(json.dumps(stated, sort_keys=True).encode()).hexdigest()[:16]
