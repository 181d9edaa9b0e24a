"""Reading all the inputs of one audit into a network."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from cbaudit.engine.audit.data_quality import doubts
from cbaudit.engine.network.data import Facts
from cbaudit.engine.network.directory import Directory
from cbaudit.engine.network.network import Network
from cbaudit.engine.network.provenance import InputFile, Provenance
from cbaudit.engine.network.scenario import Scenario, edited
from cbaudit.engine.payments.tally import Tally
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.unpacking import files_at, sources_in
from cbaudit.engine.readers.inputs import FILE_KINDS, Inputs, Kind, PaymentInput
from cbaudit.engine.readers.reader import Collection, Intake, Reader
from cbaudit.engine.sanctions.screening import screen
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted, listed, quoted, suggestion


def read_network(
    inputs: Inputs, readers: Sequence[type[Reader]], on_step: Callable[[str], None], as_of: date | None = None
) -> Network:
    return finish(*collect(inputs, readers, on_step, as_of))


def collect(
    inputs: Inputs,
    readers: Sequence[type[Reader]],
    on_step: Callable[[str], None],
    as_of: date | None,
    by_month: bool = False,
) -> tuple[Collection, list[InputFile]]:
    _check(inputs)
    with tempfile.TemporaryDirectory(prefix="cbaudit-") as scratch:
        collection, files = Collection(inputs, Path(scratch), as_of=as_of or date.today(), tally=Tally(by_month)), []
        for kind, path, layout in input_files(inputs):
            on_step(f"Reading {path.name}")
            for source in sources_in(path, collection.scratch, inputs.encoding):
                files.append(_read(kind, source, layout, collection, readers))
                if source.path.parent == collection.scratch:
                    source.path.unlink()
    on_step("Building the network")
    collection.settle()
    return collection, files


def finish(collection: Collection, files: list[InputFile]) -> Network:
    inputs = collection.inputs
    facts = replace(collection.builder.build(), as_of=collection.as_of)
    _refuse_empty(facts, files)

    directory = Directory(facts.ids, facts.aliases)
    own = _own_banks(inputs.own, directory)
    screening, unused = screen(facts, collection.lists, collection.holdings, collection.decisions)
    if unused:
        pairs = listed([f"{decision.bank} and {decision.entry}" for decision in unused])
        collection.notes.append(f"Decisions that met no match in this run, or are dated after it: {pairs}.")
    if collection.holdings and not screening:
        collection.warnings.append(
            "Ownership was not assessed, because no sanctions list says which owners are listed."
        )
    if screening and not own:
        raise InputError("sanctions exposure is measured from your own banks. Name at least one with --own.")
    provenance = Provenance(
        tuple(files),
        tuple(collection.rejected),
        collection.period,
        len(collection.customers) or None,
        (*collection.warnings, *doubts(facts, own, screening is not None)),
        (*collection.notes, *_scope_notes(facts, directory, inputs)),
    )
    return Network(replace(facts, own=own, screening=screening, provenance=provenance))


def changed(network: Network, collection: Collection, scenario: Scenario) -> Network:
    """The network after a scenario, screened anew because it may have new banks."""
    facts = edited(network._facts, scenario)
    return Network(
        replace(facts, screening=screen(facts, collection.lists, collection.holdings, collection.decisions)[0])
    )


def _check(inputs: Inputs) -> None:
    if not any(part.path for part in inputs.payments) and not inputs.network:
        raise InputError("there is nothing to audit. Pass --payments or --network, or try `cbaudit demo`.")
    if inputs.start and inputs.end and inputs.start > inputs.end:
        raise InputError(f"the period ends on {inputs.end}, before it starts on {inputs.start}. Swap --from and --to.")
    if (inputs.start or inputs.end) and not any(part.path for part in inputs.payments):
        raise InputError("a period selects payments, and a network file has no dates. Leave out --from and --to.")


def input_files(inputs: Inputs) -> list[tuple[Kind, Path, PaymentInput | None]]:
    """Each file once, though a folder and a glob may both name it."""
    stated: list[tuple[Kind, Path, PaymentInput | None]] = [
        (kind, path, None) for kind in FILE_KINDS for path in getattr(inputs, kind)
    ]
    stated += [("payments", part.path, part) for part in inputs.payments if part.path]
    return list(
        {
            (kind, file.resolve()): (kind, file, layout) for kind, path, layout in stated for file in files_at(path)
        }.values()
    )


def _read(
    kind: Kind, source: Source, layout: PaymentInput | None, collection: Collection, readers: Sequence[type[Reader]]
) -> InputFile:
    intake = Intake(source, collection, layout)
    reader = next(reader for reader in (cls() for cls in readers if cls.kind == kind) if reader.accepts(source))
    reader.read(source, intake)
    file = intake._close(kind, reader.name)
    if kind in ("sanctions", "entities") and not file.used:
        raise source.error("it holds no entries. Export it again.")
    if kind == "payments" and not file.read:
        intake.warn("the file holds no payments.")
    return file


def _refuse_empty(facts: Facts, files: list[InputFile]) -> None:
    if facts.ids:
        return
    files = [file for file in files if file.kind in ("payments", "network")]
    outside, rejected = sum(file.outside_period for file in files), sum(file.rejected for file in files)
    cause = "it holds no payment or relationship. Export it again."
    if outside:
        cause = f"all {counted(outside, 'payment')} are outside the period. Check --from and --to."
    elif skipped := sum(file.skipped for file in files):
        cause = (
            f"it has {counted(skipped, 'message')}, but only returns, acknowledgements or types that are no payment."
        )
    elif rejected:
        cause = f"all {counted(rejected, 'row')} are bad. Run without --skip-bad-rows to see why."
    raise InputError(f"the network is empty: {cause}", ", ".join(file.name for file in files[:5]))


def _own_banks(stated: Sequence[str], directory: Directory) -> tuple[str, ...]:
    for bank in stated:
        if directory.find(bank) is None:
            raise InputError(f"the own bank {quoted(bank)} is not in the network. {suggestion(bank, directory.ids)}")
    return directory.flagged(directory.flags(stated))


def _scope_notes(facts: Facts, directory: Directory, inputs: Inputs) -> Iterator[str]:
    absent = sum(key not in directory.by_key for key in facts.entities)
    if absent and inputs.entities:
        yield f"Entities on no route or relationship, and so not in the network: {absent:,} of {len(facts.entities):,}."
    if (inputs.start or inputs.end) and inputs.network:
        yield "Network files have no dates, so their relationships count whatever the period."
