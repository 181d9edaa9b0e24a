"""Replaying the past, month by month, under several versions of a ruleset."""

import json
import random
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cbaudit.engine.archive.run_folder import staged_file
from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.rule_runner import run_rules
from cbaudit.engine.audit.scope import scope_warnings
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.writer import Writer
from cbaudit.engine.results.backtest import Backtest, PastFinding, Variant
from cbaudit.engine.results.rule import RuleResult
from cbaudit.engine.rulesets.ruleset import ConfiguredRule, Ruleset
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.tool import tool_name
from cbaudit.engine.workflow.runs.job import Auditor, Job

from .variants import Version, eased

PAGE = "backtest.html"
RESULT = "backtest.json"
_SAMPLE = 10

_Key = tuple[str, str]
"""A month, and a finding's id."""


@dataclass
class _Tally:
    version: Version
    found: dict[_Key, PastFinding] = field(default_factory=dict)
    near: dict[_Key, PastFinding] = field(default_factory=dict)
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By month and rule. They take in the findings that a rule does not list."""
    failing: int = 0
    not_assessed: Counter[str] = field(default_factory=Counter)
    why_not: dict[str, str] = field(default_factory=dict)
    crashed: set[str] = field(default_factory=set)


class _Month:
    """One month's network, on which a rule runs once for each set of options."""

    def __init__(self, name: str, network: Network) -> None:
        self._name = name
        self._network = network
        self._results: dict[object, RuleResult] = {}

    def add_to(self, tally: _Tally) -> None:
        ruleset = tally.version.ruleset
        for rule in ruleset.rules:
            result = self._result(ruleset, rule)
            tally.found |= self._findings(result)
            tally.counts[self._name, rule.id] = result.finding_count if result.status == "fail" else 0
            tally.failing += result.failing_count(ruleset.fail_on) if result.status == "fail" else 0
            tally.not_assessed[rule.id] += not result.assessed
            if not result.assessed:
                tally.why_not[rule.id] = result.summary
            if result.status == "error":
                tally.crashed.add(rule.id)
            for changed in eased(tally.version, rule) if result.assessed else ():
                tally.near |= self._findings(self._result(ruleset, changed))

    def _result(self, ruleset: Ruleset, rule: ConfiguredRule) -> RuleResult:
        rules = ruleset.needed_for(rule)
        # A rule may also go by the declarations and embargoes of the others.
        key = json.dumps([[one.id, one.rule.name, one.severity, one.stated_options] for one in rules], sort_keys=True)
        declared = json.dumps(
            [[one.stated_options.get(name) for name in ("declared", "countries")] for one in ruleset.rules]
        )
        if (key, declared) not in self._results:
            results = run_rules(rules, self._network, Attachments(None), lambda _: None, ruleset=ruleset.rules)
            self._results[key, declared] = results[-1]
        return self._results[key, declared]

    def _findings(self, result: RuleResult) -> dict[_Key, PastFinding]:
        """Returns a rule's findings of this month. Advice is no finding here."""
        return {
            (self._name, one.id): PastFinding(
                month=self._name, rule=result.id, id=one.id, severity=one.severity, banks=one.banks, message=one.message
            )
            for one in (result.findings if result.status == "fail" else ())
        }


def backtest(
    job: Job,
    baseline: Version,
    versions: Sequence[Version],
    seed: int,
    registry: Registry,
    on_step: Callable[[str], None],
) -> Backtest:
    """Replays each month under each version of the ruleset.

    The job gives the inputs, which are the same for every version.
    """
    auditor = Auditor(job, registry, on_step)
    tallies = {version.name: _Tally(version) for version in (baseline, *versions)}
    stretches = auditor.stretches("month")
    warnings = [f"There were no payments in {name}." for stretch in stretches for name in stretch.gaps]
    for stretch in stretches:
        on_step(f"Replaying {stretch.name}")
        network = auditor.loader.network(stretch.period, stretch.with_gaps)
        warnings += scope_warnings(data_of(network))
        month = _Month(stretch.name, network)
        for tally in tallies.values():
            month.add_to(tally)
    return Backtest(
        tool=tool_name(),
        name=job.ruleset.name,
        baseline=baseline.name,
        months=[stretch.name for stretch in stretches],
        seed=seed,
        variants=[_variant(tallies[version.name], tallies[baseline.name], seed) for version in versions],
        warnings=list(dict.fromkeys(warnings)),
    )


def _variant(tally: _Tally, baseline: _Tally, seed: int) -> Variant:
    def summed(place: int) -> dict[str, int]:
        sums: Counter[str] = Counter()
        for key, count in tally.counts.items():
            sums[key[place]] += count
        return dict(sums)

    def in_order(keys: Iterable[_Key], found: dict[_Key, PastFinding]) -> list[PastFinding]:
        return [found[key] for key in sorted(keys)]

    near = sorted(tally.near.keys() - tally.found.keys())
    return Variant(
        name=tally.version.name,
        findings=tally.counts.total(),
        failing=tally.failing,
        by_month=summed(0),
        by_rule=summed(1),
        not_assessed=dict(+tally.not_assessed),
        why_not_assessed=tally.why_not,
        crashed=sorted(tally.crashed),
        gained=in_order(tally.found.keys() - baseline.found.keys(), tally.found),
        lost=in_order(baseline.found.keys() - tally.found.keys(), baseline.found),
        near_miss_count=len(near),
        near_misses=in_order(random.Random(seed).sample(near, min(len(near), _SAMPLE)), tally.near),
    )


def check_folder(folder: Path, force: bool) -> None:
    if not force and any((folder / name).exists() for name in (PAGE, RESULT)):
        raise InputError("an earlier backtest is there. Choose another --out, or pass --force to replace it.", folder)


def write_backtest(result: Backtest, folder: Path, writer: Writer) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with staged_file(folder / PAGE, force=True) as page, staged_file(folder / RESULT, force=True) as data:
        writer.write_backtest(result, page)
        data.write_bytes(result.model_dump_json(indent=1).encode() + b"\n")
