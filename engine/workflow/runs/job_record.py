"""A job as its manifest records it."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from cbaudit.engine.acceptance.review_file import digest_of
from cbaudit.engine.archive.manifest_format import HashedFile, InputFile, Manifest, PluginFiles, ReviewsFile, StatedJob
from cbaudit.engine.archive.run_folder import MANIFEST
from cbaudit.engine.audit.scenario_file import ScenarioFile, combined
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.files.unpacking import files_at
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.rulesets.ruleset import Ruleset, load_ruleset
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.reading.collecting import input_files

from .job import Job
from .script_inputs import inputs_behind


def hashed(path: Path) -> HashedFile:
    return HashedFile(path=str(path.resolve()), sha256=sha256(path) if path.is_file() else None)


def plugin_hashes(registry: Registry) -> list[PluginFiles]:
    records = []
    for plugin in registry.plugins:
        main = Path(getattr(plugin.module, "__file__", None) or plugin.origin)
        files = [main] if main.is_file() else []
        if main.name == "__init__.py":
            files = sorted(main.parent.rglob("*.py"))
        hashes = {file.relative_to(main.parent).as_posix(): sha256(file) for file in files}
        records.append(PluginFiles(name=plugin.name, origin=plugin.origin, files=hashes))
    return records


def record_of(job: Job, registry: Registry, templates: Path | None) -> Manifest:
    files: list[tuple[str, Path]] = []
    in_memory: list[InputFile] = []
    if job.network:
        files, in_memory = inputs_behind(job.network)
    else:
        files = input_files(job.inputs)
    if job.waivers:
        files.append(("waivers", job.waivers))
    files += [("ruleset", path) for path in job.ruleset.files]
    if templates:
        files += [("template", path) for path in sorted(templates.rglob("*")) if path.is_file()]
    stated = StatedJob(
        inputs=job.inputs.relative_to(Path.cwd()).model_dump(mode="json", exclude={"spark"}, exclude_none=True),
        as_of=job.as_of,
        waivers=_resolved(job.waivers),
        previous=_resolved(job.previous),
        every=job.every,
        scenario=asdict(job.scenario) if job.scenario else None,
        fail_on_new=job.fail_on_new,
    )
    manifest = Manifest(
        inputs=[InputFile(kind=kind, **dict(hashed(path))) for kind, path in files] + in_memory,
        plugins=plugin_hashes(registry),
        ruleset=job.ruleset.resolved(),
        previous=hashed(job.previous / MANIFEST) if job.previous else None,
        templates=_resolved(templates),
        reviews=reviews_record(job.reviews, job.terms.reviews or ()),
        job=stated,
    )
    return manifest.model_copy(update={"journal": job.monitored.place}) if job.monitored else manifest


def _resolved(path: Path | None) -> str | None:
    return str(path.resolve()) if path else None


def reviews_record(file: Path | None, reviews: Sequence[ReviewResult]) -> ReviewsFile | None:
    return ReviewsFile(**dict(hashed(file)), count=len(reviews), digest=digest_of(reviews)) if file else None


def recorded_ruleset(manifest: Manifest, folder: Path, registry: Registry) -> Ruleset:
    """Returns the run's ruleset. Plugin files come from the user's --plugin, never from the manifest, which is data."""
    with Scratch() as scratch:
        file = scratch / "ruleset"
        file.write_text(json.dumps(manifest.ruleset, ensure_ascii=False), encoding="utf-8")
        try:
            return load_ruleset(file, registry.rules)
        except InputError as error:
            _, cause = str(error).split(": ", 1)
            raise InputError(f"its ruleset cannot be run again: {cause}", folder / MANIFEST) from None


def recorded_job(manifest: Manifest, folder: Path, registry: Registry) -> Job:
    stated = manifest.job
    return Job(
        ruleset=recorded_ruleset(manifest, folder, registry),
        inputs=_with_files_of_then(Inputs(**stated.inputs), manifest),
        as_of=stated.as_of,
        waivers=Path(stated.waivers) if stated.waivers else None,
        previous=Path(stated.previous) if stated.previous else None,
        every=stated.every,
        scenario=combined(ScenarioFile(**stated.scenario)) if stated.scenario else None,
        fail_on_new=stated.fail_on_new,
        parts=manifest.parts,
        reviews=Path(manifest.reviews.path) if manifest.reviews else None,
        review_count=manifest.reviews.count if manifest.reviews else None,
    )


def _with_files_of_then(inputs: Inputs, manifest: Manifest) -> Inputs:
    """Leaves out the files that have come into a folder since, such as a later edition of a list."""
    recorded = {(one.kind, one.path) for one in manifest.inputs}
    files = {
        kind: tuple(
            file for path in getattr(inputs, kind) for file in files_at(path) if (kind, str(file.resolve())) in recorded
        )
        for kind in (*FILE_KINDS, *TABLE_KINDS)
    }
    return inputs.model_copy(update=files)
