"""The nested-relationships rule."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from cbaudit.engine import Finding, Network, Outcome, Payments, Rule, RuleOptions, Severity, Table, counted, listed

_ANYONE = "*"


class NestedRelationships(Rule):
    """Finds the direct counterparties that pass other institutions' payments through your banks, and for whom.

    Such an institution uses your account without being your customer, so your due diligence has not seen it. A
    counterparty's own branches are not nesting. Each counterparty with an undeclared institution is a finding.
    """

    name = "nested-relationships"
    title = "Nested relationships"
    severity = Severity.MEDIUM
    remedy = (
        "Ask each counterparty how it vets the institutions named. Add those that you accept to `declared`, and "
        "restrict the rest."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "nested": "Counterparties that nest",
        "undeclared": "Of those, with undeclared institutions",
    }

    class Options(RuleOptions):
        declared: dict[str, tuple[str, ...]] = Field(
            {},
            description="Each counterparty with its declared institutions, or a list of those that may serve any.",
        )
        direction: Literal["inbound", "outbound", "either"] = Field(
            "inbound",
            description="Payments that a counterparty hands to you (inbound), takes on from you (outbound), or both.",
        )

        @field_validator("declared", mode="before")
        @classmethod
        def _from_list(cls, value: Any) -> Any:
            return {str(bank): [_ANYONE] for bank in value} if isinstance(value, list | tuple) else value

    def check(self, network: Network, options: Options) -> Outcome:
        if not network.own or not network.payments:
            return Outcome.not_applicable("Nesting was not assessed: it needs payments with their routes, and --own.")
        served: dict[str, Counter[str]] = {}
        examples: dict[tuple[str, str], tuple[str, ...]] = {}
        for counterparty, institution, route, count in _nested_uses(network, network.payments, options.direction):
            served.setdefault(counterparty, Counter())[institution] += count
            examples.setdefault((counterparty, institution), route)

        def institution_of(name: str) -> str:
            return (network.bank(name).institution if name in network else name).casefold()

        declared: dict[str, set[str]] = {}
        for name, others in options.declared.items():
            declared.setdefault(institution_of(name), set()).update(map(institution_of, others))
        findings, rows = [], []
        for counterparty, counts in sorted(served.items(), key=lambda item: (-item[1].total(), item[0])):
            allowed = declared.get(institution_of(counterparty), set())
            ranked = sorted(counts, key=lambda other: (-counts[other], other))
            hidden = [] if _ANYONE in allowed else [other for other in ranked if other.casefold() not in allowed]
            undeclared = set(hidden)
            rows += [
                (network.label(counterparty), network.label(other), counts[other], other not in undeclared)
                for other in ranked
            ]
            if hidden:
                names = listed([network.label(other) for other in hidden], 3)
                whom = f"{counted(len(hidden), 'undeclared institution')}: {names}"
                evidence = {
                    "route": examples[counterparty, hidden[0]],
                    "payments_for": {other: counts[other] for other in hidden[:100]},
                }
                findings.append(
                    Finding(
                        f"{network.label(counterparty)} passes payments through you for {whom}.",
                        [counterparty],
                        evidence,
                        magnitude=len(hidden),
                    )
                )
        return Outcome(
            f"Counterparties that pass other institutions' payments through you: {len(served):,}, "
            f"of which {len(findings):,} for undeclared ones.",
            metrics={"nested": {bank: sorted(served[bank]) for bank in sorted(served)}, "undeclared": len(findings)},
            findings=findings,
            tables=[Table("Who is served through whom", ["Counterparty", "For", "Payments", "Declared"], rows)]
            if rows
            else [],
        )


def _nested_uses(
    network: Network, payments: Payments, direction: str
) -> Iterator[tuple[str, str, tuple[str, ...], int]]:
    institution = cache(lambda bank: network.bank(bank).institution)
    ours = set(map(institution, network.own))
    for route, count in payments.routes(network.own):
        uses = set()
        for way in {"inbound": [route], "outbound": [route[::-1]], "either": [route, route[::-1]]}[direction]:
            for position, counterparty in enumerate(way[:-1]):
                if way[position + 1] in network.own and institution(counterparty) not in ours:
                    behind = set(map(institution, way[:position])) - ours - {institution(counterparty)}
                    uses |= {(counterparty, other) for other in behind}
        yield from ((counterparty, other, route, count) for counterparty, other in sorted(uses))
