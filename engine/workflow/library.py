"""Load, run and render from a script or a notebook."""

import os
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from cbaudit.engine.audit.assembly import make_audit
from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.network.network import Network
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import FILE_KINDS, Inputs
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import validated

from .dataframes import as_file
from .loading import read_network
from .rendering import render_file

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
    """Read a network. The arguments are a ruleset's `inputs`, with `start` and `end` for the period.

    In place of a path, a table may be a pandas or Polars DataFrame, and `network` a NetworkX or graph-tool graph.
    """
    with Scratch() as scratch:
        stated = {
            **inputs,
            "payments": payments,
            "network": network,
            "own": [own] if isinstance(own, str) else list(own),
        }
        if stated.get("rates") is not None:
            stated["rates"] = as_file(stated["rates"], scratch / "rates.csv")
        for kind in ("payments", *FILE_KINDS):
            given = stated.get(kind, ())
            items = given if isinstance(given, list | tuple) else [given]
            stated[kind] = [as_file(item, scratch / f"{kind}-{number}.csv") for number, item in enumerate(items, 1)]
        stated["payments"] = [
            {"route": list(route), **(item if isinstance(item, dict) else {"path": item})}
            for item in stated["payments"]
        ]
        checked = validated(Inputs, stated, lambda problem, _: InputError(problem), noun="argument")
        return read_network(checked, list(_registry(plugins).readers.values()), lambda _: None, as_of)


def run(network: Network, ruleset: File = "standard", *, plugins: Iterable[File] = ()) -> Audit:
    """Audit a network with a shipped ruleset or a file, whose own `inputs` are not used. Tables keep all their rows."""
    rules = load_ruleset(os.fspath(ruleset), _registry(plugins).rules)
    return make_audit(network, rules, Attachments(rows_kept=None), lambda _: None)


def render(audit: Audit, path: File, *, templates: File | None = None, plugins: Iterable[File] = ()) -> Path:
    """Write or replace one file, in the format that its suffix names."""
    render_file(audit, Path(path), _registry(plugins), Path(templates) if templates else None, force=True)
    return Path(path)


def _registry(plugins: Iterable[File]) -> Registry:
    return Registry([Path(plugin) for plugin in plugins])
