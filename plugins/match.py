"""The match rule."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, ClassVar, Literal

from pydantic import Field, ValidationInfo, field_validator

from cbaudit.engine import Finding, Network, Outcome, Rule, RuleOptions, Severity, counted

from ._conditions import check_operand, holds, leaves, unknown

_ROLES = ("sender", "receiver", "intermediary", "own")
VALUES: dict[str, type | tuple[str, ...]] = {
    **dict.fromkeys(("id", "name", "label", "country", "institution", "parent", "lei", "bic"), str),
    "role": _ROLES,
    **dict.fromkeys(("sender", "receiver", "own", "sanctioned", "protected", "in_scc"), bool),
    **dict.fromkeys(("risk", "revenue", "degree", "in_degree", "out_degree", "volume", "reach"), float),
    **dict.fromkeys(("hops_from_own", "hops_from_sanctioned"), float),
}
_ATTRIBUTE = "attributes."
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")


def _kind(name: str, select: str) -> type | tuple[str, ...]:
    prefixes = ("source.", "target.") if select == "relationships" else ("",)
    known = {prefix + value: kind for prefix in prefixes for value, kind in VALUES.items()}
    known |= {"source": str, "target": str, "payments": float} if select == "relationships" else {}
    if name not in known and not name.startswith(tuple(prefix + _ATTRIBUTE for prefix in prefixes)):
        raise unknown("value", name, [*known, f"{prefixes[0]}{_ATTRIBUTE}{name}"])
    return known.get(name, str)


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
                check_operand(_kind(name, info.data.get("select", "banks")), name, test, operand)
            return where

        @field_validator("message")
        @classmethod
        def _known_values(cls, message: str, info: ValidationInfo) -> str:
            for name in _PLACEHOLDER.findall(message):
                _kind(name, info.data.get("select", "banks"))
            return message

    def check(self, network: Network, options: Options) -> Outcome:
        of_bank, tested = _values(network), sorted({name for name, _, _ in leaves(options.where)})

        def value_of(subject: tuple[str, ...], name: str) -> Any:
            if len(subject) == 1:
                return of_bank(subject[0], name)
            if name == "payments":
                return network.payment_count(*subject) if network.payments else None
            end, _, rest = name.partition(".")
            return of_bank(subject[end == "target"], rest or "label")

        by_bank = options.select == "banks"
        subjects: list[tuple[str, ...]] = (
            [(bank,) for bank in network.banks] if by_bank else list(network.relationships())
        )
        verdicts = [holds(options.where, partial(value_of, subject)) for subject in subjects]
        noun, undecided = options.select.removesuffix("s"), verdicts.count(None)
        if undecided == len(subjects):
            return Outcome.not_applicable(f"No {noun} has the data for these conditions: {', '.join(tested)}.")
        matched = [subject for subject, verdict in zip(subjects, verdicts, strict=True) if verdict]
        template = options.message or ("{label}" if by_bank else "{source} → {target}") + " meets the conditions."

        def finding(subject: tuple[str, ...]) -> Finding:
            message = _PLACEHOLDER.sub(lambda found: _in_words(value_of(subject, found[1])), template)
            evidence = {"values": {name: _in_words(value_of(subject, name)) for name in tested}}
            return Finding(message, subject, evidence if by_bank else {"route": subject, **evidence})

        return Outcome(
            f"The conditions hold for {len(matched):,} of {counted(len(subjects), noun)}.",
            metrics={"matched": len(matched), "undecided": undecided},
            findings=[finding(subject) for subject in matched[: options.max_findings]],
            omitted=max(len(matched) - options.max_findings, 0),
            caveats=[f"Not assessed, for want of data: {counted(undecided, noun)}."] if undecided else [],
        )


def _in_words(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, float):
        return "no route" if value == math.inf else f"{value:.12g}"
    return "unknown" if value is None else ("no", "yes")[value] if isinstance(value, bool) else str(value)


def _values(network: Network) -> Callable[[str, str], Any]:
    bank = cache(network.bank)

    @cache
    def routes(flag: str) -> list[Any]:
        starts = [found for found in network.banks if getattr(bank(found), flag)]
        return [network.routes(starts, "outbound"), network.routes(starts, "inbound")]

    def hops(flag: str, found: str) -> float:
        return min((count for way in routes(flag) if (count := way.hops(found)) is not None), default=math.inf)

    def roles(found: str) -> tuple[str, ...]:
        held = tuple(role for role in _ROLES if getattr(bank(found), role, False))
        return held if bank(found).sender or bank(found).receiver else (*held, "intermediary")

    computed: dict[str, Callable[[str], Any]] = {
        "label": network.label,
        "name": lambda found: bank(found).name or found,
        "role": roles,
        "sanctioned": lambda found: bank(found).sanctioned if network.screening else None,
        "in_scc": lambda found: network.giant_scc is not None and found in network.giant_scc,
        "in_degree": lambda found: len(network.receives_from(found)),
        "out_degree": lambda found: len(network.sends_to(found)),
        "degree": lambda found: len(network.receives_from(found)) + len(network.sends_to(found)),
        "volume": lambda found: network.volume[found] if network.payments else None,
        "reach": lambda found: network.accessibility[found],
        "hops_from_own": lambda found: hops("own", found) if network.own else None,
        "hops_from_sanctioned": lambda found: hops("sanctioned", found) if network.screening else None,
    }

    @cache
    def value_of(found: str, name: str) -> Any:
        if name.startswith(_ATTRIBUTE):
            attributes = {column.casefold(): value for column, value in bank(found).attributes.items()}
            return attributes.get(name.removeprefix(_ATTRIBUTE).casefold())
        return computed[name](found) if name in computed else getattr(bank(found), name)

    return value_of
