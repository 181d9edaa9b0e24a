"""`extends`: laying a ruleset file over those that it starts from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbaudit.engine.readers.files.yaml_file import Document, read_yaml
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import Strict, validated
from cbaudit.engine.values.wording import quoted, suggestion

from .file_format import ReportSettings, RuleEntry, RulesetFile
from .policy_test import PolicyTest
from .shipped import locate_ruleset

_MOST_DEPTH = 16


@dataclass(frozen=True)
class StatedRule:
    """A rule's entry, with the place where it was last stated."""

    entry: RuleEntry
    document: Document
    index: int

    def error(self, problem: str, *place: str | int) -> InputError:
        """Returns an error that points at this rule's entry. `place` is within the entry."""
        return self.document.error(problem, ("rules", self.index, *place))


@dataclass(frozen=True)
class Layers:
    """A ruleset laid over those that it extends."""

    file: RulesetFile
    rules: Mapping[str, StatedRule]
    documents: tuple[Document, ...]
    """The file that extends no other comes first."""
    inherited_tests: tuple[PolicyTest, ...] = ()
    """Those of the extended rulesets, for the rules whose options are still as they were tested."""


def read_layers(path: Path, extending: tuple[Path, ...] = ()) -> Layers:
    """Reads a ruleset and all that it extends. `extending` has the files that led to this one."""
    document = read_yaml(path)
    file = validated(RulesetFile, document.data, document.error)
    # A ruleset may come from someone else, so it must not decide where the data goes.
    if file.inputs and file.inputs.spark:
        raise document.error("a ruleset cannot send data to Spark. Pass --spark instead.", ("inputs", "spark"))
    settings = _settings(file, path.parent)

    base = Layers(RulesetFile(), rules={}, documents=())
    if file.extends:
        parent = locate_ruleset(file.extends, path.parent)
        chain = (*extending, path.resolve())
        if parent.resolve() in chain or len(chain) > _MOST_DEPTH:
            raise document.error("`extends` leads back to this file, or too deep. Remove it.", ("extends",))
        base = read_layers(parent, chain)
    for name in settings.keys() & {"governance", "rating"}:  # Setting one key must not drop an inherited one.
        settings[name] = getattr(base.file, name).model_copy(update=_stated(settings[name]))
    retuned = {entry.id or entry.use for entry in file.rules if entry.options}
    return Layers(
        file=base.file.model_copy(update=settings),
        rules=_rules_over(base.rules, file, document),
        documents=(*base.documents, document),
        inherited_tests=tuple(test for test in (*base.inherited_tests, *base.file.tests) if test.rule not in retuned),
    )


def _stated(model: Strict) -> dict[str, Any]:
    """Returns only what the file spells out, since a default must not override an inherited value."""
    return {name: getattr(model, name) for name in model.model_fields_set}


def _settings(file: RulesetFile, folder: Path) -> dict[str, Any]:
    """Paths are settled here, while it is still known which file's folder they start from."""
    settings = _stated(file) | {"tests": file.tests}
    if file.inputs:
        settings["inputs"] = file.inputs.relative_to(folder)
    if "report" in settings:
        settings["report"] = _report_relative_to(file.report, folder)
    return settings


def _report_relative_to(report: ReportSettings, folder: Path) -> ReportSettings:
    paths = {}
    if report.logo:
        paths["logo"] = folder / report.logo
    if report.templates:
        paths["templates"] = folder / report.templates
    return report.model_copy(update=paths)


def _rules_over(inherited: Mapping[str, StatedRule], file: RulesetFile, document: Document) -> dict[str, StatedRule]:
    rules = dict(inherited)
    seen = set()
    for index, entry in enumerate(file.rules):
        rule_id = entry.id or entry.use or ""
        if rule_id in seen:
            raise document.error(f"two rules have the id {quoted(rule_id)}. Give each its own `id`.", ("rules", index))
        seen.add(rule_id)
        earlier = rules.get(rule_id)
        # An entry with another `use` replaces the inherited one whole, since the old options would not fit.
        if earlier and entry.use in (None, earlier.entry.use):
            entry = _amended(earlier.entry, entry)
        elif not entry.use:
            raise document.error(_use_is_missing(rule_id, rules), ("rules", index))
        rules[rule_id] = StatedRule(entry, document, index)
    return rules


def _amended(inherited: RuleEntry, entry: RuleEntry) -> RuleEntry:
    changes = _stated(entry)
    changes["options"] = (inherited.options or {}) | (entry.options or {})
    return inherited.model_copy(update=changes)


def _use_is_missing(rule_id: str, rules: Mapping[str, StatedRule]) -> str:
    if not rules:
        return "the key 'use' is missing. Add it."
    return f"the key 'use' is missing. No inherited rule has the id {quoted(rule_id)}. {suggestion(rule_id, rules)}"
