"""What goes into a run folder."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from cbaudit.engine.archive.manifest import seal
from cbaudit.engine.archive.run_folder import MANIFEST, RESULT, check_target, staged, staged_file
from cbaudit.engine.archive.signing import load_key
from cbaudit.engine.archive.stored_run import write_links
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.writer import Writer
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.table import write_csv
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion

from .job import Job, Run, runs_of
from .rerun import record_of

REPORT = "html"
INDEX = "index.html"

_FINDING_COLUMNS = ["id", "rule", "severity", "banks", "message", "route"]


def chosen_writers(formats: Sequence[str], registry: Registry, templates: Path | None) -> list[Writer]:
    """The report's writer comes first, and is always there."""
    if templates and not templates.is_dir():
        raise InputError("there is no such folder of templates. Check the path.", templates)
    writers = []
    for name in dict.fromkeys([REPORT, *(name.strip() for stated in formats for name in stated.split(","))]):
        if name not in registry.writers:
            raise InputError(f"there is no format {quoted(name)}. {suggestion(name, registry.writers)}")
        writers.append(registry.writers[name]())
        writers[-1].templates = templates
    return writers


def publish(
    job: Job,
    registry: Registry,
    target: Path,
    force: bool,
    formats: Sequence[str],
    templates: Path | None,
    sign: Path | None,
    on_step: Callable[[str], None],
) -> dict[str, Audit]:
    """Runs the job into `target`, whole or not at all. Returns its audits by period."""
    started, templates = time.perf_counter(), templates or job.ruleset.report.templates
    writers, key = chosen_writers(formats, registry, templates), sign and load_key(sign, private=True)
    check_target(target, force)
    record, audits = record_of(job, registry, templates), {}
    runs = runs_of(job, list(registry.readers.values()), on_step)
    run: Run | None = next(runs)  # Bad input shows here, before any folder is made.
    with staged(target, force) as staging:
        while run:
            on_step("Writing the report")
            folder, audited = staging / run.period, time.perf_counter()
            folder.mkdir(exist_ok=True)
            _write_run(run, writers, folder)
            seconds = {"auditing": round(audited - started, 2), "writing": round(time.perf_counter() - audited, 2)}
            digest = seal(folder, {**record, "period": run.period, "seconds": seconds}, key)
            record["previous"] = {"path": str(target.resolve() / run.period / MANIFEST), "sha256": digest}
            audits[run.period], started = run.audit, time.perf_counter()
            run = next(runs, None)
        if job.every:
            writers[0].write_history(audits, staging / INDEX)
    return audits


def render(audit: Audit, target: Path, registry: Registry, templates: Path | None, force: bool) -> None:
    """One file, in the format that its suffix names."""
    names = {Path(writer.file).suffix: name for name, writer in reversed(registry.writers.items()) if writer.file}
    if target.suffix.lower() not in names:
        raise InputError(f"no format has that suffix. {suggestion(target.suffix, names)}", target)
    writer = chosen_writers([names[target.suffix.lower()]], registry, templates)[-1]
    with staged_file(target, force) as path:
        writer.write(audit, path.parent)
        (path.parent / writer.file).replace(path)


def _write_run(run: Run, writers: Sequence[Writer], folder: Path) -> None:
    run.tables.write(folder)
    write_csv(folder / "findings.csv", _FINDING_COLUMNS, _finding_rows(run.audit))
    write_links(run.network, folder)
    for writer in writers:
        writer.write(run.audit, folder)
    (folder / RESULT).write_bytes(run.audit.model_dump_json(indent=1).encode() + b"\n")


def _finding_rows(audit: Audit) -> Iterator[list[str]]:
    for rule in audit.rules:
        for finding in rule.findings:
            route = finding.evidence.get("route")
            drawn = " > ".join(map(str, route)) if isinstance(route, list) else ""
            yield [finding.id, rule.id, finding.severity, "; ".join(finding.banks), finding.message, drawn]
