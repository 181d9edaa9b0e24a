"""What a rule is."""

import inspect
import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

from cbaudit.engine.results.rule import RuleResult, Section
from cbaudit.engine.values.settings import Strict
from cbaudit.engine.values.severity import Severity

from .outcome import Outcome
from .reported import Reported

if TYPE_CHECKING:
    from cbaudit.engine.network.network import Network


class RuleOptions(Strict):
    """A rule's settings, as a pydantic model. The report prints each field's description."""


class Rule(ABC):
    """The report prints a subclass's docstring as what the rule tests and why."""

    name: ClassVar[str]
    """What a ruleset writes after `use:`."""
    title: ClassVar[str] = ""
    headline: ClassVar[tuple[str, str] | None] = None
    """What page one says of one bank with a finding, and of several. `{}` stands for their number."""
    severity: ClassVar[Severity] = Severity.MEDIUM
    section: ClassVar[Section] = "other"
    """Its part of the report. Only a rule of `sanctions` or `other` is taken to depend on the sanctions lists."""
    remedy: ClassVar[str] = ""
    """What to do about a finding."""
    metric_labels: ClassVar[Mapping[str, str]] = {}
    """The metrics to show in the report, in words. Without any, it shows all by their names."""
    other_metrics: ClassVar[Mapping[str, str]] = {}
    """The meaning of the metrics that only `result.json` holds."""
    Options: ClassVar[type[RuleOptions]] = RuleOptions
    earlier: Mapping[str, Mapping[str, Any]] = MappingProxyType({})
    """Copies of the metrics that `reads` asks for, by rule id."""
    reads_findings: ClassVar[bool] = False
    """It runs after the other rules, wherever the ruleset puts it, and gets `others`."""
    needs_whole_history: ClassVar[bool] = True
    """Less history could make it raise a false alarm, so it does not run again where a look-back was pruned."""
    others: Sequence[RuleResult] = ()
    """Copies of the other rules' results, with their findings but without metrics, tables, charts or waivers."""
    configured_severity: Severity | None = None
    """The severity that the ruleset gives it."""
    reported: Reported = Reported()
    """For a rule of the section `sanctions`, what it has reported in earlier runs."""
    ruleset: Sequence[tuple[str, Any]] = ()
    """The name and the options of each rule that runs with it."""

    @classmethod
    def doubts(cls, options: Any) -> Sequence[str]:
        """Sentences on options that are allowed, but probably not meant. `cbaudit validate` prints them."""
        return ()

    @classmethod
    def reads(cls, options: Any) -> Sequence[tuple[str, str]]:
        """Returns the (rule id, metric) pairs that this rule needs of the rules above it."""
        return ()

    @abstractmethod
    def check(self, network: "Network", options: Any) -> Outcome:
        """Assess the network. `options` is an instance of the rule's `Options`."""

    def check_early(self, network: "Network", options: Any) -> Outcome | None:
        """Returns what must not wait for the period's end, if anything.

        `monitor` calls it on the running period, and in place of `check` where a pruned look-back stops that.
        """
        return None


def title_of(rule: type[Rule]) -> str:
    return rule.title or rule.name.replace("-", " ").replace("_", " ").capitalize()


def description_of(rule: type[Rule]) -> list[str]:
    """Returns the paragraphs of the rule's own docstring."""
    paragraphs = inspect.cleandoc(rule.__doc__ or "").split("\n\n")
    return [" ".join(paragraph.split()) for paragraph in paragraphs if paragraph]


def options_of(rule: type[Rule]) -> list[tuple[str, str, str]]:
    """Returns each option's name, default and description, in words."""
    schema = rule.Options.model_json_schema()
    required = schema.get("required", ())
    options = []
    for name, option in schema["properties"].items():
        default = "required" if name in required else f"default: {json.dumps(option.get('default'))}"
        options.append((name, default, option.get("description", "")))
    return options
