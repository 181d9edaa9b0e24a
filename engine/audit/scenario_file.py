"""Scenarios as YAML files and as flags."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.readers.files.yaml_file import read_yaml
from cbaudit.engine.values.settings import Many, Strict, validated


def _pair(value: Any) -> Any:
    ends = value.replace("->", ">").split(">") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2 or not all(str(end).strip() for end in ends):
        raise ValueError("write a relationship as 'A>B'")
    return ends


Relationship = Annotated[tuple[str, str], BeforeValidator(_pair)]


class ScenarioFile(Strict):
    version: Literal[1] = 1
    remove: Many[str] = ()
    remove_institution: Many[str] = ()
    cut: Many[Relationship] = ()
    add: Many[Relationship] = ()


def read_scenario(path: Path) -> ScenarioFile:
    document = read_yaml(path, large=True)
    return validated(ScenarioFile, document.data, document.error)


def combined(*parts: ScenarioFile) -> Scenario:
    return Scenario(**{key: tuple(item for part in parts for item in getattr(part, key)) for key in asdict(Scenario())})


def scenario_text(scenario: Scenario) -> str:
    """Each item is written as JSON, which YAML reads, so that no id can be taken for anything else."""
    lines = ["# Try it with: cbaudit what-if --scenario THIS_FILE ...", "version: 1"]
    for key, items in vars(scenario).items():
        if items:
            lines.append(f"{key}:")
            lines += [f"  - {json.dumps(item, ensure_ascii=False)}" for item in items]
    return "\n".join(lines) + "\n"
