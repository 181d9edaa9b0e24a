"""Rulesets: which rules to run, with which settings, on which files."""

import base64
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from cbaudit.engine.plugin_api.rule import Rule, RuleOptions
from cbaudit.engine.readers.files.yaml_file import Document, read_yaml
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.results.audit import Branding
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import FilePath, Many, Strict, validated
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import quoted, suggestion

_EXTENDS_DEPTH = 16
_LOGO_BYTES = 2**20


class RuleEntry(Strict):
    id: Annotated[str, StringConstraints(min_length=1, max_length=100)] | None = Field(
        None, description="Names the rule in results, and is part of its findings' ids. By default, `use`."
    )
    use: str | None = Field(
        None, description="The rule to run. An entry that changes an inherited rule needs only `id`."
    )
    enabled: bool = Field(True, description="False leaves an inherited rule out.")
    title: str | None = Field(None, description="Its heading in the report.")
    severity: Severity | None = Field(None, description="Of its findings. Each rule has a default.")
    cites: Many[str] = Field((), description="The regulations or policies that the rule serves.")
    options: dict[str, Any] | None = Field(None, alias="with", description="The rule's options.")


class ReportSettings(Strict):
    team: str = Field("", description="The team's name, for the report's head.")
    logo: FilePath | None = Field(None, description="A PNG, JPEG or SVG file.")
    templates: FilePath | None = Field(None, description="A folder of your own templates.")


class RulesetFile(Strict):
    """A cbaudit ruleset."""

    version: Annotated[Literal[1], BeforeValidator(lambda value: 1 if value in ("1", "1.0") else value)] = Field(
        1, description="Of the ruleset format."
    )
    extends: str | None = Field(None, description="A shipped ruleset or a file to start from.")
    name: str | None = Field(None, description="The report's title.")
    description: str = Field("", description="Shown under the title.")
    fail_on: Severity = Field(Severity.HIGH, description="The least severity that fails the run.")
    inputs: Inputs | None = Field(None, description="Paths are relative to the ruleset. Flags win.")
    report: ReportSettings = Field(ReportSettings(), description="How the report looks.")
    rules: tuple[RuleEntry, ...] = Field((), description="Run in this order, after inherited ones.")


@dataclass(frozen=True)
class ConfiguredRule:
    id: str
    rule: type[Rule]
    title: str | None
    severity: Severity
    options: RuleOptions
    cites: tuple[str, ...] = ()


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

    def resolved(self) -> dict[str, Any]:
        """As a ruleset with every default spelt out, and without its files."""
        rules = [
            {
                "id": rule.id,
                "use": rule.rule.name,
                "title": rule.title,
                "severity": rule.severity,
                "cites": rule.cites,
                "with": rule.options.model_dump(mode="json", by_alias=True),
            }
            for rule in self.rules
        ]
        return {
            "version": 1,
            "name": self.name,
            "description": self.description,
            "fail_on": self.fail_on,
            "rules": rules,
        }


def shipped_rulesets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(resources.files("cbaudit.rules"))).glob("*.yaml"))}


@dataclass(frozen=True)
class _Layers:
    """A ruleset laid over those that it extends. Each rule's entry comes with the place where it was last stated."""

    file: RulesetFile
    entries: dict[str, tuple[RuleEntry, Document, int]]
    documents: tuple[Document, ...]


def load_ruleset(name_or_file: str | Path, rules: Mapping[str, type[Rule]]) -> Ruleset:
    path = _locate(name_or_file, Path())
    layers, configured = _layers(path, ()), dict[str, ConfiguredRule]()
    for entry, document, index in (stated for stated in layers.entries.values() if stated[0].enabled):
        rule = _configure(entry, rules, document, index)
        for problem in _unmet_reads(rule, configured):
            raise document.error(problem, ("rules", index, "with"))
        configured[rule.id] = rule
    if not configured:
        raise layers.documents[-1].error("rules cannot be empty. List one, or use `extends`.", ("rules",))
    file, logo = layers.file, layers.file.report.logo
    branding = Branding(team=file.report.team, logo=_data_uri(logo) if logo else "")
    files = (*(Path(document.name) for document in layers.documents), *([logo] if logo else []))
    inputs, ordered = file.inputs or Inputs(), tuple(configured.values())
    return Ruleset(
        file.name or path.stem, file.description, file.fail_on, inputs, ordered, file.report, branding, files
    )


