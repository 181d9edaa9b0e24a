"""Writes the pages of the manual that come from the code. `make docs` runs it, and a test fails when they are stale."""

import dataclasses
import inspect
import json
import re
import textwrap
from functools import cached_property
from pathlib import Path

import typer
from pydantic import BaseModel

from cbaudit import engine
from cbaudit.engine import testing
from cbaudit.engine.acceptance.review_file import ReviewFile
from cbaudit.engine.acceptance.waiver_file import WaiverFile
from cbaudit.engine.audit.scenario_file import ScenarioFile
from cbaudit.engine.cli.app import app
from cbaudit.engine.plugin_api import hooks
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.rule import description_of, options_of, title_of
from cbaudit.engine.rulesets.file_format import RulesetFile
from cbaudit.engine.values.settings import models_in
from cbaudit.reports.formatting import FILTERS

TEMPLATES = Path(__file__).parents[1] / "reports" / "templates"
GENERATED = "<!-- Made from the code by `make docs`. -->"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def rules_page():
    parts = [GENERATED, "# Rules", "`cbaudit rules NAME` prints the same. Distances count relationships."]
    for rule in Registry().rules.values():
        if rule.__module__.startswith("cbaudit.plugins"):
            parts += [f"## {rule.name}", f"{title_of(rule)}. Default severity: {rule.severity}."]
            parts += [textwrap.fill(paragraph, 120) for paragraph in description_of(rule)]
            options = [
                (f"`{name}`", default.removeprefix("default: "), text) for name, default, text in options_of(rule)
            ]
            parts += [table(["option", "default", "meaning"], options)] if options else []
            metrics = {**rule.metric_labels, **rule.other_metrics}
            parts += (
                [table(["metric", "meaning"], [(f"`{name}`", text) for name, text in metrics.items()])]
                if metrics
                else []
            )
    return "\n\n".join(parts) + "\n"


def summary(thing):
    return " ".join(inspect.cleandoc(thing.__doc__ or "").split("\n\n")[0].split(">>>")[0].split())


def call(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]
    plain = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return name + re.sub(r"mappingproxy\((.*?)\)", r"\1", str(plain))


def type_text(annotation):
    """Without the names of modules."""
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = re.sub(r"ForwardRef\('(\w+)'\)", r"\1", text.replace("NoneType", "None"))
    return re.sub(r"\b(?:[a-z_]\w*\.)+(?=\w)", "", text)


def typed_call(name, function):
    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.name not in ("self", "cls")]
    text = str(signature.replace(parameters=parameters))
    return name + type_text(re.sub(r"mappingproxy\((.*?)\)", r"\1", text))


def typed(cls, member):
    """A member of `members`, with its types."""
    name = member.partition("(")[0]
    if name != member:
        return typed_call(name, getattr(cls, name))
    found = vars(cls).get(name)
    if isinstance(found, property | cached_property):
        getter = found.fget if isinstance(found, property) else found.func
        return f"{name}: {type_text(inspect.signature(getter).return_annotation)}"
    for base in cls.__mro__:
        if name in inspect.get_annotations(base):
            return f"{name}: {type_text(inspect.get_annotations(base)[name])}"
    return name


def members(cls):
    """Each public member as it is written, with what its docstring says."""
    source = inspect.getsource(cls)
    notes = dict(re.findall(r'^    (\w+):.*\n    """((?s:.*?))"""', source, re.MULTILINE))
    if dataclasses.is_dataclass(cls):
        names = [field.name for field in dataclasses.fields(cls)]
    else:
        names = list(cls.model_fields if issubclass(cls, BaseModel) else vars(cls).get("__annotations__", ()))
    found = {name: " ".join(notes.get(name, "").split()) for name in [*names, *getattr(cls, "__members__", ())]}
    for name, member in vars(cls).items():
        if isinstance(member, property | cached_property):
            found[name] = summary(member)
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            found[call(name, getattr(cls, name))] = summary(getattr(cls, name))
    return {name: text for name, text in found.items() if not name.startswith(("_", "model_"))}


def public_names():
    return {name: getattr(module, name) for module in (engine, testing) for name in module.__all__}


def result_classes(model=engine.Audit):
    """The classes that a writer or a template reaches from `Audit`. They are read, and need no import."""
    found = {}
    for field in model.model_fields.values():
        for inner in models_in(field.annotation):
            found |= {inner.__name__: inner, **result_classes(inner)}
    return {name: cls for name, cls in found.items() if name not in public_names()}


def template_surface():
    """The files, blocks, macros and filters that a team's own templates can replace or use."""
    lines = [f"filter {name}" for name in (*FILTERS, "svg")]
    # The desk's own templates, in a folder below, cannot be replaced.
    for path in TEMPLATES.glob("*.*"):
        text = path.read_text(encoding="utf-8")
        lines.append(f"template {path.name}")
        lines += [f"template {path.name} block {name}" for name in re.findall(r"\{%-? block (\w+)", text)]
        if path.name == "parts.html":
            lines += [f"template {path.name} macro {name}" for name in re.findall(r"\{%-? macro (\w+)", text)]
    return lines


