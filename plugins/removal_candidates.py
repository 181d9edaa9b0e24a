"""The removal-candidates rule."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from cbaudit.engine import (
    Finding,
    GiantScc,
    Network,
    Outcome,
    Removals,
    Rule,
    RuleOptions,
    Severity,
    Table,
    counted,
    listed,
)

from ._embargo import avoiding_embargoes
from ._phrases import NO_SCC, KeepCurrencies, MaxFindings, estimates

_REASONS = {
    "too_small": "Fewer than two banks would be left in the centre",
    "splits": "The first bank could no longer pay the second within the centre",
    "parts": "This sender correspondent could no longer pay this receiver",
    "stretches": "The pair would be more than {limit} hops apart",
}


class RemovalCandidates(Rule):
    """Finds the intermediaries that could each be off-boarded without harm to any customer's payments.

    A bank is eligible when it is in the centre and is no correspondent, own bank or protected bank. Its removal is
    safe when the rest of the centre can still all pay each other, within the same diameter, and every sender
    correspondent still reaches every receiver correspondent that it reached. Candidates are advice, not breaches.
    """

    name = "removal-candidates"
    title = "Intermediaries that could be removed"
    severity = Severity.INFO
    section = "structure"
    remedy = (
        "Weigh each candidate's risk against its revenue. Each is tested alone, so after "
        "closing one, run the audit again, or use the removal-plan rule. The least important come first."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "eligible": "Eligible",
        "candidates": "Candidates",
        "via_sanctioned": "Of those, leaving only a route through a listed bank",
        "max_diameter": "Diameter to keep, in hops",
    }

    class Options(RuleOptions):
        unit: Literal["bank", "institution"] = Field(
            "bank", description="Remove one bank at a time, or one institution with all its banks."
        )
        max_diameter: int | None = Field(None, ge=1, description="The diameter to keep. By default, today's.")
        keep_currencies: KeepCurrencies = False
        max_findings: MaxFindings = 100

    def check(self, network: Network, options: Options) -> Outcome:
        network = avoiding_embargoes(self, network)
        scc = network.giant_scc
        if scc is None:
            return NO_SCC
        removals = network.removals(options.unit, options.max_diameter, options.keep_currencies)
        limit = removals.max_diameter
        ranked = sorted(removals.candidates, key=lambda name: _weight(network, removals.eligible[name]))
        shown = ranked[: options.max_findings]
        omitted = len(ranked) - len(shown)

        tables = []
        if omitted:
            tables.append(_all_candidates(network, removals, ranked, options.unit))
        if removals.rejected:
            tables.append(_rejected(network, removals, options.unit))
        tables += _corollary_4(network, scc)
        return Outcome(
            _summary(removals, options.unit),
            metrics={
                "eligible": len(removals.eligible),
                "candidates": removals.candidates,
                "via_sanctioned": sorted(removals.via_sanctioned),
                "max_diameter": limit,
            },
            findings=[_candidate(network, name, removals) for name in shown],
            omitted=omitted,
            advisory=True,
            tables=tables,
        )


def _summary(removals: Removals, unit: str) -> str:
    if not removals.eligible:
        return f"No {unit} is eligible: each one in the centre is a correspondent, your own or protected."
    eligible = counted(len(removals.eligible), f"eligible {unit}")
    if not removals.candidates and len(removals.eligible) == 1:
        return f"The one eligible {unit} cannot be removed safely."
    if not removals.candidates:
        return f"None of {eligible} can be removed safely."
    summary = f"{len(removals.candidates):,} of {eligible} could be removed."
    if not removals.safe_together:
        summary += " They are safe one at a time, not together."
    elif len(removals.candidates) > 1:
        summary += " They could also all be removed together."
    if removals.via_sanctioned:
        names = listed(sorted(removals.via_sanctioned))
        if len(removals.via_sanctioned) > 1:
            names = f"any one of {names}"
        summary += f" Removing {names} would leave some payments no route but through a listed bank."
    return summary


def _weight(network: Network, banks: tuple[str, ...]) -> tuple[int, int]:
    """Returns its payments, and then its relationships."""
    relationships = sum(len(network.sends_to(bank)) + len(network.receives_from(bank)) for bank in banks)
    return sum(network.volume[bank] for bank in banks), relationships


def _candidate(network: Network, name: str, removals: Removals) -> Finding:
    banks = removals.eligible[name]
    limit = removals.max_diameter
    who = network.label(name)
    if len(banks) > 1:
        who += f", with its {len(banks):,} banks,"
    message = (
        f"{who} could be removed on its own: the rest of the centre stays within {counted(limit, 'hop')}, "
        "and no sender correspondent loses a receiver."
    )
    # A set, so that a relationship between two of the institution's own banks counts once.
    relationships = {(bank, other) for bank in banks for other in network.sends_to(bank)}
    relationships |= {(other, bank) for bank in banks for other in network.receives_from(bank)}
    evidence: dict[str, Any] = {"relationships_ended": len(relationships)}
    if pair := removals.via_sanctioned.get(name):
        sender, receiver = map(network.label, pair)
        message += f" But {sender} could then pay {receiver} only through a listed bank."
        evidence["via_sanctioned"] = pair
    return Finding(message, banks, evidence, subject=name)


def _all_candidates(network: Network, removals: Removals, ranked: list[str], unit: str) -> Table:
    rows = [(network.label(name), len(removals.eligible[name])) for name in ranked]
    return Table("All candidates, least important first", [unit.capitalize(), "Banks"], rows)


def _rejected(network: Network, removals: Removals, unit: str) -> Table:
    reasons = {reason: text.format(limit=removals.max_diameter) for reason, text in _REASONS.items()}
    rows = [
        (network.label(name), reasons[why.reason] + (why.currency and f" in {why.currency}"), *why.pair)
        for name, why in removals.rejected.items()
    ]
    return Table("Eligible, but not safe to remove", [unit.capitalize(), "Without it", "From", "To"], rows)


def _corollary_4(network: Network, scc: GiantScc) -> list[Table]:
    parent_of = network.head_offices
    inside = [branch for branch in parent_of if branch in scc]
    apart = [branch for branch in inside if parent_of[branch] not in scc]
    if inside:
        found = f"it fails for {len(apart):,} of {counted(len(inside), 'such branch', 'such branches')}"
    else:
        found = "no branch with a known parent is in the centre"
    tables = [estimates(("Corollary 4: the parent of a branch in the giant SCC is in it too", "always", found))]
    if apart:
        rows = [(network.label(branch), network.label(parent_of[branch])) for branch in apart]
        tables.append(Table("Branches in the centre whose parent is not", ["Branch", "Parent"], rows, appendix=True))
    return tables
