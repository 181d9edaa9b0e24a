"""From what the inputs hold to a screened network."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from cbaudit.engine.audit.data_quality import input_warnings
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.directory import Directory
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.network.provenance import InputFile, Provenance
from cbaudit.engine.network.scenario import Scenario, apply_scenario
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.parties import Parties
from cbaudit.engine.sanctions.screening import flags_as_list, screen
from cbaudit.engine.values.bank_id import clean_id, id_key
from cbaudit.engine.values.bic import head_office, is_bic, is_branch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted, listed, quoted, suggestion

from .reading import collect


def read_network(
    inputs: Inputs, registry: Registry, on_step: Callable[[str], None], as_of: date | None = None
) -> Network:
    return network_of(collect(inputs, registry, on_step, as_of))


def network_of(collection: Collection, part: Period | None = None, as_of: date | None = None) -> Network:
    """Of all that was read, or of one `part` of its period, as of that part's own date."""
    period = part or collection.period
    files = [account.summary() for account in collection.accounts]
    data = collection.builder.build(collection.payments, period, collection.rates)
    _refuse_empty(data, files)
    own = _own_banks(collection.inputs.own, data.directory)
    data, unused_decisions = _screened(replace(data, own=own, as_of=as_of or collection.as_of), collection)
    if data.screening and not own:
        raise InputError("sanctions exposure is measured from your own banks. Name at least one with --own.")

    warnings = list(collection.log.warnings)
    if collection.holdings and not data.screening:
        warnings.append("Ownership was not assessed, because no sanctions list says which owners are listed.")
    notes = list(collection.log.notes)
    customers = (collection.payments and collection.payments.customers) or None
    if part:
        notes.append("The files were read once for all periods, and the rows counted above are of all.")
        customers = None
    if unused_decisions:
        notes.append(f"Decisions that met no match in this run, or are dated after it: {_pairs(unused_decisions)}.")
    if lost := [decision for decision in unused_decisions if _confirms_a_bank_of(decision, data)]:
        warnings.append(
            f"These confirmed matches count for nothing, since no list given has the entry: {_pairs(lost)}."
        )
    provenance = Provenance(
        files=tuple(files),
        rejected=tuple(collection.log.rejected),
        period=period,
        customers=customers,
        warnings=(*warnings, *input_warnings(data)),
        notes=(*notes, *_scope_notes(data, collection.inputs, period)),
    )
    return Network(replace(data, provenance=provenance))


def network_after(scenario: Scenario, network: Network, collection: Collection) -> Network:
    """Screened anew, because it may have new banks."""
    data, _ = _screened(apply_scenario(data_of(network), scenario), collection)
    return Network(data)


def _screened(data: NetworkData, collection: Collection) -> tuple[NetworkData, Sequence[Decision]]:
    """The data with its matches, and the decisions that met none."""
    lists = list(collection.lists)
    if flags := flags_as_list(data.entities):
        lists.append(flags)
    if not lists:
        return data, collection.decisions
    parties = Parties(data.ids, data.entities, data.aliases)
    parties.add_holdings(collection.holdings_on(data.as_of))
    screened = screen(parties, lists, collection.decisions, data.as_of, collection.mentions())
    return replace(data, screening=screened.screening, matches_to_review=screened.to_review), screened.unused_decisions


def _pairs(decisions: Sequence[Decision]) -> str:
    return listed([f"{decision.bank} and {decision.entry}" for decision in decisions])


def _confirms_a_bank_of(decision: Decision, data: NetworkData) -> bool:
    return decision.status == "confirmed" and decision.when <= data.as_of and decision.bank in data.directory


def _refuse_empty(data: NetworkData, files: list[InputFile]) -> None:
    if data.ids:
        return
    files = [file for file in files if file.kind in ("payments", "network")]
    outside = sum(file.outside_period for file in files)
    rejected = sum(file.rejected for file in files)
    cause = "it holds no payment or relationship. Export it again."
    if outside:
        cause = f"all {counted(outside, 'payment')} are outside the period. Check --from and --to."
    elif skipped := sum(file.skipped for file in files):
        cause = f"it has {counted(skipped, 'record')}, but only totals, acknowledgements or others that are no payment."
    elif rejected:
        cause = f"all {counted(rejected, 'row')} are bad. Run without --skip-bad-rows to see why."
    raise InputError(f"the network is empty: {cause}", ", ".join(file.name for file in files[:5]))


def _own_banks(stated: Sequence[str], directory: Directory) -> tuple[str, ...]:
    for bank in stated:
        if directory.find(bank) is None:
            raise InputError(f"the own bank {quoted(bank)} is not in the network. {suggestion(bank, directory.ids)}")
    flags = directory.flags(stated)
    # Eight characters name an institution with all its branches, for an own bank as for a listed one.
    institutions = {bic.upper() for bic in map(clean_id, stated) if len(bic) == 8 and is_bic(bic)}
    branches = [bank for bank in directory.ids if head_office(bank).upper() in institutions and is_branch(bank)]
    return directory.flagged(flags | directory.flags(branches))


def _scope_notes(data: NetworkData, inputs: Inputs, period: Period) -> Iterator[str]:
    absent = len(data.entities.keys() - data.directory.by_key.keys())
    if absent and inputs.entities:
        yield f"Entities on no route or relationship, and so not in the network: {absent:,} of {len(data.entities):,}."
    own = {id_key(bank) for bank in data.own}
    children = [
        entity.id
        for key, entity in data.entities.items()
        if entity.parent and id_key(entity.parent) in own and key not in own
    ]
    if children := [bank for bank in sorted(children) if bank in data.directory]:
        yield f"Not taken as your own, though their parent is: {listed(children)}. Add them with --own if they are."
    if period and inputs.network:
        yield "Network files have no dates, so their relationships count whatever the period."
