"""Running one rule, so that whatever it does wrong stays its own fault."""

import re
import traceback
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from cbaudit.engine.network.network import Network
from cbaudit.engine.plugin_api.outcome import Finding, Outcome
from cbaudit.engine.plugin_api.reported import Memory, Reported
from cbaudit.engine.plugin_api.rule import description_of, title_of
from cbaudit.engine.results.counterparty import Profile
from cbaudit.engine.results.json_values import json_value
from cbaudit.engine.results.rule import FindingResult, RuleResult, Setting, Status
from cbaudit.engine.rulesets.ruleset import ConfiguredRule
from cbaudit.engine.values.errors import InputError, OptionError, PrunedHistoryError
from cbaudit.engine.values.severity import Severity, one_lower
from cbaudit.engine.values.wording import counted, printable

from .attachments import Attachments
from .facts import measures_of
from .finding_id import finding_id
from .scenario_file import scenario_text

_MOST_OMITTED_IDS = 50_000
PRUNED = "Not assessed again: its earlier payments were pruned. An earlier run of this period has its result."


def run_rules(
    rules: Sequence[ConfiguredRule],
    network: Network,
    attachments: Attachments,
    on_step: Callable[[str], None],
    memory: Memory | None = None,
    ruleset: Sequence[ConfiguredRule] = (),
) -> list[RuleResult]:
    """Runs the rules, and returns their results in the order given.

    `ruleset` has all the rules, where only some of them are run.
    """
    results: dict[str, RuleResult] = {}
    for configured in _in_running_order(rules):
        if is_untested(configured, network.as_of):
            results[configured.id] = not_run(configured, f"Not assessed: the rule applies since {configured.since}.")
            continue
        on_step(f"Running {configured.id}")
        result = _run_rule(configured, network, attachments, results, memory, ruleset or rules)
        dated = [finding.model_copy(update={"first_seen": network.as_of}) for finding in result.findings]
        results[configured.id] = result.model_copy(update={"findings": dated})
    return [results[configured.id] for configured in rules]


def run_early(configured: ConfiguredRule, network: Network, attachments: Attachments) -> RuleResult | None:
    """Returns what a rule finds without a whole period or a whole history. Most find nothing then."""
    try:
        rule = configured.rule()
        rule.configured_severity = configured.severity
        if not is_untested(configured, network.as_of) and (outcome := rule.check_early(network, configured.options)):
            return result_of(configured, outcome, network, attachments)
    except (Exception, SystemExit) as error:
        return _crashed(configured, error)
    return None


def is_untested(configured: ConfiguredRule, last_day: date) -> bool:
    """Says whether a period that ends on this day precedes the rule's `since`."""
    return configured.since is not None and last_day < configured.since


def not_run(configured: ConfiguredRule, reason: str) -> RuleResult:
    """Returns the result of a rule that is left out on purpose, and so is not required."""
    return RuleResult(**{**_about(configured), "required": False}, status="not_applicable", summary=reason)


def _in_running_order(rules: Sequence[ConfiguredRule]) -> list[ConfiguredRule]:
    """Sorts the rules into the order in which they run.

    A rule that reads findings waits for the others, and so does any that reads its metrics.
    """
    waiting: set[str] = set()
    for configured in rules:
        needs = {name for name, _ in configured.rule.reads(configured.options)}
        if configured.rule.reads_findings or needs & waiting:
            waiting.add(configured.id)
    return sorted(rules, key=lambda configured: configured.id in waiting)


def _run_rule(
    configured: ConfiguredRule,
    network: Network,
    attachments: Attachments,
    earlier: Mapping[str, RuleResult],
    memory: Memory | None,
    ruleset: Sequence[ConfiguredRule],
) -> RuleResult:
    try:
        rule = configured.rule()
        rule.earlier = {name: deepcopy(earlier[name].metrics) for name, _ in rule.reads(configured.options)}
        rule.configured_severity = configured.severity
        rule.ruleset = [(one.rule.name, one.options) for one in ruleset]
        rule.reported = Reported(configured.id, memory)
        if rule.reads_findings:
            bare: dict[str, Any] = {"metrics": {}, "tables": (), "charts": (), "profiles": (), "unchecked": ()}
            rule.others = [deepcopy(result.model_copy(update=bare)) for result in earlier.values()]
        outcome = rule.check(network, configured.options)
        if network.payments and any(earlier[name].section != "structure" for name in rule.earlier):
            outcome = _of_the_period(outcome)
        return result_of(configured, outcome, network, attachments)
    except PrunedHistoryError:
        return not_run(configured, PRUNED)
    except OptionError as error:
        raise InputError(str(error), f"rule {configured.id}") from None
    except (Exception, SystemExit) as error:
        return _crashed(configured, error)


def _crashed(configured: ConfiguredRule, error: BaseException) -> RuleResult:
    cause = printable(" ".join(f"{type(error).__name__}: {error}".split())[:300])
    summary = f"The rule crashed, so it assessed nothing. {cause}"
    return RuleResult(**_about(configured), status="error", summary=summary, error=_trace(error))


def _of_the_period(outcome: Outcome) -> Outcome:
    """Marks findings that rest on another rule's figures for the period's payments. No later period mends those."""
    if not isinstance(outcome, Outcome):
        return outcome
    return replace(outcome, findings=[replace(one, of_period=one.payments is None) for one in outcome.findings])


