"""A job as its manifest records it, and running it again from that record."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cbaudit.engine.archive.run_folder import MANIFEST, RESULT
from cbaudit.engine.archive.stored_run import read_audit, sha256
from cbaudit.engine.audit.scenario_file import ScenarioFile, combined
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.values.errors import InputError

from .job import Job, runs_of
from .loading import input_files


def _hashed(path: Path) -> dict[str, str | None]:
    """A pipe cannot be read twice, and so has no hash."""
    return {"path": str(path.resolve()), "sha256": sha256(path) if path.is_file() else None}


def plugin_hashes(registry: Registry) -> list[dict[str, Any]]:
    records = []
    for plugin in registry.plugins:
        main = Path(getattr(plugin.module, "__file__", None) or plugin.origin)
        files = sorted(main.parent.rglob("*.py")) if main.name == "__init__.py" else [main] if main.is_file() else []
        hashes = {file.relative_to(main.parent).as_posix(): sha256(file) for file in files}
        records.append({"name": plugin.name, "origin": plugin.origin, "files": hashes})
    return records


def record_of(job: Job, registry: Registry, templates: Path | None) -> dict[str, Any]:
    files: list[tuple[str, Path]] = [(kind, path) for kind, path, _ in input_files(job.inputs)]
    files += [("waivers", job.waivers)] if job.waivers else []
    files += [("ruleset", path) for path in job.ruleset.files]
    files += [("template", path) for path in sorted(templates.rglob("*")) if path.is_file()] if templates else []
    previous = job.previous and job.previous / MANIFEST
    return {
        "inputs": [{"kind": kind, **_hashed(path)} for kind, path in files],
        "plugins": plugin_hashes(registry),
        "ruleset": job.ruleset.resolved(),
        "previous": previous and _hashed(previous),
        "job": {
            "inputs": job.inputs.relative_to(Path.cwd()).model_dump(mode="json", exclude={"spark"}, exclude_none=True),
            "as_of": job.as_of.isoformat(),
            "waivers": job.waivers and str(job.waivers.resolve()),
            "previous": job.previous and str(job.previous.resolve()),
            "every": job.every,
            "scenario": job.scenario and asdict(job.scenario),
        },
    }


def rerun_faults(folder: Path, registry: Registry) -> Iterator[str]:
    """Plugin files come from the user's --plugin, never from the manifest, which is data."""
    manifest, stored = json.loads((folder / MANIFEST).read_bytes()), read_audit(folder)
    inputs = [item for item in manifest["inputs"] if item["kind"] not in ("ruleset", "template")]
    faults = [
        f"{'changed' if Path(item['path']).exists() else 'missing'} input: {item['path']}"
        for item in inputs
        if not item["sha256"] or _hashed(Path(item["path"]))["sha256"] != item["sha256"]
    ]
    yield from faults
    if faults:
        return
    stated = manifest["job"]
    with TemporaryDirectory(prefix="cbaudit-") as scratch:
        (Path(scratch) / "ruleset").write_text(json.dumps(manifest["ruleset"], ensure_ascii=False), encoding="utf-8")
        try:
            ruleset = load_ruleset(Path(scratch) / "ruleset", registry.rules)
        except InputError as error:
            raise InputError(
                f"its ruleset cannot be run again: {str(error).split(': ', 1)[1]}", folder / MANIFEST
            ) from None
    waivers, previous = (stated[name] and Path(stated[name]) for name in ("waivers", "previous"))
    scenario = stated["scenario"] and combined(ScenarioFile(**stated["scenario"]))
    job = Job(
        ruleset,
        Inputs(**stated["inputs"]),
        date.fromisoformat(stated["as_of"]),
        waivers,
        previous,
        stated["every"],
        scenario,
    )
    runs = (
        run.audit
        for run in runs_of(job, list(registry.readers.values()), lambda _: None)
        if run.period == manifest["period"]
    )
    again = next(runs, None)
    # Branding is no result, and another version may word its name otherwise.
    parts = [audit.model_dump(mode="json", exclude={"branding", "tool"}) if audit else {} for audit in (stored, again)]
    if differing := [part for part in parts[0] if parts[0][part] != parts[1].get(part)]:
        versions = (
            f" It was made by {stored.tool}; this is {again.tool}." if again and again.tool != stored.tool else ""
        )
        yield f"differs from a new run: {RESULT}, in {', '.join(differing)}.{versions}"
