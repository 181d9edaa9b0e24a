"""Rulesets: which rules to run, with which settings, on which files."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from .audit import Branding
from .errors import InputError, quoted, suggestion
from .readers.inputs import FilePath, Inputs, Many, Strict
from .rule import Rule, RuleOptions
from .severity import Severity
from .strict_yaml import Document, read_yaml
from .validation import validated

_LOGO_BYTES = 2**20


class RuleEntry(Strict):
    id: Annotated[str, StringConstraints(min_length=1, max_length=100)] | None = Field(
        None, description="Names the rule in results, and is part of its findings' ids. By default, `use`."
    )
    use: str = Field(description="The rule to run.")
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
    name: str | None = Field(None, description="The report's title.")
    description: str = Field("", description="Shown under the title.")
    fail_on: Severity = Field(Severity.HIGH, description="The least severity that fails the run.")
    inputs: Inputs | None = Field(None, description="Paths are relative to the ruleset. Flags win.")
    report: ReportSettings = Field(ReportSettings(), description="How the report looks.")
    rules: tuple[RuleEntry, ...] = Field(min_length=1, description="Run in this order.")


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


def load_ruleset(name_or_file: str | Path, rules: Mapping[str, type[Rule]]) -> Ruleset:
    path = _locate(name_or_file)
    document = read_yaml(path)
    file = validated(RulesetFile, document.data, document.error)
    if file.inputs and file.inputs.spark:
        raise document.error("a ruleset cannot send data to Spark. Pass --spark instead.", ("inputs", "spark"))
    configured: dict[str, ConfiguredRule] = {}
    for index, entry in enumerate(file.rules):
        rule = _configure(entry, rules, document, index)
        if configured.setdefault(rule.id, rule) is not rule:
            raise document.error(f"two rules have the id {quoted(rule.id)}. Give each its own `id`.", ("rules", index))
    inputs = (file.inputs or Inputs()).relative_to(path.parent)
    logo, templates = (name and path.parent / name for name in (file.report.logo, file.report.templates))
    report = ReportSettings(team=file.report.team, logo=logo, templates=templates)
    branding = Branding(team=report.team, logo=_data_uri(logo) if logo else "")
    files = (path, *([logo] if logo else []))
    return Ruleset(
        file.name or path.stem,
        file.description,
        file.fail_on,
        inputs,
        tuple(configured.values()),
        report,
        branding,
        files,
    )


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


def _locate(name_or_file: str | Path) -> Path:
    path, shipped = Path(name_or_file), shipped_rulesets()
    if str(name_or_file) in shipped:
        return shipped[str(name_or_file)]
    if not path.exists() and not path.suffix and len(path.parts) == 1:
        raise InputError(f"there is no ruleset or file {quoted(name_or_file)}. {suggestion(path.name, shipped)}")
    return path


def _configure(entry: RuleEntry, rules: Mapping[str, type[Rule]], document: Document, index: int) -> ConfiguredRule:
    if entry.use not in rules:
        problem = f"there is no rule {quoted(entry.use)}. {suggestion(entry.use, rules)}"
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