def _layers(path: Path, extending: tuple[Path, ...]) -> _Layers:
    document = read_yaml(path)
    file = validated(RulesetFile, document.data, document.error)
    if file.inputs and file.inputs.spark:
        raise document.error("a ruleset cannot send data to Spark. Pass --spark instead.", ("inputs", "spark"))
    stated = {name: getattr(file, name) for name in file.model_fields_set}
    if file.inputs:
        stated["inputs"] = file.inputs.relative_to(path.parent)
    if "report" in stated:
        places = {name: path.parent / place for name in ("logo", "templates") if (place := getattr(file.report, name))}
        stated["report"] = file.report.model_copy(update=places)
    base = _Layers(RulesetFile(), {}, ())
    if file.extends:
        parent, chain = _locate(file.extends, path.parent), (*extending, path.resolve())
        if parent.resolve() in chain or len(chain) > _EXTENDS_DEPTH:
            raise document.error("`extends` leads back to this file, or too deep. Remove it.", ("extends",))
        base = _layers(parent, chain)
    entries, seen = dict(base.entries), set()
    for index, entry in enumerate(file.rules):
        rule_id = entry.id or entry.use or ""
        if rule_id in seen:
            raise document.error(f"two rules have the id {quoted(rule_id)}. Give each its own `id`.", ("rules", index))
        seen.add(rule_id)
        if rule_id in entries and entry.use in (None, entries[rule_id][0].use):
            old = entries[rule_id][0]
            changes = {name: getattr(entry, name) for name in entry.model_fields_set}
            entry = old.model_copy(update={**changes, "options": {**(old.options or {}), **(entry.options or {})}})
        elif not entry.use:
            hint = f" No inherited rule has the id {quoted(rule_id)}. {suggestion(rule_id, entries)}" if entries else ""
            raise document.error(f"the key 'use' is missing.{hint or ' Add it.'}", ("rules", index))
        entries[rule_id] = (entry, document, index)
    return _Layers(base.file.model_copy(update=stated), entries, (*base.documents, document))


def _unmet_reads(rule: ConfiguredRule, above: Mapping[str, ConfiguredRule]) -> Iterator[str]:
    for rule_id, metric in rule.rule.reads(rule.options):
        if rule_id not in above:
            yield f"no rule above this one has the id {quoted(rule_id)}. {suggestion(rule_id, above)}"
        elif (
            known := {**above[rule_id].rule.metric_labels, **above[rule_id].rule.other_metrics}
        ) and metric not in known:
            yield f"the rule {rule_id} has no metric {quoted(metric)}. {suggestion(metric, known)}"


def _data_uri(logo: Path) -> str:
    if not logo.is_file() or logo.stat().st_size > _LOGO_BYTES:
        raise InputError(f"the logo must be a file of at most {_LOGO_BYTES:,} bytes. Check the path and size.", logo)
    content = logo.read_bytes()
    signs = {
        "png": content.startswith(b"\x89PNG"),
        "jpeg": content.startswith(b"\xff\xd8"),
        "svg+xml": b"<svg" in content,
    }
    for kind in filter(signs.get, signs):
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    raise InputError("the logo is no PNG, JPEG or SVG. Save it as one of those.", logo)


def _locate(name_or_file: str | Path, folder: Path) -> Path:
    path, shipped = folder / name_or_file, shipped_rulesets()
    if str(name_or_file) in shipped:
        return shipped[str(name_or_file)]
    if not path.exists() and not path.suffix and len(Path(name_or_file).parts) == 1:
        raise InputError(f"there is no ruleset or file {quoted(name_or_file)}. {suggestion(path.name, shipped)}")
    return path


def _configure(entry: RuleEntry, rules: Mapping[str, type[Rule]], document: Document, index: int) -> ConfiguredRule:
    if entry.use is None or entry.use not in rules:
        problem = f"there is no rule {quoted(entry.use)}. {suggestion(str(entry.use), rules)}"
        raise document.error(f"{problem} A rule of your own needs --plugin.", ("rules", index, "use"))
    rule = rules[entry.use]
    options = validated(
        rule.Options,
        entry.options or {},
        lambda problem, place: document.error(f"in rule {rule.name}, {problem}", ("rules", index, "with", *place)),
        noun="option",
    )
    return ConfiguredRule(
        entry.id or entry.use, rule, entry.title, entry.severity or Severity(rule.severity), options, entry.cites
    )
