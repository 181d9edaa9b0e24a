"""One request for an audit, and the runs that it gives: one, or one for each period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cbaudit.engine.archive.stored_run import open_run
from cbaudit.engine.audit.assembly import make_audit
from cbaudit.engine.audit.attachments import ROWS_KEPT, Attachments
from cbaudit.engine.audit.periodic.previous_run import PreviousRun
from cbaudit.engine.audit.periodic.sequence import in_sequence, with_gaps
from cbaudit.engine.audit.periodic.waiver_file import read_waivers
from cbaudit.engine.audit.rule_runner import run_rules
from cbaudit.engine.audit.what_if import with_what_if
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.payments.ledger.part import Part
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.dates import EARLIEST
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import MONTHS, Period, periods
from cbaudit.engine.values.wording import quoted

from .loading import Loader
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
    fail_on_new: bool = False
    network: Network | None = None
    """What the inputs gave, where a script has read them already."""
    parts: Sequence[Part] | None = None
    """The parts of the ledger that a run used, where it is made again."""

    def __post_init__(self) -> None:
        if self.every is not None and self.every not in MONTHS:
            raise InputError(f"--every cannot be {quoted(self.every)}: write month, quarter or year.")
        if self.every and not self.inputs.has_payments:
            raise InputError("--every splits payments by their dates. Pass --payments.")


@dataclass(frozen=True)
class Run:
    period: str
    """The name of its folder within the job's; empty for a single run."""
    audit: Audit
    network: Network
    attachments: Attachments


def runs_of(
    job: Job, registry: Registry, on_step: Callable[[str], None], rows_kept: int | None = ROWS_KEPT
) -> Iterator[Run]:
    waivers = read_waivers(job.waivers) if job.waivers else ()
    previous = open_previous(job.previous) if job.previous else None
    for period, present, network, gaps in _networks(job, registry, on_step):
        attachments = Attachments(rows_kept)
        audit = with_gaps(make_audit(network, job.ruleset, attachments, on_step), period, gaps)
        if job.scenario:
            baseline = run_rules(job.ruleset.rules, present, Attachments(), on_step)
            audit = with_what_if(audit, baseline, present, network, job.scenario, attachments)
        audit = in_sequence(audit, network, attachments, waivers, previous, job.fail_on_new)
        yield Run(period, audit, network, attachments)
        if job.every:
            previous = PreviousRun(audit, frozenset(data_of(network).links()))


def open_previous(folder: Path) -> PreviousRun:
    previous = open_run(folder)
    if previous.audit.what_if:
        raise InputError("this is a what-if, not a record of a period. Give the last real run as --previous.", folder)
    return previous


def _networks(
    job: Job, registry: Registry, on_step: Callable[[str], None]
) -> Iterator[tuple[str, Network, Network, list[str]]]:
    """As `_periods`, with each network both before and after the scenario."""
    if job.network:
        yield "", job.network, job.network, []
        return
    collection = collect(job.inputs, registry, on_step, job.as_of, job.parts)
    loader = Loader(collection)
    for period, present, gaps in _periods(job, collection, loader):
        yield period, present, loader.after(job.scenario, present) if job.scenario else present, gaps


def _periods(job: Job, collection: Collection, loader: Loader) -> Iterator[tuple[str, Network, list[str]]]:
    """Each period, its network, and the empty periods just before it; for the last, those after it too.

    A period is audited as of its last day, or of the job's date if that is earlier.
    """
    if not job.every:
        yield "", loader.network(), []
        return

    book = collection.book
    dates = book.dates(collection.period) if book else None
    if book is None or dates is None:
        loader.network(Period(job.inputs.start or EARLIEST, job.inputs.end))  # Says why nothing was read.
        raise InputError("no payment is in the period. Check --from and --to.")
    first = job.inputs.start or dates[0]
    last = max(min(job.inputs.end or dates[1], job.as_of), dates[1])
    parts = {
        name: Period(
            max(whole.start or EARLIEST, job.inputs.start or EARLIEST),
            min(whole.end or date.max, job.inputs.end or date.max),
        )
        for name, whole in periods(job.every, first, last)
    }
    gaps: dict[str, list[str]] = {}
    empty: list[str] = []
    for name, part in parts.items():
        if not book.has_payments_in(part):
            empty.append(name)
        else:
            gaps[name], empty = empty, []
    gaps[max(gaps)] += empty
    for name, missing in gaps.items():
        part, latest = parts[name], parts[max([name, *missing])]
        end = part.end if latest is part else min(latest.end or date.max, job.as_of)
        with_empty = Period(parts[min([name, *missing])].start, end)
        try:
            network = loader.network(part, min(part.end or date.max, job.as_of), with_empty)
        except InputError as error:
            raise InputError(str(error), f"period {name}") from None
        yield name, network, missing