def api_page():
    parts = [
        GENERATED,
        "# API",
        "Import these from `cbaudit.engine`, and `make_network` and `run_rule` from `cbaudit.engine.testing`. A\n"
        "program that uses only what is listed here keeps working in later releases. Everything else is private.",
    ]
    functions = []
    for name, thing in public_names().items():
        if inspect.isfunction(inspect.unwrap(thing)):
            functions.append((f"`{typed_call(name, thing)}`", summary(thing)))
        elif inspect.isclass(thing) and thing.__name__ == name:
            listed = {typed(thing, member): text for member, text in members(thing).items()}
            parts += [f"## {name}", textwrap.fill(summary(thing), 120)]
            bare = ", ".join(f"`{member}`" for member, text in listed.items() if not text)
            described = [(f"`{member}`", text) for member, text in listed.items() if text]
            parts += [table(["member", "meaning"], described)] if described else []
            parts += (
                [textwrap.fill(f"{'Also' if described else 'Members'}: {bare}.", 120, break_on_hyphens=False)]
                if bare
                else []
            )
    rows = [
        (f"`{name}`", ", ".join(f"`{member}`" for member in members(cls))) for name, cls in result_classes().items()
    ]
    parts += [
        "## The parts of an Audit",
        "Writers and templates read these. [The schema](result.schema.json) has their types.",
        table(["class", "members"], rows),
    ]
    parts += ["## Functions", table(["function", "meaning"], functions)]
    parts += ["`hookimpl` marks a [hook](plugins.md). `Chart` is the type of any chart."]
    return "\n\n".join(parts) + "\n"


def commands():
    """Each command with its parameters."""
    found = dict(typer.main.get_command(app).commands)
    found |= {f"ledger {name}": command for name, command in found.pop("ledger").commands.items()}
    for name, command in found.items():
        yield name, command, [parameter for parameter in command.params if not getattr(parameter, "hidden", False)]


def commands_page():
    parts, seen = [GENERATED, "# Commands", "`cbaudit --version` prints the version."], {}
    for name, command, parameters in commands():
        rows = [
            (
                f"`{p.opts[0]} {p.metavar or ''}`".replace(" `", "`")
                if p.opts[0][0] == "-"
                else f"`{p.metavar or p.name.upper()}`",
                p.help or "",
            )
            for p in parameters
        ]
        shared = [row for row in rows if row in seen.get("run", ())] if len(rows) > 10 else []
        parts += [f"## cbaudit {name}", summary(command.callback)]
        parts += (
            [
                textwrap.fill(
                    f"As for `run`: {', '.join(row[0].split()[0].rstrip('`') + '`' for row in shared)}.",
                    120,
                    break_on_hyphens=False,
                )
            ]
            if shared
            else []
        )
        parts += [table(["argument", "meaning"], own)] if (own := [row for row in rows if row not in shared]) else []
        seen[name] = rows
    return "\n\n".join(parts) + "\n"


def surface():
    """Every name that a program or a stored file may rely on, one to a line."""

    def parts(prefix, signature):
        name, _, arguments = signature.partition("(")
        return [
            prefix + name,
            *(f"{prefix}{name}({argument})" for argument in re.findall(r"(?:^|, )\**(\w+)", arguments)),
        ]

    lines = [f"hook {name}" for name in vars(hooks) if name.startswith("cbaudit_")]
    lines += template_surface()
    for name, thing in (public_names() | result_classes()).items():
        lines += parts("api ", call(name, thing) if inspect.isfunction(thing) else name)
        lines += [
            line
            for member in (members(thing) if inspect.isclass(thing) else ())
            for line in parts(f"api {name}.", member)
        ]
    for name, _, parameters in commands():
        lines += [f"command {name}", *(f"command {name} {p.opts[0]}" for p in parameters if p.opts[0][0] == "-")]
    for model in (RulesetFile, WaiverFile, ReviewFile, ScenarioFile):
        schema = model.model_json_schema()
        lines += [
            f"key {part['title']}.{key}"
            for part in (schema, *schema.get("$defs", {}).values())
            for key in part.get("properties", ())
        ]
    for rule in Registry().rules.values():
        if rule.__module__.startswith("cbaudit.plugins"):
            lines += [f"rule {rule.name} option {option}" for option, _, _ in options_of(rule)]
            lines += [f"rule {rule.name} metric {metric}" for metric in (*rule.metric_labels, *rule.other_metrics)]
    return set(lines)


def pages():
    schema = json.dumps(engine.Audit.model_json_schema(mode="serialization"), indent=1) + "\n"
    return {
        "rules.md": rules_page(),
        "api.md": api_page(),
        "commands.md": commands_page(),
        "result.schema.json": schema,
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parents[1] / "docs" / name).write_text(text)
    record = Path(__file__).parents[1] / "tests" / "surface.txt"
    record.write_text("".join(f"{line}\n" for line in sorted(surface() | set(record.read_text().splitlines()))))
