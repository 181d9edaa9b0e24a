"""The JSON Schemas of the files that users write, and of the result."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from cbaudit.engine.acceptance.review_file import ReviewFile
from cbaudit.engine.acceptance.waiver_file import WaiverFile
from cbaudit.engine.audit.scenario_file import ScenarioFile
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.rule import Rule
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.rulesets.file_format import RulesetFile
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion

_MODELS: dict[str, type[BaseModel]] = {
    "ruleset": RulesetFile,
    "waivers": WaiverFile,
    "reviews": ReviewFile,
    "scenario": ScenarioFile,
    "result": Audit,
}


def json_schema(name: str, plugins: Sequence[Path]) -> dict[str, Any]:
    if name not in _MODELS:
        raise InputError(f"there is no schema {quoted(name)}. {suggestion(name, _MODELS)}")
    schema = _MODELS[name].model_json_schema(mode="serialization" if name == "result" else "validation")
    if name == "ruleset":
        _add_rules(schema["$defs"], Registry(plugins).rules)
    return schema


def _add_rules(definitions: dict[str, Any], rules: Mapping[str, type[Rule]]) -> None:
    """Adds the rules and the options of each, so that an editor knows them."""
    entry = definitions["RuleEntry"]
    entry["properties"]["use"] = {"enum": list(rules), "description": "The rule to run."}
    entry["allOf"] = []
    for use, rule in rules.items():
        options = rule.Options.model_json_schema()
        definitions.update(options.pop("$defs", {}))
        used = {"properties": {"use": {"const": use}}, "required": ["use"]}
        entry["allOf"].append({"if": used, "then": {"properties": {"with": options}}})
    for short in ("PaymentInput", "RouteStep"):  # Either may be written as one word.
        definitions[short] = {"anyOf": [{"type": "string"}, definitions[short]]}
