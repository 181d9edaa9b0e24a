"""`cbaudit init`, `cbaudit new-plugin` and `cbaudit schema`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from .flags import Plugins
from .streams import require_whole_output


def init(folder: Annotated[Path, Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented ruleset and empty input files."""
    from cbaudit.engine.workflow.starters import write_empty_audit

    from .summary import say

    files = write_empty_audit(folder)
    say(f"Wrote {', '.join(files)}. Fill in payments.csv, and then:")
    say(f"  cbaudit run --ruleset {folder / 'ruleset.yaml'} --out first-audit")


def new_plugin(name: Annotated[str, Argument(help="The rule's name, such as busy-banks.")]) -> None:
    """Write an installable package with a working rule and its test."""

    from cbaudit.engine.workflow.starters import write_plugin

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
    from cbaudit.engine.workflow.json_schemas import json_schema

    print(json.dumps(json_schema(name, plugin or ()), indent=1))
    require_whole_output()
