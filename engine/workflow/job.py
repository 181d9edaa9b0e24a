"""One request for an audit, and the runs that it gives: one, or one for each period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from cbaudit.engine.archive.stored_run import StoredRun, links_of, open_run
from cbaudit.engine.audit.assembly import make_audit
from cbaudit.engine.audit.attachments import LongTables
from cbaudit.engine.audit.changes import open_findings, with_changes
from cbaudit.engine.audit.rule_runner import run_rules
from cbaudit.engine.audit.waivers import read_waivers, with_waivers
from cbaudit.engine.audit.what_if import compared
from cbaudit.engine.network.network import Network
from cbaudit.engine.network.provenance import InputFile
from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.readers.reader import Collection, Reader
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.dates import EARLIEST
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period, periods

from .loading import changed, collect, finish


@dataclass(frozen=True)
class Job:
    ruleset: Ruleset
    inputs: Inputs
    as_of: date
    waivers: Path | None = None
    previous: Path | None = None
    every: str | None = None
    scenario: Scenario | None = None


@dataclass(frozen=True)
class Run:
    period: str
    """The name of its folder within the job's; empty for a single run."""
    audit: Audit
    network: Network
    tables: LongTables


def runs_of(job: Job, readers: Sequence[type[Reader]], on_step: Callable[[str], None]) -> Iterator[Run]:
    waivers = read_waivers(job.waivers) if job.waivers else ()
    previous = open_run(job.previous) if job.previous else None
    if job.every and not any(part.path for part in job.inputs.payments):
        raise InputError("--every splits payments by their dates. Pass --payments.")
    # With a start, every payment must have a clear date.
    inputs = job.inputs.model_copy(update={"start": job.inputs.start or EARLIEST}) if job.every else job.inputs
    collection, files = collect(inputs, readers, on_step, job.as_of, by_month=bool(job.every))
    for period, part in _periods(job, collection, files) if job.every else [("", collection)]:
        try:
            present = finish(part, files)
        except InputError as error:
            raise (InputError(str(error), f"period {period}") if period else error) from None
        network, tables = changed(present, part, job.scenario) if job.scenario else present, LongTables()
        audit = make_audit(network, job.ruleset, tables, on_step)
        if job.scenario:
            baseline = run_rules(job.ruleset.rules, present, LongTables(), on_step)
            audit = compared(audit, baseline, present, network, job.scenario, tables)
        earlier = open_findings(previous.audit).values() if previous else ()
        audit = with_waivers(audit, waivers, {finding.id: finding for findings in earlier for finding in findings})
        if previous:
            audit = with_changes(audit, network, previous, tables)
        yield Run(period, audit, network, tables)
        if job.every:
            previous = StoredRun(audit, frozenset(links_of(network)))


def _periods(job: Job, collection: Collection, files: list[InputFile]) -> Iterator[tuple[str, Collection]]:
    """Each period is audited as of its last day, or of the job's date if that is earlier."""
    dates, empty = collection.builder.dates, []
    if dates is None:
        finish(collection, files)  # Says why nothing was read.
        raise InputError("no payment is in the period. Check --from and --to.")
    for name, whole in periods(job.every or "", *dates):
        start = max(whole.start or EARLIEST, job.inputs.start or EARLIEST)
        end = min(whole.end or date.max, job.inputs.end or date.max)
        builder = collection.builder.during(Period(start, end))
        if builder.dates is None:
            empty.append(f"There were no payments in {name}, so it has no run.")
            continue
        yield (
            name,
            replace(
                collection,
                builder=builder,
                inputs=collection.inputs.model_copy(update={"start": start, "end": end}),
                as_of=min(end, job.as_of),
                customers=set(),
                warnings=[*collection.warnings, *empty],
                notes=[
                    *collection.notes,
                    "The files were read once for all periods, and the rows counted above are of all.",
                ],
            ),
        )
        empty = []
