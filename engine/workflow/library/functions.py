"""Load, run and render from a script or a notebook."""

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from cbaudit.engine.network.network import Network
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.standing import FindingState
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import validated
from cbaudit.engine.workflow.monitoring.listing import findings_of, payment_lines
from cbaudit.engine.workflow.networks.loader import read_network
from cbaudit.engine.workflow.runs.job import Job, runs_of
from cbaudit.engine.workflow.runs.publishing import Output, publish
from cbaudit.engine.workflow.runs.script_inputs import inputs_given, remember
from cbaudit.engine.workflow.stored.rendering import render_file

from .dataframes import as_file

File = str | os.PathLike[str]


def load(
    *,
    payments: Any = (),
    network: Any = (),
    route: Sequence[str] = (),
    own: str | Iterable[str] = (),
    as_of: date | None = None,
    plugins: Iterable[File] = (),
    **inputs: Any,
) -> Network:
    """Reads a network. The arguments are a ruleset's `inputs`, with `start` and `end` for the period.

    In place of a path, a table may be a pandas or Polars DataFrame, and `network` a NetworkX or graph-tool graph.
    """
    with Scratch() as scratch:
        stated = {
            **inputs,
            "payments": payments,
            "network": network,
            "own": [own] if isinstance(own, str) else list(own),
        }
        if stated.get("rates") is None:
            stated["rates"] = ()
        for kind in ("payments", *TABLE_KINDS, *FILE_KINDS):
            given = stated.get(kind, ())
            items = given if isinstance(given, list | tuple) else [given]
            stated[kind] = [as_file(item, scratch / f"{kind}-{number}.csv") for number, item in enumerate(items, 1)]
        stated["payments"] = [
            {"route": list(route), **(item if isinstance(item, dict) else {"path": item})}
            for item in stated["payments"]
        ]
        checked = validated(Inputs, stated, lambda problem, _: InputError(problem), noun="argument")
        loaded = read_network(checked, _registry(plugins), lambda _: None, as_of)
        remember(loaded, checked, scratch)
        return loaded


def run(
    network: Network,
    ruleset: File = "standard",
    *,
    plugins: Iterable[File] = (),
    waivers: File | None = None,
    previous: File | None = None,
    fail_on_new: bool = False,
    out: File | None = None,
    formats: Sequence[str] = (),
    sign: File | None = None,
    force: bool = False,
    reviews: File | None = None,
) -> Audit:
    """Audits a network with a shipped ruleset or a file, whose own `inputs` are not used.

    The other arguments are the flags of `cbaudit run`. With `out` it writes a run folder, and long tables go there;
    without, tables keep all their rows.
    """
    registry = _registry(plugins)
    job = Job(
        ruleset=load_ruleset(os.fspath(ruleset), registry.rules),
        inputs=inputs_given(network),
        as_of=network.as_of,
        waivers=_path(waivers),
        previous=_path(previous),
        fail_on_new=fail_on_new,
        network=network,
        reviews=_path(reviews),
    )
    if out is not None:
        output = Output(Path(out), force, [formats] if isinstance(formats, str) else formats, signing_key=_path(sign))
        return publish(job, output, registry, lambda _: None)[""]
    if formats or sign:
        raise InputError("formats and sign are of a run folder. Name one with out.")
    return next(runs_of(job, registry, lambda _: None, rows_kept=None)).audit


def render(audit: Audit, path: File, *, templates: File | None = None, plugins: Iterable[File] = ()) -> Path:
    """Writes or replaces one file, in the format that its suffix names."""
    render_file(audit, Path(path), _registry(plugins), _path(templates), force=True)
    return Path(path)


def findings(folder: File, *, closed: bool = False, bank: str | None = None) -> list[FindingState]:
    """Lists what is open in a monitored folder, the gravest first, as `cbaudit findings` does."""
    return findings_of(Path(folder), closed, bank)


def finding_payments(folder: File, finding: str) -> Iterator[dict[str, str]]:
    """Reads all the payments of a monitored folder's finding, as the rows of its CSV file."""
    return csv.DictReader(payment_lines(Path(folder), finding))


def _registry(plugins: Iterable[File]) -> Registry:
    return Registry([Path(plugin) for plugin in plugins])


def _path(file: File | None) -> Path | None:
    return Path(file) if file else None
