"""From a network and a ruleset to an audit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from importlib.metadata import version

from cbaudit.engine.network.network import Network
from cbaudit.engine.results.audit import Audit, BankSummary, InputSummary, NetworkSummary, RuleResult, Scope, Structure
from cbaudit.engine.results.table import Table
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.wording import counted

from .attachments import LongTables
from .data_quality import likely_duplicates, without_bic
from .network_charts import network_figures
from .rule_runner import run_rules
from .screening_summary import screening_result


def make_audit(network: Network, ruleset: Ruleset, tables: LongTables, on_step: Callable[[str], None]) -> Audit:
    rules = run_rules(ruleset.rules, network, tables, on_step)
    crashed = any(rule.status == "error" for rule in rules)
    failed = any(rule.failing_count(ruleset.fail_on) for rule in rules)
    return Audit(
        tool=f"cbaudit {version('cbaudit')}",
        as_of=network.as_of,
        name=ruleset.name,
        description=ruleset.description,
        fail_on=ruleset.fail_on,
        verdict="incomplete" if crashed else "fail" if failed else "pass",
        network=_summary(network, tables),
        scope=_scope(network, tables),
        screening=screening_result(network, tables),
        rules=rules,
        branding=ruleset.branding,
        banks=_named_banks(network, rules),
    )


def _summary(network: Network, tables: LongTables) -> NetworkSummary:
    assortativity, charts, flows = network_figures(network)
    facts, scc = network._facts, network.giant_scc
    upstream, inside, downstream = len(network.upstream), scc.size if scc else 0, len(network.downstream)
    return NetworkSummary(
        banks=len(network.banks),
        relationships=network.relationship_count,
        payments=int(facts.ledger.payments.sum()) if facts.ledger else None,
        roles_from=network.roles_from,
        senders=len(network.senders),
        receivers=len(network.receivers),
        institutions=len(set(network._institution_of)),
        customers=facts.provenance.customers,
        own=network.own,
        assortativity=assortativity,
        charts=charts,
        tables=[tables.result(table, "network") for table in flows],
        structure=Structure(
            upstream=upstream,
            scc=inside,
            downstream=downstream,
            elsewhere=len(network.banks) - upstream - inside - downstream,
            other_sccs=max(network.scc_count - 1, 0),
            bypass_senders=len(network.bypass_senders),
        ),
    )


def _scope(network: Network, tables: LongTables) -> Scope:
    provenance, ledger = network._facts.provenance, network._facts.ledger
    first, last = (ledger and ledger.dates) or (None, None)
    rejected = Table(
        "Rejected rows", ["File", "Line", "Cause"], [(row.file, row.line, row.cause) for row in provenance.rejected]
    )
    unlabelled, duplicates = without_bic(network), likely_duplicates(network)
    some_bics = len(unlabelled.rows) < len(network.banks)
    return Scope(
        banks_without_bic=len(unlabelled.rows),
        likely_duplicates=len(duplicates.rows),
        period_from=provenance.period.start,
        period_to=provenance.period.end,
        first_payment=first,
        last_payment=last,
        inputs=[InputSummary(**asdict(file), read=file.read) for file in provenance.files],
        warnings=list(_warnings(network)),
        notes=provenance.notes,
        tables=[
            tables.result(table, "inputs")
            for table in (rejected, duplicates, *([unlabelled] if some_bics else []))
            if table.rows
        ],
    )


def _warnings(network: Network) -> Iterator[str]:
    provenance = network._facts.provenance
    if provenance.rejected:
        yield f"Bad rows were skipped, so the audit does not cover {counted(len(provenance.rejected), 'row')}."
    if not network.relationship_count:
        yield "The inputs hold banks, but no relationship between any two."
    if network.roles_from == "degrees":
        yield "Sender and receiver roles were inferred from the network's shape, because no input gives them."
    yield from provenance.warnings


def _named_banks(network: Network, rules: Sequence[RuleResult]) -> dict[str, BankSummary]:
    named = set(network.own)
    for rule in rules:
        named.update(*(finding.banks for finding in rule.findings))
        for route in (rule.evidence.get("route"), *(finding.evidence.get("route") for finding in rule.findings)):
            named.update(map(str, route[:50] + route[-50:] if isinstance(route, list) else ()))
    banks = {name: network.bank(name) for name in sorted(named) if name in network}
    return {
        name: BankSummary(
            name=bank.name,
            country=bank.country,
            own=bank.own,
            sanctioned=bank.sanctioned,
            only_possible=network._sanctioned.get(name) == "possible",
        )
        for name, bank in banks.items()
        if bank.name or bank.country or bank.own or bank.sanctioned
    }
