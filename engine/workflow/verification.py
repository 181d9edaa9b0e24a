"""Checking a run folder against its manifest, and against a new run on the same inputs."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cbaudit.engine.archive.manifest import faults_in
from cbaudit.engine.archive.run_folder import MANIFEST, RESULT
from cbaudit.engine.archive.signing import load_key
from cbaudit.engine.archive.stored_run import read_audit
from cbaudit.engine.graph.backend import backend_name
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.tool import tool_name
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.severity import Severity

from .job import runs_of
from .job_record import hashed, recorded_job
from .loaded_inputs import IN_MEMORY

_NOT_RESULTS = {"branding", "tool"}


@dataclass(frozen=True)
class Verification:
    faults: Sequence[str] = ()
    """What shows that the folder or its inputs were altered."""
    made_otherwise: str = ""
    """Where another version or back end made the run, a sentence that says so."""
    unsettled: str = ""
    """How such a run differs from a new one, which proves nothing either way."""


def verify_run(folder: Path, public_key: Path | None, rerun_with: Registry | None) -> Verification:
    if faults := list(faults_in(folder, public_key and load_key(public_key, private=False))):
        return Verification(faults)
    stored = read_audit(folder)
    if rerun_with is None:
        return Verification()
    manifest = json.loads((folder / MANIFEST).read_bytes())
    if faults := list(_input_faults(manifest)):
        return Verification(faults)

    made_by = f"{stored.tool} with the {manifest['versions']['backend']} back end"
    running = f"{tool_name()} with the {backend_name()} back end"
    if made_by == running:
        differing = _differing_parts(stored, _run_again(manifest, folder, rerun_with))
        return Verification([f"differs from a new run: {RESULT}, in {differing}."] if differing else [])

    made_otherwise = f"It was made by {made_by}; this is {running}."
    try:
        again = _run_again(manifest, folder, rerun_with)
    except InputError as error:  # A later version may refuse what an earlier one misread.
        return Verification((), made_otherwise, f"This one cannot repeat it: {error}")
    differing = _differing_parts(stored, again)
    if not differing:
        return Verification((), made_otherwise)
    findings = "the same" if again and _findings(again) == _findings(stored) else "other"
    return Verification((), made_otherwise, f"A new run has {findings} findings, and differs in {differing}.")


def _input_faults(manifest: dict[str, Any]) -> Iterator[str]:
    for recorded in manifest["inputs"]:
        if recorded["kind"] in ("ruleset", "template"):  # The manifest holds the ruleset itself.
            continue
        if recorded["path"] == IN_MEMORY:
            raise InputError(
                "the run was made from a DataFrame or a graph, so it cannot be repeated. Leave out --rerun."
            )
        path = Path(recorded["path"])
        if not path.exists():
            yield f"missing input: {path}"
        elif not recorded["sha256"] or hashed(path)["sha256"] != recorded["sha256"]:
            yield f"changed input: {path}"


def _run_again(manifest: dict[str, Any], folder: Path, registry: Registry) -> Audit | None:
    job = recorded_job(manifest, folder, registry)
    runs = runs_of(job, registry, lambda _: None)
    return next((run.audit for run in runs if run.period == manifest["period"]), None)


def _differing_parts(stored: Audit, again: Audit | None) -> str:
    old = _compared(stored)
    new = _compared(again) if again else {}
    return ", ".join(part for part in old if old[part] != new.get(part))


def _compared(audit: Audit) -> dict[str, Any]:
    """The result, less what depends on the back end."""
    parts = audit.model_dump(mode="json", exclude=_NOT_RESULTS)
    for rule in (*parts["rules"], *(parts["baseline"] or ())):
        rule["tables"] = [table for table in rule["tables"] if not table["by_backend"]]
        for name in rule["backend_metrics"]:
            rule["metrics"].pop(name, None)
    return parts


def _findings(audit: Audit) -> set[tuple[str, Severity]]:
    return {(finding.id, finding.severity) for rule in audit.rules for finding in rule.findings}
