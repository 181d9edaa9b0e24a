"""The match rule."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Literal

from pydantic import Field, ValidationInfo, field_validator

from cbaudit.engine import Finding, Network, Outcome, Rule, RuleOptions, Severity, counted

from .conditions import AtLeast, Lookup, Other, check_operand, holds, leaves
from .values import bank_values, kind_of, subject_value

_Subject = tuple[str, ...]
"""A bank's id alone, or the two ends of a relationship."""

_NOUNS = {"banks": "bank", "counterparties": "counterparty", "relationships": "relationship"}
_DEFAULT_MESSAGES = {
    "counterparties": "{label} meets the conditions.",
    "banks": "{label} meets the conditions.",
    "relationships": "{source} → {target} meets the conditions.",
}
_OF_EXPOSURE = ("hops_from_own", "hops_from_sanctioned", "sanctioned", "country")
_OF_PAYMENTS = ("payments", "payments_in", "payments_out", "base_in", "base_out", "nested", "volume")
"""The values that tell what happened in a period. The others tell how things stand."""
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


def _selected(info: ValidationInfo) -> str:
    # Pydantic leaves out a `select` that failed its own check.
    return str(info.data.get("select", "banks"))


class Match(Rule):
    """Flags each bank or relationship that meets the conditions in its settings."""

    name = "match"
    title = "Custom check"
    severity = Severity.MEDIUM
    metric_labels: ClassVar[Mapping[str, str]] = {
        "matched": "Meet the conditions",
        "undecided": "Lack the data to tell",
    }

    class Options(RuleOptions):
        select: Literal["banks", "counterparties", "relationships"] = Field("banks", description="What to test.")
        where: dict[str, Any] = Field(description="The conditions.")
        message: str = Field("", description="A finding's text, with values in braces, such as {label}.")
        max_findings: int = Field(1000, ge=1, description="Most findings to list.")

        @field_validator("select", mode="before")
        @classmethod
        def _not_payments(cls, select: Any) -> Any:
            if select == "payments":
                raise ValueError("match tests banks and relationships. For payments, use the rule `query`")
            return select

        @field_validator("where")
        @classmethod
        def _well_formed(cls, where: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
            for name, test, operand in leaves(where):
                check_operand(partial(kind_of, select=_selected(info)), name, test, operand)
            return where

        @field_validator("message")
        @classmethod
        def _known_values(cls, message: str, info: ValidationInfo) -> str:
            for name in _PLACEHOLDER.findall(message):
                kind_of(name, _selected(info))
            return message

    def check(self, network: Network, options: Options) -> Outcome:
        value_of = partial(subject_value, network, bank_values(network))
        tested = _tested(options.where)
        noun, plural = _NOUNS[options.select], options.select

        subjects = _subjects(network, options.select)
        verdicts = [holds(options.where, partial(value_of, subject)) for subject in subjects]
        unchecked = [subject for subject, verdict in zip(subjects, verdicts, strict=True) if verdict is None]
        undecided = len(unchecked)
        if undecided == len(subjects):
            return Outcome.not_applicable(
                f"No {noun} has the data for these conditions: {', '.join(name for name in tested if name != 'as_of')}."
            )
        matched = [subject for subject, verdict in zip(subjects, verdicts, strict=True) if verdict]
        listed = matched[: options.max_findings]

        template = options.message or _DEFAULT_MESSAGES[options.select]
        caveats = []
        if undecided:
            caveats.append(f"Not assessed, for want of data: {counted(undecided, noun, plural)}.")
        return Outcome(
            f"The conditions hold for {len(matched):,} of {counted(len(subjects), noun, plural)}.",
            metrics={"matched": len(matched), "undecided": undecided},
            findings=[_finding(network, subject, template, tested, partial(value_of, subject)) for subject in listed],
            omitted=len(matched) - len(listed),
            omitted_subjects=matched[len(listed) :],
            unchecked_subjects=unchecked,
            caveats=caveats,
        )


def _subjects(network: Network, select: str) -> list[_Subject]:
    if select == "banks":
        return [(bank,) for bank in network.banks]
    if select == "counterparties":
        return [(bank,) for bank in network.counterparties]
    return list(network.relationships())


def _tested(where: Mapping[str, Any]) -> list[str]:
    names = set()
    for name, _, operand in leaves(where):
        names.add(name)
        if isinstance(operand, Other):
            names.add(operand.name)
    return sorted(names)


def _finding(network: Network, subject: _Subject, template: str, tested: list[str], value_of: Lookup) -> Finding:
    # Not str.format, which would let a ruleset reach into Python objects.
    message = _PLACEHOLDER.sub(lambda found: _in_words(value_of(found[1])), template)
    evidence: dict[str, Any] = {}
    if len(subject) == 2:
        evidence["route"] = subject
    evidence["values"] = {name: _in_words(value_of(name)) for name in tested}
    names = {name.rpartition(".")[2] for name in tested if "attributes." not in name}
    is_of_ties = len(subject) == 2 or not names.isdisjoint(_OF_EXPOSURE)
    is_of_period = not names.isdisjoint(_OF_PAYMENTS) or (is_of_ties and _was_paid(network, subject))
    return Finding(message, subject, evidence, of_period=is_of_period)


def _was_paid(network: Network, subject: _Subject) -> bool:
    """Says whether the period has a payment between these banks and an own one. A quiet month does not undo that."""
    payments = network.payments
    others = [bank for bank in subject if bank not in network.own]
    return bool(payments and others and all(payments.shared(network.own, bank).totals.count for bank in others))


def _in_words(value: Any) -> str:
    if value is None:
        return "unknown"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value) or "none"
    if value == math.inf:
        return "no route"
    if isinstance(value, AtLeast):
        return f"at least {value:.12g}"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value)
