"""Handing each input file to the reader that accepts it."""

import tempfile
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from cbaudit.engine.readers.collection import Collection, OpenFile
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.unpacking import files_at, sources_in
from cbaudit.engine.readers.inputs import FILE_KINDS, Inputs, Kind, PaymentInput
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.errors import InputError


def collect(
    inputs: Inputs,
    readers: Sequence[type[Reader]],
    on_step: Callable[[str], None],
    as_of: date | None,
    by_month: bool = False,
) -> Collection:
    _check(inputs)
    with tempfile.TemporaryDirectory(prefix="cbaudit-") as scratch:
        collection = Collection(inputs, Path(scratch), as_of or date.today(), by_month)
        for kind, path, layout in input_files(inputs):
            on_step(f"Reading {path.name}")
            for source in sources_in(path, collection.scratch, inputs.encoding):
                _read(kind, source, layout, collection, readers)
    on_step("Building the network")
    collection.finish()
    return collection


def _check(inputs: Inputs) -> None:
    if not any(part.path for part in inputs.payments) and not inputs.network:
        raise InputError("there is nothing to audit. Pass --payments or --network, or try `cbaudit demo`.")
    if inputs.start and inputs.end and inputs.start > inputs.end:
        raise InputError(f"the period ends on {inputs.end}, before it starts on {inputs.start}. Swap --from and --to.")
    if (inputs.start or inputs.end) and not any(part.path for part in inputs.payments):
        raise InputError("a period selects payments, and a network file has no dates. Leave out --from and --to.")


def input_files(inputs: Inputs) -> list[tuple[Kind, Path, PaymentInput]]:
    """Each file once, though a folder and a glob may both name it."""
    stated = [(kind, path, PaymentInput()) for kind in FILE_KINDS for path in getattr(inputs, kind)]
    stated += [("payments", part.path, part) for part in inputs.payments if part.path]
    files = {}
    for kind, path, layout in stated:
        for file in files_at(path):
            files[kind, file.resolve()] = (kind, file, layout)
    return list(files.values())


def _read(
    kind: Kind, source: Source, layout: PaymentInput, collection: Collection, readers: Sequence[type[Reader]]
) -> None:
    candidates = (cls() for cls in readers if cls.kind == kind)
    reader = next(reader for reader in candidates if reader.accepts(source))
    file = OpenFile(source, kind, reader.name, layout)
    intake = Intake(file, collection)
    reader.read(source, intake)
    counts = collection.close(file)
    if kind in ("sanctions", "entities") and not counts.used:
        raise source.error("it holds no entries. Export it again.")
    if kind == "payments" and not counts.read:
        intake.warn("the file holds no payments.")
