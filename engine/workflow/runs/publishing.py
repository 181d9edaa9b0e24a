"""Running a job into a run folder."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from cbaudit.engine.archive.manifest import seal
from cbaudit.engine.archive.manifest_format import HashedFile
from cbaudit.engine.archive.run_files import write_run
from cbaudit.engine.archive.run_folder import MANIFEST, check_target, staged
from cbaudit.engine.archive.signing import load_key
from cbaudit.engine.network.network import data_of
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.stored.rendering import chosen_writers

from .job import Job, Run, runs_of
from .job_record import record_of

INDEX = "index.html"


@dataclass(frozen=True)
class Output:
    """Where and how a job's runs are written."""

    folder: Path
    force: bool = False
    formats: Sequence[str] = ()
    templates: Path | None = None
    signing_key: Path | None = None


class Publisher:
    """Writes and seals a job's runs."""

    def __init__(self, job: Job, output: Output, registry: Registry) -> None:
        self._started = time.perf_counter()
        templates = output.templates or job.ruleset.report.templates
        self.writers = chosen_writers(output.formats, registry, templates)
        self._key = output.signing_key and load_key(output.signing_key, private=True)
        self.record = record_of(job, registry, templates)

    def write(self, run: Run, folder: Path, **more: object) -> str:
        """Returns the hash of the run's manifest, which also gets `more`."""
        audited = time.perf_counter()
        write_run(folder, run.audit, data_of(run.network), run.attachments, self.writers)
        seconds = {"auditing": round(audited - self._started, 2), "writing": round(time.perf_counter() - audited, 2)}
        more |= {"period": run.period, "seconds": seconds}
        if (parts := data_of(run.network).provenance.ledger_parts) is not None:
            more["parts"] = parts
        digest = seal(folder, self.record.model_copy(update=more), self._key)
        self._started = time.perf_counter()
        return digest


def publish(job: Job, output: Output, registry: Registry, on_step: Callable[[str], None]) -> dict[str, Audit]:
    """Runs the job into its folder, whole or not at all. Returns its audits by period."""
    target = output.folder
    if job.previous and job.previous.resolve() == target.resolve():
        raise InputError("--out would replace the --previous run, and break the chain. Choose another --out.")
    check_target(target, output.force)
    publisher = Publisher(job, output, registry)

    audits = {}
    previous = publisher.record.previous
    runs = runs_of(job, registry, on_step)
    run: Run | None = next(runs)  # Bad input shows here, before any folder is made.
    with staged(target, output.force) as staging:
        while run:
            on_step("Writing the report")
            (staging / run.period).mkdir(exist_ok=True)
            digest = publisher.write(run, staging / run.period, previous=previous)
            # The next period's run is chained to this one.
            previous = HashedFile(path=str(target.resolve() / run.period / MANIFEST), sha256=digest)
            audits[run.period] = run.audit
            run = next(runs, None)
        if job.every:
            publisher.writers[0].write_history(audits, staging / INDEX)
    return audits
