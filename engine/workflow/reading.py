"""Handing each input file to the reader that accepts it."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from cbaudit.engine.payments.rates import Rates
from cbaudit.engine.payments.staging import Conventions
from cbaudit.engine.plugin_api.exits import no_exit
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.file_account import FileAccount
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.unpacking import files_at, short_names, sources_in
from cbaudit.engine.readers.inputs import FILE_KINDS, Inputs, PaymentInput
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.payments.mentions import mentioned_bics
from cbaudit.engine.readers.rates import read_rates
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError


def collect(inputs: Inputs, registry: Registry, on_step: Callable[[str], None], as_of: date | None) -> Collection:
    _check(inputs)
    collection = Collection(inputs, as_of or date.today())
    if inputs.base:
        collection.rates = Rates(inputs.base)
    files = input_files(inputs)
    names = short_names(path for _, path, _ in files)
    first_payments = next((path for kind, path, _ in files if kind == "payments"), None)
    with Scratch() as scratch:
        for kind, path, layout in files:
            if kind == "payments" and path == first_payments:
                collection.join_files()  # A list of several files must be whole before payments are searched for it.
            on_step(f"Reading {path.name}")
            for source in sources_in(path, scratch, inputs.encoding, may_be_empty=kind == "payments"):
                # A file in an archive is named after the archive.
                name = names[path] + source.name.removeprefix(str(path))
                account = collection.open_account(name, source.name, kind, "")
                _read(source, account, layout, collection, registry)
    on_step("Building the network")
    collection.finish()
    return collection


def _check(inputs: Inputs) -> None:
    if not any(part.path for part in inputs.payments) and not inputs.network:
        raise InputError("there is nothing to audit. Pass --payments or --network, or try `cbaudit demo`.")
    if inputs.rates and not inputs.base:
        raise InputError("--rates needs the currency to convert to. Add --base, as in --base USD.")
    if inputs.rates and len(files_at(inputs.rates)) > 1:
        raise InputError("--rates takes one file. Join these into one.", inputs.rates)
    if inputs.start and inputs.end and inputs.start > inputs.end:
        raise InputError(f"the period ends on {inputs.end}, before it starts on {inputs.start}. Swap --from and --to.")
    if (inputs.start or inputs.end) and not any(part.path for part in inputs.payments):
        raise InputError("a period selects payments, and a network file has no dates. Leave out --from and --to.")


def input_files(inputs: Inputs) -> list[tuple[str, Path, PaymentInput]]:
    """Each file once, though a folder and a glob may both name it."""
    stated: list[tuple[str, Path, PaymentInput]] = [
        (kind, path, PaymentInput()) for kind in FILE_KINDS for path in getattr(inputs, kind)
    ]
    stated += [("payments", part.path, part) for part in inputs.payments if part.path]
    if inputs.rates:
        stated.append(("rates", inputs.rates, PaymentInput()))
    files = {}
    for kind, path, layout in stated:
        for file in files_at(path):
            files[kind, file.resolve()] = (kind, file, layout)
    return list(files.values())


def _read(
    source: Source, account: FileAccount, layout: PaymentInput, collection: Collection, registry: Registry
) -> None:
    inputs = collection.inputs
    if source.is_empty:
        # In a folder or an archive it is a day with no traffic. Named by itself, it is an export that failed.
        if source.name == str(layout.path):
            raise source.error("the file is empty. Export it again.")
        account.format = "empty"
        account.skip("empty file")
    elif account.kind == "rates":
        account.format = "table of rates"
        collection.rates = read_rates(
            source, inputs.base or "", account, Conventions(inputs.date_format, inputs.decimal_mark)
        )
    else:
        candidates = (cls() for cls in registry.readers_of(account.kind))
        with no_exit(f"a reader of {source.name}"):
            reader = next(reader for reader in candidates if reader.accepts(source))
            account.format = reader.name
            reader.read(source, Intake(source, account, layout, collection))
    if account.kind == "payments":
        account.mentions.update(mentioned_bics(source, collection.listed_bics))
    collection.close(account, source)
    if account.kind in ("sanctions", "entities", "rates") and not account.counts["used"]:
        raise source.error("it holds no entries. Export it again.")
