"""Reading all the inputs of a job, and opening the shelf of its payments."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache
from pathlib import Path

from cbaudit.engine.payments.ledger.folder import Ledger, changing
from cbaudit.engine.payments.ledger.part import Part
from cbaudit.engine.payments.leg import UETR_DAYS
from cbaudit.engine.payments.rates import Rates
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.payments.staging.piece import PieceWriter
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.country_risk import read_country_risk
from cbaudit.engine.readers.declarations import read_declarations
from cbaudit.engine.readers.files.unpacking import files_at, short_names, sources_in
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs, PaymentInput
from cbaudit.engine.readers.rates import read_rates
from cbaudit.engine.readers.totals import read_totals
from cbaudit.engine.sanctions.lists import SanctionsList
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period

from .one_file import read_source


def collect(
    inputs: Inputs,
    registry: Registry,
    on_step: Callable[[str], None],
    as_of: date | None,
    parts: Sequence[Part] | None = None,
    from_the_start: bool = False,
) -> Collection:
    """Reads all the inputs.

    With `parts`, the payments are those of the ledger's parts that an earlier run used, and nothing is added.

    `from_the_start` opens a ledger's old payments too, which are otherwise left beyond the look-back.
    """
    _check(inputs)
    temporary = cache(Ledger.temporary)
    collection = Collection(inputs, as_of or date.today(), lambda: _loose_writer(inputs, temporary()))
    _read_reference_files(collection, registry, on_step)

    if inputs.ledger:
        collection.is_from_the_start = from_the_start
        window = Period(None, inputs.end) if from_the_start else collection.history_period
        _open_ledger(collection, inputs.ledger, parts, window, registry, on_step)
    elif inputs.has_payments or collection.has_legs:
        read_once(collection, temporary(), registry, on_step)
    on_step("Building the network")
    return collection


def read_lists(inputs: Inputs, registry: Registry, as_of: date) -> Sequence[SanctionsList]:
    """Reads the sanctions lists, and no other input."""
    alone = Inputs(sanctions=inputs.sanctions, encoding=inputs.encoding, date_format=inputs.date_format)
    collection = Collection(alone, as_of, lambda: _loose_writer(alone, Ledger.temporary()))
    _read_reference_files(collection, registry, lambda _: None)
    return collection.lists


def read_once(collection: Collection, ledger: Ledger, registry: Registry, on_step: Callable[[str], None]) -> None:
    """Reads the payments into a temporary ledger, and opens all of it."""
    from cbaudit.engine.workflow.ledger.adding import add_payments

    addition = add_payments(ledger, collection.inputs, registry, on_step, collection)
    collection.customers = addition.customers
    collection.log.notes += [f"{name}: it equals {twin}, and was not read again." for name, twin in addition.repeated]
    collection.log.warnings += [
        f"{one.name}: it was passed over, as still being written." for one in addition.unfinished
    ]
    _open_shelf(collection, ledger, ledger.index.parts, on_step)


def input_files(inputs: Inputs) -> list[tuple[str, Path]]:
    """Returns each file once, with its kind. Payments that go into a ledger are known by its parts instead."""
    stated: list[tuple[str, Path]] = [(kind, path) for kind in FILE_KINDS for path in getattr(inputs, kind)]
    stated += [("payments", part.path) for part in inputs.payments if part.path and not inputs.ledger]
    stated += [(kind, path) for kind in TABLE_KINDS for path in getattr(inputs, kind)]
    files = {(kind, file.resolve()): (kind, file) for kind, path in stated for file in files_at(path)}
    return list(files.values())


def _check(inputs: Inputs) -> None:
    if not inputs.has_payments and not inputs.network:
        raise InputError("there is nothing to audit. Pass --payments or --network, or try `cbaudit demo`.")
    if inputs.rates and not inputs.base:
        raise InputError("--rates needs the currency to convert to. Add --base, as in --base USD.")
    if inputs.totals and not inputs.has_payments:
        raise InputError("--totals are compared with payments. Pass --payments, or leave it out.")
    if inputs.start and inputs.end and inputs.start > inputs.end:
        raise InputError(f"the period ends on {inputs.end}, before it starts on {inputs.start}. Swap --from and --to.")
    if (inputs.start or inputs.end) and not inputs.has_payments:
        raise InputError("a period selects payments, and a network file has no dates. Leave out --from and --to.")


def _read_reference_files(collection: Collection, registry: Registry, on_step: Callable[[str], None]) -> None:
    """Reads everything but the payments."""
    inputs = collection.inputs
    collection.rates = Rates(inputs.base) if inputs.base else None
    files = [(kind, path) for kind, path in input_files(inputs.model_copy(update={"payments": ()}))]
    names = short_names(path for _, path in files)
    stated = Conventions(inputs.date_format, inputs.decimal_mark)
    for kind, path in files:
        on_step(f"Reading {path.name}")
        for source in sources_in(path, inputs.encoding):
            # A file in an archive is named after the archive.
            account = collection.open_account(names[path] + source.name.removeprefix(str(path)), source.name, kind, "")
            if collection.rates and kind == "rates":
                collection.rates = read_rates(source, collection.rates, account, stated)
                collection.close(account, source)
            elif kind == "totals":
                collection.totals += read_totals(source, account, stated)
                collection.close(account, source)
            elif kind == "country_risk":
                collection.country_risk += read_country_risk(source, account, stated)
                collection.close(account, source)
            elif kind == "declarations":
                collection.declarations = read_declarations(
                    source, account, stated, collection.declarations, collection.as_of
                )
                collection.builder.declared.update(id_key(one.bank) for one in collection.declarations)
                collection.close(account, source)
            else:
                read_source(source, account, PaymentInput(), collection, registry.readers_of(kind))
            if kind in ("sanctions", "entities", *TABLE_KINDS) and not account.counts["used"]:
                raise source.error("it holds no entries. Export it again.")
    collection.join_files()  # A list of several files must be whole before payments are searched for it.


def _loose_writer(inputs: Inputs, ledger: Ledger) -> PieceWriter:
    from cbaudit.engine.workflow.ledger.adding import new_writer

    if inputs.ledger:
        raise InputError("a plugin's reader found payments in a file that --payments does not name. Pass it there.")
    return new_writer(ledger, inputs)


def _open_ledger(
    collection: Collection,
    folder: Path,
    parts: Sequence[Part] | None,
    window: Period,
    registry: Registry,
    on_step: Callable[[str], None],
) -> None:
    from cbaudit.engine.workflow.ledger.adding import add_payments

    inputs = collection.inputs
    if parts is None and any(layout.has_source for layout in inputs.payments):
        with changing(folder, create=True) as ledger:
            add_payments(ledger, inputs, registry, on_step)
    else:
        ledger = Ledger.open(folder)
    if parts is None:
        parts = [part for part in ledger.index.parts if part.touches(window.widened(UETR_DAYS))]
    if not parts:
        raise InputError("the ledger has no payments near the period. Check --from and --to, or add some.", folder)
    _open_shelf(collection, ledger, parts, on_step)


def _open_shelf(collection: Collection, ledger: Ledger, parts: Sequence[Part], on_step: Callable[[str], None]) -> None:
    on_step("Opening the ledger")
    collection.shelf = Shelf(ledger, parts, collection.builder.descriptions.aliases())
