"""The checked ruleset: which rules to run, with which settings, on which files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from cbaudit.engine.plugin_api.rule import Rule, RuleOptions
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.results.audit import Branding
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import Place, validated
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import quoted, suggestion

from .extends import Layers, StatedRule, read_layers
from .file_format import Governance, RatingPolicy, ReportSettings
from .logo import logo_data_uri
from .policy_test import PolicyTest
from .shipped import locate_ruleset


@dataclass(frozen=True)
class ConfiguredRule:
    id: str
    rule: type[Rule]
    title: str | None
    severity: Severity
    options: RuleOptions
    cites: tuple[str, ...] = ()
    required: bool = False
    rationale: str = ""
    owner: str = ""
    approved: str = ""
    tests: tuple[str, ...] = ()
    """Its tests in words: the ruleset's own, and the inherited ones unless its options were changed."""
    since: date | None = None

    @property
    def stated_options(self) -> dict[str, Any]:
        return self.options.model_dump(mode="json", by_alias=True)

    def with_options(self, changes: Mapping[str, Any]) -> "ConfiguredRule":
        """Raises InputError for an option that the rule refuses."""

        def error(problem: str, _: Place) -> InputError:
            return InputError(f"in rule {self.id}, {problem}")

        stated = {**self.stated_options, **changes}
        return replace(self, options=validated(self.rule.Options, stated, error, noun="option")) if changes else self


@dataclass(frozen=True)
class Ruleset:
    name: str
    description: str
    fail_on: Severity
    inputs: Inputs
    rules: tuple[ConfiguredRule, ...]
    report: ReportSettings
    branding: Branding
    files: tuple[Path, ...]
    keep_open: bool | None
    governance: Governance
    rating: RatingPolicy
    tests: tuple[PolicyTest, ...]
    folder: Path
    """That of its own file, from which its tests' paths start."""

    def needed_for(self, rule: ConfiguredRule) -> list[ConfiguredRule]:
        """Returns the rule, after those whose metrics it reads."""
        by_id = {one.id: one for one in self.rules}
        sources = (one for name, _ in rule.rule.reads(rule.options) for one in self.needed_for(by_id[name]))
        return [*{one.id: one for one in sources}.values(), rule]

    def resolved(self) -> dict[str, Any]:
        """Returns the ruleset with every default spelt out, and without its files."""
        rules = [
            {
                "id": rule.id,
                "use": rule.rule.name,
                "title": rule.title,
                "severity": rule.severity,
                "required": rule.required,
                "cites": rule.cites,
                "rationale": rule.rationale,
                "owner": rule.owner,
                "approved": rule.approved,
                "with": rule.stated_options,
                **({"since": rule.since.isoformat()} if rule.since else {}),
            }
            for rule in self.rules
        ]
        return {
            "version": 1,
            "name": self.name,
            "description": self.description,
            "fail_on": self.fail_on,
            "keep_open": self.keep_open,
            "governance": self.governance.model_dump(mode="json"),
            "rating": self.rating.model_dump(mode="json"),
            "rules": rules,
        }


def load_ruleset(name_or_file: str | Path, rules: Mapping[str, type[Rule]] | None) -> Ruleset:
    """Reads and checks a ruleset. With no `rules` it has only its settings, and needs no plugin."""
    path = locate_ruleset(name_or_file, Path())
    layers = read_layers(path)
    configured = () if rules is None else _enabled_rules(layers, rules)

    file = layers.file
    files = [Path(document.name) for document in layers.documents]
    logo = ""
    if file.report.logo:
        logo = logo_data_uri(file.report.logo)
        files.append(file.report.logo)
    return Ruleset(
        name=file.name or path.stem,
        description=file.description,
        fail_on=file.fail_on,
        inputs=file.inputs or Inputs(),
        rules=configured,
        report=file.report,
        branding=Branding(team=file.report.team, logo=logo),
        files=tuple(files),
        keep_open=file.keep_open,
        governance=file.governance,
        rating=file.rating,
        tests=file.tests,
        folder=path.parent,
    )


def _enabled_rules(layers: Layers, rules: Mapping[str, type[Rule]]) -> tuple[ConfiguredRule, ...]:
    configured: dict[str, ConfiguredRule] = {}
    for stated in layers.rules.values():
        if stated.entry.enabled:
            rule = _configure(stated, rules)
            _check_reads(stated, rule, above=configured)
            tests = tuple(
                one.in_words() for one in (*layers.inherited_tests, *layers.file.tests) if one.rule == rule.id
            )
            configured[rule.id] = replace(rule, tests=tests)
    if not configured:
        raise layers.documents[-1].error("rules cannot be empty. List one, or use `extends`.", ("rules",))
    return tuple(configured.values())


def _configure(stated: StatedRule, rules: Mapping[str, type[Rule]]) -> ConfiguredRule:
    entry = stated.entry
    if entry.use is None or entry.use not in rules:
        problem = f"there is no rule {quoted(entry.use)}. {suggestion(str(entry.use), rules)}"
        raise stated.error(f"{problem} A rule of your own needs --plugin.", "use")
    rule = rules[entry.use]
    if entry.since and (rule.section == "sanctions" or rule.name == "completeness"):
        raise stated.error(f"the rule {rule.name} must test every period. Leave out `since`.", "since")

    def option_error(problem: str, place: Place) -> InputError:
        return stated.error(f"in rule {rule.name}, {problem}", "with", *place)

    return ConfiguredRule(
        id=entry.id or entry.use,
        rule=rule,
        title=entry.title,
        severity=entry.severity or Severity(rule.severity),
        options=validated(rule.Options, entry.options or {}, option_error, noun="option"),
        cites=entry.cites,
        required=entry.required,
        rationale=entry.rationale,
        owner=entry.owner,
        approved=entry.approved,
        since=entry.since,
    )


def _check_reads(stated: StatedRule, rule: ConfiguredRule, above: Mapping[str, ConfiguredRule]) -> None:
    """Rules run in order, so one can read only the metrics of those above it."""
    for rule_id, metric in rule.rule.reads(rule.options):
        if rule_id not in above:
            problem = f"no rule above this one has the id {quoted(rule_id)}. {suggestion(rule_id, above)}"
            raise stated.error(problem, "with")
        source = above[rule_id].rule
        known = {**source.metric_labels, **source.other_metrics}
        # A rule that declares no metrics may still have any.
        if known and metric not in known:
            problem = f"the rule {rule_id} has no metric {quoted(metric)}. {suggestion(metric, known)}"
            raise stated.error(problem, "with")
