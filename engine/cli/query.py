"""`cbaudit query`."""

import shutil
import sys
from typing import Annotated

from typer import Argument, Option

from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values import limits
from cbaudit.engine.values.wording import printable

from .flags import InputFlags, day_of, with_groups
from .streams import require_whole_output


@with_groups
def query(
    sql: Annotated[str, Argument(metavar="SQL", help="One SELECT on views such as payments and banks.")],
    flags: InputFlags,
    as_of: Annotated[str | None, Option(metavar="DATE", help="The value of $as_of. By default, today.")] = None,
    max_seconds: Annotated[
        float, Option(min=0, metavar="N", help="Stop the query after this long.")
    ] = limits.QUERY_SECONDS,
) -> None:
    """Ask about the inputs in SQL, and print the answer as CSV."""
    from cbaudit.engine.workflow.extracts.querying import query_as_csv
    from cbaudit.engine.workflow.runs.job import Job

    from .progress import working

    registry, ruleset, inputs = flags.resolved()
    job = Job(ruleset, inputs, day_of(as_of), monitored=flags.monitored)
    with Scratch() as scratch:
        answer = scratch / "answer.csv"  # Printed only once it is whole.
        with working(flags.threads) as on_step:
            warnings = query_as_csv(sql, job, max_seconds, registry, on_step, answer)
        for warning in warnings:
            print(f"Note: {printable(warning)}", file=sys.stderr)
        with answer.open(encoding="utf-8", newline="") as file:
            shutil.copyfileobj(file, sys.stdout)
    require_whole_output()
