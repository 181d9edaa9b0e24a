"""`cbaudit init`, `cbaudit new-plugin` and `cbaudit schema`."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion

from .flags import Plugins

_TEMPLATES = Path(__file__).parents[1] / "workflow" / "templates"


def _write_new(files: dict[Path, str]) -> None:
    for path in (path for path in files if path.exists()):
        raise InputError("the file is already there, and is never replaced. Choose another folder.", path)
    try:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror}.", error.filename) from None


def init(folder: Annotated[Path, Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented ruleset and empty input files."""
    from .summary import say

    files = {
        "ruleset.yaml": (_TEMPLATES / "ruleset.yaml.txt").read_text(encoding="utf-8"),
        "payments.csv": "payment_id,date,route,amount,currency\n",
        "entities.csv": "id,name,country,parent,protected,risk,revenue\n",
        "watchlist.txt": "# One id or BIC per line.\n",
        "waivers.yaml": "waivers: []\n",
    }
    _write_new({folder / name: text for name, text in files.items()})
    say(f"Wrote {', '.join(files)}. Fill in payments.csv, and then:")
    say(f"  cbaudit run --ruleset {folder / 'ruleset.yaml'} --out first-audit")


def new_plugin(name: Annotated[str, Argument(help="The rule's name, such as busy-banks.")]) -> None:
    """Write an installable package with a working rule and its test."""
    from cbaudit.engine.plugin_api.registry import Registry

    from .summary import say

    if not re.fullmatch(r"[A-Za-z]+[A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(f"{quoted(name)} cannot name a rule. Use letters, digits and hyphens, as in busy-banks.")
    if name in Registry().rules:
        raise InputError(f"there already is a rule {quoted(name)}. Choose another name.")
    module = "cbaudit_rule_" + name.replace("-", "_").lower()
    words = {"@NAME@": name, "@MODULE@": module, "@CLASS@": re.sub("[-_]", "", name.title()) + "Rule"}
    places = {
        "pyproject.toml": "pyproject.toml",
        "rule.py": f"{module}.py",
        "test.py": f"test_{module}.py",
        "plugin.yaml": "ruleset.yaml",
    }
    texts = {place: (_TEMPLATES / f"{source}.txt").read_text(encoding="utf-8") for source, place in places.items()}
    _write_new(
        {Path(name) / place: re.sub("@[A-Z]+@", lambda word: words[word[0]], text) for place, text in texts.items()}
    )
    say(f"Wrote {name}/. With the pip and pytest that are beside cbaudit:")
    say(
        f"  pytest {name}\n  pip install -e ./{name}\n"
        f"  cbaudit run --ruleset {name}/ruleset.yaml --payments payments.csv --out trial"
    )


def schema(
    name: Annotated[str, Argument(help="ruleset, waivers, scenario or result.")] = "ruleset", plugin: Plugins = None
) -> None:
    """Print a JSON Schema, so that editors can complete these files."""
    from cbaudit.engine.audit.scenario_file import ScenarioFile
    from cbaudit.engine.audit.waivers import WaiverFile
    from cbaudit.engine.plugin_api.registry import Registry
    from cbaudit.engine.results.audit import Audit
    from cbaudit.engine.rulesets.ruleset import RulesetFile

    models: dict[str, Any] = {"ruleset": RulesetFile, "waivers": WaiverFile, "scenario": ScenarioFile, "result": Audit}
    if name not in models:
        raise InputError(f"there is no schema {quoted(name)}. {suggestion(name, models)}")
    found = models[name].model_json_schema(mode="serialization" if name == "result" else "validation")
    if name == "ruleset":
        rules, parts = Registry(plugin or ()).rules, found["$defs"]
        parts["RuleEntry"]["properties"]["use"] = {"enum": list(rules), "description": "The rule to run."}
        parts["RuleEntry"]["allOf"] = []
        for use, rule in rules.items():
            options = rule.Options.model_json_schema()
            parts.update(options.pop("$defs", {}))
            used = {"properties": {"use": {"const": use}}, "required": ["use"]}
            parts["RuleEntry"]["allOf"].append({"if": used, "then": {"properties": {"with": options}}})
        for short in ("PaymentInput", "RouteStep"):  # Either may be written as one word.
            parts[short] = {"anyOf": [{"type": "string"}, parts[short]]}
    print(json.dumps(found, indent=1))
