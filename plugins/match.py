"""The match rule."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, ClassVar, Literal

from pydantic import Field, ValidationInfo, field_validator

from cbaudit.engine import Finding, Network, Outcome, Routes, Rule, RuleOptions, Severity, counted

from ._conditions import Lookup, check_operand, holds, leaves, unknown

_Subject = tuple[str, ...]
"""A bank's id alone, or the two ends of a relationship."""

_ROLES = ("sender", "receiver", "intermediary", "own")
VALUES: dict[str, type | tuple[str, ...]] = {
    **dict.fromkeys(("id", "name", "label", "country", "institution", "parent", "lei", "bic"), str),
    "role": _ROLES,
    **dict.fromkeys(("sender", "receiver", "own", "sanctioned", "protected", "in_scc"), bool),
    **dict.fromkeys(("risk", "revenue", "degree", "in_degree", "out_degree", "volume", "reach"), float),
    **dict.fromkeys(("hops_from_own", "hops_from_sanctioned"), float),
}
_ATTRIBUTE = "attributes."
_DEFAULT_MESSAGES = {
    "banks": "{label} meets the conditions.",
    "relationships": "{source} → {target} meets the conditions.",
}
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


def _kind(name: str, select: str) -> type | tuple[str, ...]:
    """The type of a value, or the words that it can be."""
    if select == "relationships":
        known = {end + value: kind for end in ("source.", "target.") for value, kind in VALUES.items()}
        known |= {"source": str, "target": str, "payments": float}
        attribute_prefixes = [f"source.{_ATTRIBUTE}", f"target.{_ATTRIBUTE}"]
    else:
        known = VALUES
        attribute_prefixes = [_ATTRIBUTE]
    if name in known:
        return known[name]
    # Attributes are the user's own columns, which are not known until the inputs are read.
    if name.startswith(tuple(attribute_prefixes)):
        return str
    raise unknown("value", name, [*known, attribute_prefixes[0] + name])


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
        select: Literal["banks", "relationships"] = Field("banks", description="What to test.")
        where: dict[str, Any] = Field(description="The conditions.")
        message: str = Field("", description="A finding's text, with values in braces, such as {label}.")
        max_findings: int = Field(1000, ge=1, description="Most findings to list.")

        @field_validator("where")
        @classmethod
        def _well_formed(cls, where: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
            for name, test, operand in leaves(where):
                check_operand(_kind(name, _selected(info)), name, test, operand)
            return where

        @field_validator("message")
        @classmethod
        def _known_values(cls, message: str, info: ValidationInfo) -> str:
            for name in _PLACEHOLDER.findall(message):
                _kind(name, _selected(info))
            return message

    def check(self, network: Network, options: Options) -> Outcome:
        value_of = partial(_subject_value, network, _bank_values(network))
        tested = sorted({name for name, _, _ in leaves(options.where)})
        noun = options.select.removesuffix("s")

        subjects = _subjects(network, options.select)
        verdicts = [holds(options.where, partial(value_of, subject)) for subject in subjects]
        undecided = verdicts.count(None)
        if undecided == len(subjects):
            return Outcome.not_applicable(f"No {noun} has the data for these conditions: {', '.join(tested)}.")
        matched = [subject for subject, verdict in zip(subjects, verdicts, strict=True) if verdict]
        listed = matched[: options.max_findings]

        template = options.message or _DEFAULT_MESSAGES[options.select]
        caveats = []
        if undecided:
            caveats.append(f"Not assessed, for want of data: {counted(undecided, noun)}.")
        return Outcome(
            f"The conditions hold for {len(matched):,} of {counted(len(subjects), noun)}.",
            metrics={"matched": len(matched), "undecided": undecided},
            findings=[_finding(subject, template, tested, partial(value_of, subject)) for subject in listed],
            omitted=len(matched) - len(listed),
            omitted_subjects=matched[len(listed) :],
            caveats=caveats,
        )


def _subjects(network: Network, select: str) -> list[_Subject]:
    if select == "banks":
        return [(bank,) for bank in network.banks]
    return list(network.relationships())


def _finding(subject: _Subject, template: str, tested: list[str], value_of: Lookup) -> Finding:
    # Not str.format, which would let a ruleset reach into Python objects.
    message = _PLACEHOLDER.sub(lambda found: _in_words(value_of(found[1])), template)
    evidence: dict[str, Any] = {}
    if len(subject) == 2:
        evidence["route"] = subject
    evidence["values"] = {name: _in_words(value_of(name)) for name in tested}
    return Finding(message, subject, evidence)


def _in_words(value: Any) -> str:
    if value is None:
        return "unknown"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value)
    if value == math.inf:
        return "no route"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value)


def _subject_value(network: Network, of_bank: Callable[[str, str], Any], subject: _Subject, name: str) -> Any:
    if len(subject) == 1:
        return of_bank(subject[0], name)
    source, target = subject
    if name == "payments":
        return network.payment_count(source, target) if network.payments else None
    end, _, bank_value = name.partition(".")
    bank = target if end == "target" else source
    return of_bank(bank, bank_value or "label")


def _bank_values(network: Network) -> Callable[[str, str], Any]:
    """Looks up a bank's value by name. Some take a search of the network, so each is worked out only on demand."""
    bank = cache(network.bank)

    @cache
    def routes(flag: str) -> list[Routes]:
        starts = [found for found in network.banks if getattr(bank(found), flag)]
        return [network.routes(starts, "outbound"), network.routes(starts, "inbound")]

    def hops(flag: str, found: str) -> float:
        counts = [way.hops(found) for way in routes(flag)]
        # Having no route is known, unlike None, and is farther than any limit.
        return min((count for count in counts if count is not None), default=math.inf)

    def roles(found: str) -> tuple[str, ...]:
        held = [role for role in ("sender", "receiver", "own") if getattr(bank(found), role)]
        if "sender" not in held and "receiver" not in held:
            held.append("intermediary")
        return tuple(held)

    computed: dict[str, Callable[[str], Any]] = {
        "label": network.label,
        "name": lambda found: bank(found).name or found,
        "role": roles,
        "in_scc": lambda found: network.giant_scc is not None and found in network.giant_scc,
        "in_degree": lambda found: len(network.receives_from(found)),
        "out_degree": lambda found: len(network.sends_to(found)),
        "degree": lambda found: len(network.receives_from(found)) + len(network.sends_to(found)),
        "volume": lambda found: network.volume[found],
        "reach": lambda found: network.accessibility[found],
        "hops_from_own": partial(hops, "own"),
        "hops_from_sanctioned": partial(hops, "sanctioned"),
    }

    @cache
    def value_of(found: str, name: str) -> Any:
        if _lacks_input(network, name):
            return None
        if name.startswith(_ATTRIBUTE):
            attributes = {column.casefold(): value for column, value in bank(found).attributes.items()}
            return attributes.get(name.removeprefix(_ATTRIBUTE).casefold())
        if name in computed:
            return computed[name](found)
        return getattr(bank(found), name)

    return value_of


def _lacks_input(network: Network, name: str) -> bool:
    """Without its input a value is unknown: a bank that nobody screened is not thereby clear."""
    if name in ("sanctioned", "hops_from_sanctioned"):
        return not network.screening
    if name == "volume":
        return not network.payments
    if name == "hops_from_own":
        return not network.own
    return False
