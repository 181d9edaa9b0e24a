"""`cbaudit init`, `cbaudit new-plugin` and `cbaudit schema`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cbaudit.engine.values.errors import InputError

from .flags import Plugins, flag_error, repeatable
from .streams import require_whole_output


def init(
    folder: Annotated[Path, Argument(help="Where to write them.")] = Path(),
    export: Annotated[Path | None, Option("--from", metavar="FILE", help="An export to propose a mapping for.")] = None,
    own: Annotated[list[str] | None, repeatable("--own", "BANK", "With --from, one of your own banks.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="With --from, a code page such as cp1251.")] = None,
) -> None:
    """Write a commented ruleset and empty input files, or a ruleset that reads your own export."""
    from cbaudit.engine.readers.inputs import Inputs
    from cbaudit.engine.values.settings import validated
    from cbaudit.engine.workflow.setting_up.starters import write_empty_audit, write_proposed_audit

    from .summary import say

    ruleset = folder / "ruleset.yaml"
    if export:
        stated = validated(Inputs, {"encoding": encoding}, flag_error)
        draft = write_proposed_audit(folder, export, own or (), stated.encoding)
        for line in draft.text.splitlines():
            say(line)
        if draft.questions:
            raise InputError(
                f"{draft.questions[0]} Answer each QUESTION in this draft, and delete its last line.", ruleset
            )
        say()
        say("With that mapping, the export reads so:")
        for line in draft.reading:
            say(f"  {line}")
        say()
        say(f"Wrote {ruleset}. Check each guess, and then:")
    elif own or encoding:
        raise InputError("--own and --encoding describe an export. Name it with --from.")
    else:
        say(f"Wrote {', '.join(write_empty_audit(folder))}. Fill in payments.csv, and then:")
    say(f"  cbaudit run --ruleset {ruleset}{' --sanctions YOUR_LIST' if export else ''} --out first-audit")
    if export:
        say(f"To audit each month, name your lists in the ruleset, and run: cbaudit monitor {folder}")


def new_plugin(name: Annotated[str, Argument(help="The rule's name, such as busy-banks.")]) -> None:
    """Write an installable package with a working rule and its test."""

    from cbaudit.engine.workflow.setting_up.starters import write_plugin

    from .summary import say

    write_plugin(name)
    say(f"Wrote {name}/. With the pip and pytest that are beside cbaudit:")
    say(
        f"  pytest {name}\n  pip install -e ./{name}\n"
        f"  cbaudit run --ruleset {name}/ruleset.yaml --payments payments.csv --out trial"
    )


def schema(
    name: Annotated[str, Argument(help="ruleset, waivers, scenario or result.")] = "ruleset", plugin: Plugins = None
) -> None:
    """Print a JSON Schema, so that editors can complete these files."""
    from cbaudit.engine.workflow.setting_up.json_schemas import json_schema

    print(json.dumps(json_schema(name, plugin or ()), indent=1))
    require_whole_output()
