"""One request for an audit, and the runs that it gives: one, or one for each period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cbaudit.engine.archive.stored_run import open_run
from cbaudit.engine.audit.assembly import make_audit
from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.changes import PreviousRun, open_findings, with_changes
from cbaudit.engine.audit.rule_runner import run_rules
from cbaudit.engine.audit.waivers import read_waivers, with_waivers
from cbaudit.engine.audit.what_if import with_what_if
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.dates import EARLIEST
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import MONTHS, Period, periods
from cbaudit.engine.values.wording import quoted

from .loading import network_after, network_of
from .reading import collect


@dataclass(frozen=True)
class Job:
    ruleset: Ruleset
    inputs: Inputs
    as_of: date
    waivers: Path | None = None
    previous: Path | None = None
    every: str | None = None
    scenario: Scenario | None = None

    def __post_init__(self) -> None:
        if self.every is not None and self.every not in MONTHS:
            raise InputError(f"--every cannot be {quoted(self.every)}: write month, quarter or year.")
        if self.every and not any(part.path for part in self.inputs.payments):
            raise InputError("--every splits payments by their dates. Pass --payments.")


@dataclass(frozen=True)
class Run:
    period: str
    """The name of its folder within the job's; empty for a single run."""
    audit: Audit
    network: Network
    attachments: Attachments


def runs_of(job: Job, readers: Sequence[type[Reader]], on_step: Callable[[str], None]) -> Iterator[Run]:
    waivers = read_waivers(job.waivers) if job.waivers else ()
    previous = open_run(job.previous) if job.previous else None
    inputs = job.inputs
    if job.every:  # With a start, every payment must have a clear date.
        inputs = inputs.model_copy(update={"start": inputs.start or EARLIEST})
    collection = collect(inputs, readers, on_step, job.as_of)

    for period, present in _networks(job, collection):
        attachments = Attachments()
        network = network_after(job.scenario, present, collection) if job.scenario else present
        audit = make_audit(network, job.ruleset, attachments, on_step)
        if job.scenario:
            baseline = run_rules(job.ruleset.rules, present, Attachments(), on_step)
            audit = with_what_if(audit, baseline, present, network, job.scenario, attachments)
        earlier = open_findings(previous.audit).values() if previous else ()
        audit = with_waivers(audit, waivers, {finding.id: finding for findings in earlier for finding in findings})
        if previous:
            audit = with_changes(audit, data_of(network).links(), previous, attachments)
        yield Run(period, audit, network, attachments)
        if job.every:
            previous = PreviousRun(audit, frozenset(data_of(network).links()))


def _networks(job: Job, collection: Collection) -> Iterator[tuple[str, Network]]:
    """Each period is audited as of its last day, or of the job's date if that is earlier."""
    if not job.every:
        yield "", network_of(collection)
        return
    table = collection.payments
    dates = table.dates(collection.period) if table else None
    if table is None or dates is None:
        network_of(collection)  # Says why nothing was read.
        raise InputError("no payment is in the period. Check --from and --to.")
    gaps: list[str] = []
    for name, whole in periods(job.every, *dates):
        start = max(whole.start or EARLIEST, job.inputs.start or EARLIEST)
        end = min(whole.end or date.max, job.inputs.end or date.max)
        part = Period(start, end)
        if table.dates(part) is None:
            gaps.append(f"There were no payments in {name}, so it has no run.")
            continue
        try:
            network = network_of(collection, part, min(end, job.as_of), gaps)
        except InputError as error:
            raise InputError(str(error), f"period {name}") from None
        yield name, network
        gaps = []
