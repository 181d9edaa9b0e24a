"""From a network and a ruleset to an audit."""

from collections.abc import Callable, Sequence

from cbaudit.engine.network.bank import bank_of
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.network import BankSummary
from cbaudit.engine.results.rule import RuleResult, route_in
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.tool import tool_name

from .atlas import atlas_of
from .attachments import Attachments
from .network_summary import network_summary
from .rule_runner import run_rules
from .scope import scope_of
from .screening_summary import screening_summary
from .verdict import with_verdict

_ROUTE_ENDS = 50
"""Of a longer route, the report names only this many banks at each end."""


def make_audit(
    network: Network,
    ruleset: Ruleset,
    attachments: Attachments,
    on_step: Callable[[str], None],
    memory: Memory | None = None,
) -> Audit:
    return assembled(network, ruleset, run_rules(ruleset.rules, network, attachments, on_step, memory), attachments)


def assembled(network: Network, ruleset: Ruleset, rules: Sequence[RuleResult], attachments: Attachments) -> Audit:
    """Returns the audit that has these results, with all that it says of the network and the inputs."""
    audit = Audit(
        tool=tool_name(),
        as_of=network.as_of,
        known_on=network.known_on if network.known_on > network.as_of else None,
        name=ruleset.name,
        description=ruleset.description,
        fail_on=ruleset.fail_on,
        verdict="incomplete",
        network=network_summary(network, attachments),
        scope=scope_of(data_of(network), rules, attachments),
        screening=screening_summary(network, attachments),
        rules=rules,
        atlas=atlas_of(network),
        branding=ruleset.branding,
        banks=named_banks(network, rules),
    )
    return with_verdict(audit)


def named_banks(network: Network, rules: Sequence[RuleResult]) -> dict[str, BankSummary]:
    """Returns what is known of each bank that a finding names."""
    named = set(network.own)
    for rule in rules:
        named.update(*(finding.banks for finding in rule.findings))
        named.update(*(finding.payments_route for finding in rule.findings))
        for evidence in (rule.evidence, *(finding.evidence for finding in rule.findings)):
            route = route_in(evidence)
            named.update(route[:_ROUTE_ENDS], route[-_ROUTE_ENDS:])
    data = data_of(network)
    # A finding on earlier payments may name a bank that the period lacks.
    holders = {name: data if name in network else data.every_bank for name in sorted(named)}
    banks = {name: bank_of(holder, name) for name, holder in holders.items() if name in holder.directory}
    return {
        name: BankSummary(
            name=bank.name,
            country=bank.country,
            institution=bank.institution if bank.institution != name else None,
            own=bank.own,
            sanctioned=bank.sanctioned,
            only_possible=holders[name].sanctioned.get(name) == "possible",
        )
        for name, bank in banks.items()
        if bank.name or bank.country or bank.own or bank.sanctioned
    }
