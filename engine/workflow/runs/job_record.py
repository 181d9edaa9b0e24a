"""A job as its manifest records it."""

import json
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from cbaudit.engine.acceptance.review_file import digest_of
from cbaudit.engine.archive.run_folder import MANIFEST
from cbaudit.engine.audit.scenario_file import ScenarioFile, combined
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.payments.ledger.part import Part
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.files.unpacking import files_at
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.reading.collecting import input_files

from .job import Job
from .script_inputs import inputs_behind


def hashed(path: Path) -> dict[str, str | None]:
    """A pipe cannot be read twice, and so has no hash."""
    return {"path": str(path.resolve()), "sha256": sha256(path) if path.is_file() else None}


def plugin_hashes(registry: Registry) -> list[dict[str, Any]]:
    records = []
    for plugin in registry.plugins:
        main = Path(getattr(plugin.module, "__file__", None) or plugin.origin)
        files = [main] if main.is_file() else []
        if main.name == "__init__.py":
            files = sorted(main.parent.rglob("*.py"))
        hashes = {file.relative_to(main.parent).as_posix(): sha256(file) for file in files}
        records.append({"name": plugin.name, "origin": plugin.origin, "files": hashes})
    return records


def record_of(job: Job, registry: Registry, templates: Path | None) -> dict[str, Any]:
    files: list[tuple[str, Path]] = []
    in_memory: list[dict[str, str | None]] = []
    if job.network:
        files, in_memory = inputs_behind(job.network)
    else:
        files = input_files(job.inputs)
    if job.waivers:
        files.append(("waivers", job.waivers))
    files += [("ruleset", path) for path in job.ruleset.files]
    if templates:
        files += [("template", path) for path in sorted(templates.rglob("*")) if path.is_file()]
    previous = job.previous and job.previous / MANIFEST
    return {
        "inputs": [{"kind": kind, **hashed(path)} for kind, path in files] + in_memory,
        "plugins": plugin_hashes(registry),
        "ruleset": job.ruleset.resolved(),
        "previous": previous and hashed(previous),
        "templates": templates and str(templates.resolve()),
        "reviews": _reviews_record(job),
        "job": {
            "inputs": job.inputs.relative_to(Path.cwd()).model_dump(mode="json", exclude={"spark"}, exclude_none=True),
            "as_of": job.as_of.isoformat(),
            "waivers": job.waivers and str(job.waivers.resolve()),
            "previous": job.previous and str(job.previous.resolve()),
            "every": job.every,
            "scenario": job.scenario and asdict(job.scenario),
            "fail_on_new": job.fail_on_new,
            "monitored": job.is_monitored,
        },
    }


def _reviews_record(job: Job) -> dict[str, Any] | None:
    """The file will grow, so the record also has a hash of the reviews that it holds now."""
    if job.reviews is None:
        return None
    reviews = job.terms.reviews or ()
    return {**hashed(job.reviews), "count": len(reviews), "digest": digest_of(reviews)}


def ledger_record(network: Network) -> dict[str, Any]:
    """Names the parts that a run used, as the index had them, so that it can be made again from those alone."""
    parts = data_of(network).provenance.ledger_parts
    return {} if parts is None else {"parts": [part.model_dump(mode="json") for part in parts]}


def recorded_parts(manifest: dict[str, Any]) -> list[Part] | None:
    """Returns the parts that `ledger_record` named, or None for a run that had no kept ledger."""
    return [Part.model_validate(part) for part in manifest["parts"]] if "parts" in manifest else None


def recorded_job(manifest: dict[str, Any], folder: Path, registry: Registry) -> Job:
    """Plugin files come from the user's --plugin, never from the manifest, which is data."""
    with Scratch() as scratch:
        file = scratch / "ruleset"
        file.write_text(json.dumps(manifest["ruleset"], ensure_ascii=False), encoding="utf-8")
        try:
            ruleset = load_ruleset(file, registry.rules)
        except InputError as error:
            _, cause = str(error).split(": ", 1)
            raise InputError(f"its ruleset cannot be run again: {cause}", folder / MANIFEST) from None
    stated = manifest["job"]
    reviews = manifest.get("reviews")
    return Job(
        ruleset=ruleset,
        inputs=_with_files_of_then(Inputs(**stated["inputs"]), manifest),
        as_of=date.fromisoformat(stated["as_of"]),
        waivers=stated["waivers"] and Path(stated["waivers"]),
        previous=stated["previous"] and Path(stated["previous"]),
        every=stated["every"],
        scenario=stated["scenario"] and combined(ScenarioFile(**stated["scenario"])),
        fail_on_new=stated.get("fail_on_new", False),
        parts=recorded_parts(manifest),
        reviews=Path(reviews["path"]) if reviews else None,
        review_count=reviews["count"] if reviews else None,
        is_monitored=stated.get("monitored", False),
    )


def _with_files_of_then(inputs: Inputs, manifest: dict[str, Any]) -> Inputs:
    """Leaves out the files that have come into a folder since, such as a later edition of a list."""
    recorded = {(one["kind"], one["path"]) for one in manifest["inputs"]}
    files = {
        kind: tuple(
            file for path in getattr(inputs, kind) for file in files_at(path) if (kind, str(file.resolve())) in recorded
        )
        for kind in (*FILE_KINDS, *TABLE_KINDS)
    }
    return inputs.model_copy(update=files)