def result_of(configured: ConfiguredRule, outcome: Outcome, network: Network, attachments: Attachments) -> RuleResult:
    if not isinstance(outcome, Outcome):
        raise TypeError(f"check() returned {type(outcome).__name__}, not an Outcome")
    if configured.required and outcome.unvalued:
        left_out = f"Not fully assessed: it left out {counted(outcome.unvalued, 'payment')} for want of a rate."
        outcome = replace(outcome, applicable=False, summary=f"{left_out} {outcome.summary}")
    scenario_file = None
    if outcome.scenario:
        scenario_file = attachments.name("scenarios", configured.id, ".yaml")
        attachments.texts[scenario_file] = scenario_text(outcome.scenario)
    result = RuleResult(
        scenario_file=scenario_file,
        **_about(configured),
        status=_status(outcome),
        partial=_status(outcome) == "fail" and not outcome.applicable,
        summary=outcome.summary,
        caveats=outcome.caveats,
        metrics=json_value(outcome.metrics),
        metric_labels=configured.rule.metric_labels,
        backend_metrics=outcome.backend_metrics,
        findings=_findings(configured, outcome.findings, network, attachments),
        findings_omitted=outcome.omitted,
        omitted_ids=_omitted_ids(configured.id, outcome),
        unchecked=tuple(outcome.unchecked_subjects),
        profiles=_profiles(configured.id, outcome),
        evidence=json_value(outcome.evidence),
        tables=[attachments.result(table, configured.id) for table in outcome.tables],
        charts=outcome.charts,
    )
    result.model_dump_json()  # Whatever cannot be written must fail here, as this rule's fault.
    return result


def _about(configured: ConfiguredRule) -> dict[str, Any]:
    rule = configured.rule
    values = configured.stated_options
    settings = {field.alias or name: field.description or "" for name, field in rule.Options.model_fields.items()}
    return {
        "id": configured.id,
        "use": rule.name,
        "title": configured.title or title_of(rule),
        "headline": rule.headline,
        "tests": configured.tests,
        "section": rule.section,
        "severity": configured.severity,
        "required": configured.required,
        "description": description_of(rule),
        "cites": configured.cites,
        "rationale": configured.rationale,
        "owner": configured.owner,
        "approved": configured.approved,
        "remedy": rule.remedy,
        "settings": [Setting(name=name, value=values.get(name), description=text) for name, text in settings.items()],
    }


def _status(outcome: Outcome) -> Status:
    if (outcome.findings or outcome.omitted) and not outcome.advisory:
        return "fail"
    return "pass" if outcome.applicable else "not_applicable"


def _omitted_ids(rule_id: str, outcome: Outcome) -> list[str] | None:
    subjects = outcome.omitted_subjects
    if subjects is None or not 0 < outcome.omitted <= _MOST_OMITTED_IDS:
        return None
    if len(subjects) != outcome.omitted:
        raise ValueError(f"{outcome.omitted} findings are omitted, but there are {len(subjects)} omitted_subjects")
    return sorted(finding_id(rule_id, subject) for subject in subjects)


def _subject(finding: Finding) -> Sequence[str] | str:
    if finding.subject is None:
        return finding.banks or finding.message
    return finding.subject


def _profiles(rule_id: str, outcome: Outcome) -> list[Profile]:
    """Gives each profile the rule's own findings about its bank, whose ids the rule cannot know."""
    own: dict[str, list[str]] = {}
    for finding in outcome.findings if outcome.profiles else ():
        for bank in finding.banks:
            own.setdefault(bank, []).append(finding_id(rule_id, _subject(finding)))
    return [
        profile.model_copy(update={"findings": [*profile.findings, *own.get(profile.activity.bank, ())]})
        for profile in outcome.profiles
    ]


def _findings(
    configured: ConfiguredRule, findings: Sequence[Finding], network: Network, attachments: Attachments
) -> list[FindingResult]:
    for finding in findings:
        if not isinstance(finding, Finding):
            raise TypeError(f"findings must be of type Finding, not {type(finding).__name__}")
    results: dict[str, FindingResult] = {}
    for finding, measures in zip(findings, measures_of(findings, network), strict=True):
        subject = _subject(finding)
        severity = Severity(finding.severity or configured.severity)
        if finding.tentative:
            severity = one_lower(severity)
        reference = finding_id(configured.id, subject)
        attachments.findings[reference] = finding
        evidence = json_value(finding.evidence)
        if finding.payments is not None and (file := attachments.payments_file(reference, finding.payments)):
            evidence["payments_file"] = file
        result = FindingResult(
            id=reference,
            severity=severity,
            banks=json_value(finding.banks),
            message=re.sub(r"(?<=\w)\.\.(?= |$)", ".", finding.message),  # A sentence may end on a name such as "Corp."
            evidence=evidence,
            magnitude=json_value(finding.magnitude),
            action=finding.action,
            kind=finding.kind,
            chart=finding.chart,
            question=finding.question,
            headline=finding.headline,
            **measures,
        )
        if results.setdefault(result.id, result) is not result:
            raise ValueError(f"two findings have the subject {subject!r}; give each its own `subject`")
    return list(results.values())


def _trace(error: BaseException) -> str:
    """Returns file names without their folders, so that the result is the same on every machine."""
    frames = traceback.extract_tb(error.__traceback__)[1:][-12:]
    lines = [f"{Path(frame.filename).name}, line {frame.lineno}, in {frame.name}" for frame in frames]
    return printable("\n".join([*lines, f"{type(error).__name__}: {error}"[:2000]]))
