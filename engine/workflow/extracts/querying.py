"""Reading a network, and answering one query about it."""

import csv
import json
import math
from collections.abc import Callable
from decimal import Context, Decimal
from pathlib import Path
from typing import Any

from cbaudit.engine.audit.scope import scope_warnings
from cbaudit.engine.network.network import analyses_of, data_of
from cbaudit.engine.network.query.check import check_query
from cbaudit.engine.network.query.lock import PAYMENT_VIEWS
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.values.wording import counted, inert, printable
from cbaudit.engine.workflow.networks.loader import Loader
from cbaudit.engine.workflow.runs.job import Job

_WIDE = Context(prec=60)


def query_as_csv(
    sql: str,
    job: Job,
    seconds: float,
    registry: Registry,
    on_step: Callable[[str], None],
    target: Path,
) -> list[str]:
    """Writes a query's answer to `target`. Returns notes on what limits it."""
    parameters = {"as_of": job.as_of, "today": job.as_of}
    shape = check_query(sql, parameters)
    network = Loader(job.collected(registry, on_step, from_the_start=False)).network()
    on_step("Running the query")
    with target.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")

        def take(columns: list[str], rows: list[Any]) -> None:
            if not file.tell():
                writer.writerow(map(_cell, columns))
            writer.writerows(map(_cell, row) for row in rows)

        analyses_of(network).query_runner.stream(sql, parameters, seconds, take)
    notes = list(scope_warnings(data_of(network)))
    reads_values = job.inputs.base and "base_amount" in shape.names_read
    for view in sorted(shape.names_read & set(PAYMENT_VIEWS)) if reads_values else ():
        [(unvalued,)] = network.query(f"SELECT count(amount) - count(base_amount) FROM {view}", seconds=math.inf)
        if unvalued:
            notes.append(f"base_amount is blank, for want of a rate, in {counted(unvalued, 'row')} of {view}.")
    return notes


def _cell(value: Any) -> Any:
    """Returns a query's value as a safe cell. A list of texts is taken for a route."""
    if isinstance(value, Decimal):
        cents = value.quantize(Decimal("0.01"), context=_WIDE)
        return f"{cents if cents == value else value:f}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = ">".join(value)
    elif isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return inert(printable(value)) if isinstance(value, str) else value
