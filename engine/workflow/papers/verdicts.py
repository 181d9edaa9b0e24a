"""The five tests of the network, as questions that a director would ask."""

from collections.abc import Callable, Iterator

from cbaudit.engine.results.paper import NetworkVerdict
from cbaudit.engine.results.rule import RuleResult
from cbaudit.engine.values.wording import counted, long_day

from .window import Window


def _setting(rule: RuleResult, name: str) -> object:
    return next((one.value for one in rule.settings if one.name == name), "")


def _reach(rule: RuleResult) -> tuple[str, str]:
    if rule.status == "pass":
        return "Can the main banks all reach most of the others?", "They can."
    return "Can the main banks all reach most of the others?", "Some reach far more banks than others do."


def _length(rule: RuleResult) -> tuple[str, str]:
    question = f"Can the main banks pay each other in at most {_setting(rule, 'limit')} steps?"
    return (
        question,
        f"The two that are farthest apart need {rule.metrics.get('diameter')}. Each step adds cost and risk.",
    )


def _bypass(rule: RuleResult) -> tuple[str, str]:
    question = "Do all payments pass through the main banks, where controls see them?"
    return question, "They do." if rule.status == "pass" else "Some banks can pay others by a way round them."


def _removal(rule: RuleResult) -> tuple[str, str]:
    candidates = rule.metrics.get("candidates")
    count = len(candidates) if isinstance(candidates, list | tuple) else 0
    answer = f"{counted(count, 'bank')} could each be dropped without cutting anyone off. This is advice, and no fault."
    return "Is every intermediary bank needed?", answer if count else "None could be dropped without harm."


def _separation(rule: RuleResult) -> tuple[str, str]:
    question = f"Are we at least {_setting(rule, 'min_hops')} steps from every sanctioned bank, with no shared payment?"
    return question, "We are." if rule.status == "pass" else "Section 1 has the dealings."


_WORDS: dict[str, Callable[[RuleResult], tuple[str, str]]] = {
    "k-accessibility": _reach,
    "clan": _length,
    "bridge-set": _bypass,
    "removal-candidates": _removal,
    "sanctions-separation": _separation,
}


def verdicts_of(window: Window) -> Iterator[NetworkVerdict]:
    """Yields those of the last period's run, with what the journal says of their findings."""
    audit = next(reversed(window.runs.values()), None)
    for rule in (rule for rule in (audit.rules if audit else ()) if rule.use in _WORDS):
        question, answer = _WORDS[rule.use](rule)
        if not rule.assessed:
            yield NetworkVerdict(question, None, "The data did not allow this test.")
            continue
        findings = [one for one in window.end.findings.values() if one.part.rule == rule.id]
        waivers = [one.closed_by.waiver for one in findings if one.closed_by and one.closed_by.waiver]
        if count := sum(one.is_open for one in findings):
            answer += f" Open findings: {count:,}."
        elif waivers and rule.status == "fail":
            answer += f" This is accepted until {long_day(min(one.expires for one in waivers))}."
        yield NetworkVerdict(question, not (rule.status == "fail" or rule.findings or count), answer)
