"""One call of `monitor`: add what is new, audit what is due, and redraw the home page."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from pydantic_core import to_jsonable_python

from cbaudit.engine.archive.run_folder import staged
from cbaudit.engine.archive.stored_run import read_audit
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.chain.sequence import settled
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.standing import Standing
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period, periods
from cbaudit.engine.workflow.ledger.adding import Addition
from cbaudit.engine.workflow.runs.job import Auditor, Job, Run
from cbaudit.engine.workflow.runs.publishing import Output, Publisher
from cbaudit.engine.workflow.runs.stretches import Stretch, stretches_of

from .doubts import Doubts
from .feeding import feed, is_asked_by_period
from .home import REVIEWS, WAIVERS, Home, Link, check_nothing_lost, latest_by_period
from .revisions import changes_its_period, changes_what_is_open, has_lost_reconciled_records
from .standing import ended_periods, open_head, redraw, standing_of

_LONGEST_NOTICE = timedelta(62)
_ASKED_AGAIN = 3
"""A database is asked again for this many audited periods, since rows may have come late."""


@dataclass(frozen=True)
class Round:
    """What one call did."""

    additions: Sequence[Addition]
    made: dict[str, Audit]
    standing: Standing


def monitor(job: Job, output: Output, registry: Registry, on_step: Callable[[str], None]) -> Round:
    home = Home(output.folder)
    with home.locked():
        chain = home.chain()
        job = _in_home(job, home, chain)
        head = open_head(chain)
        if head and job.as_of <= head.audit.as_of:
            raise InputError(f"its last run is of {head.audit.as_of}. Give a later --as-of.", home.folder)
        if chain and chain[-1].manifest.get("signed_by") and not output.signing_key:
            raise InputError("its last run is signed, and a new one would not be. Pass --sign.", home.folder)
        ledger = job.inputs.ledger or home.ledger
        reading = replace(job, inputs=job.inputs.model_copy(update={"payments": ()}))
        publisher = Publisher(reading, output, registry)
        additions, notes = feed(ledger, job.inputs, _periods_to_ask(job, chain), registry, on_step)

        made: dict[str, Audit] = {}
        misdated: list[str] = []
        if (opened := Ledger.open(ledger)).index.parts:
            if chain:
                check_nothing_lost(opened, chain[-1], job.terms.retired)
            loop = _Loop(reading, home, chain, head, Auditor(reading, registry, on_step), publisher)
            notes += loop.catch_up(on_step)
            made = loop.made
            misdated = loop.misdated()
        elif chain:
            raise InputError("it holds no payments, though runs were made from it. Restore it.", ledger)
        standing = standing_of(home, job.terms, job.as_of, notes, misdated)
        redraw(home, standing, publisher.writers[0])
    return Round(additions, made, standing)


def _in_home(job: Job, home: Home, chain: Sequence[Link]) -> Job:
    """Returns the job with the folder's own waivers and reviews, where it names no others."""
    before = next((link.manifest["job"]["every"] for link in reversed(chain) if link.place), None)
    if before and job.every not in (None, before):
        raise InputError(f"it is monitored by {before}. Leave out --every, or start another folder.", home.folder)
    return replace(
        job,
        every=job.every or before or "month",
        waivers=job.waivers or home.file(WAIVERS),
        reviews=job.reviews or home.file(REVIEWS),
        is_monitored=True,
    )


def _first_day(chain: Sequence[Link]) -> date | None:
    """Returns the first day of the earliest period that has a run."""
    if not chain:
        return None
    scope = read_audit(next(iter(latest_by_period(chain).values())).folder).scope
    return scope.period_from or scope.first_payment


def _periods_to_ask(job: Job, chain: Sequence[Link]) -> list[Period]:
    if not any(map(is_asked_by_period, job.inputs.payments)):
        return []
    first = job.inputs.start or _first_day(chain)
    if first is None:
        raise InputError("a query with :from or :to is asked for each period. Say with --from which is the first.")
    ended = ended_periods(job.every or "month", first, job.as_of, job.inputs.end)
    older = list(latest_by_period(chain))[:-_ASKED_AGAIN]
    return [period for name, period in ended.items() if name not in older]


class _Loop:
    """Audits the periods that are due, each chained to the run that was made last."""

    def __init__(
        self, job: Job, home: Home, chain: list[Link], head: PreviousRun | None, auditor: Auditor, publisher: Publisher
    ) -> None:
        self._job = job
        self._home = home
        self._chain = chain
        self._head = head
        self._auditor = auditor
        self._publisher = publisher
        self.made: dict[str, Audit] = {}

    def catch_up(self, on_step: Callable[[str], None]) -> list[str]:
        """Returns notes on what no run could cover yet."""
        job, loader = self._job, self._auditor.loader
        book = loader.book
        dates = book and book.dates(Period())
        if not (book and dates):
            loader.network(Period(date.min, job.as_of))  # Says why no payment has a date.
            return []
        every = job.every or "month"
        _, opening = next(periods(every, dates[0], dates[0]))
        # Earlier payments are mere history only where a call has said so, or the chain began under `run`.
        has_start = any(not link.place or link.inputs.start for link in self._chain)
        # Runs that were deleted from the chain's start are not made again, as if for the first time.
        has_start |= bool(self._chain) and self._chain[0].place > 1
        first = job.inputs.start or (has_start and _first_day(self._chain)) or opening.start or dates[0]
        ended = ended_periods(every, first, job.as_of, job.inputs.end)
        stretches = stretches_of(self._without_pruned(ended, book.ledger.index.kept_from), book)
        doubts = Doubts(loader, book, self._chain, self._head and settled(self._head, job.terms))
        for stretch in stretches:
            on_step(f"Auditing {stretch.name}")
            self._audit(stretch, stretch is stretches[-1], doubts)
        if self._chain and not stretches:
            raise InputError("no payment is in the periods that were audited. Check --from, --to and the ledger.")
        last = stretches[-1].period.end if stretches else date.min
        return list(filter(None, [loader.listed_outside(Period(None, last))]))

    def _without_pruned(self, ended: dict[str, Period], kept_from: date) -> dict[str, Period]:
        """Leaves out the audited periods whose payments were removed on purpose. The last audited one always stays."""
        last = max((link.period for link in self._chain), default="")
        return {name: one for name, one in ended.items() if name >= last or (one.end or date.max) >= kept_from}

    def misdated(self) -> list[str]:
        """Says where a payment with a listed bank is dated so far ahead that no run may ever have it."""
        last = max(self._job.as_of, date.today()) + _LONGEST_NOTICE
        if self._auditor.loader.listed_outside(Period(None, last)):
            return [f"a payment with a listed bank is dated after {last}, so check the dates in the export"]
        return []

    def _audit(self, stretch: Stretch, is_last: bool, doubts: Doubts) -> None:
        earlier = [link for link in self._chain if link.period == stretch.name]
        if not (earlier and self._head):
            self._keep(self._auditor.run(stretch, self._head), stretch, doubts)
            return
        stored = read_audit(earlier[-1].folder)
        totals = self._totals_in(stretch)
        has_new_totals = not set(totals) <= set(earlier[-1].manifest.get("totals", totals))
        has_filled_gap = not set(stored.scope.gaps) <= set(stretch.gaps)
        is_outdated = has_new_totals or has_filled_gap
        is_incomplete = stored.crashed or (stored.unmet and stretch.name not in self._job.terms.retired)
        # Lists, decisions and the ruleset may have changed, so the last period is always audited again.
        if not (is_last or is_outdated or is_incomplete or doubts.touch(stretch.period)):
            return
        run = self._auditor.run(stretch, self._head, f"{stretch.name}.{len(earlier) + 1}")
        if not is_last:
            is_kept = changes_its_period(run.audit, [*(read_audit(link.folder) for link in earlier[:-1]), stored])
        elif earlier[-1] is not self._chain[-1]:
            is_kept = True  # The chain must end with the last period, whose run says how things stand.
        elif self._has_audited_earlier(stretch, doubts):
            is_kept = True  # Its manifest records the events, or every call would audit those periods again.
        else:
            is_kept = changes_what_is_open(run.audit, settled(self._head, self._job.terms))
        if is_kept or is_outdated or has_lost_reconciled_records(run.audit, stored):
            self._keep(run, stretch, doubts)

    def _has_audited_earlier(self, last: Stretch, doubts: Doubts) -> bool:
        """Says whether a new event has sent this call back to the periods before the last."""
        has_earlier = any(link.period < last.name for link in self._chain)
        return has_earlier and doubts.first_new_event < (last.period.start or date.min)

    def _totals_in(self, stretch: Stretch) -> list[str]:
        """Returns what each of the period's control totals states, wherever it stands in its file."""
        return sorted(
            f"{total.start} {total.end} {total.currency} {total.count} {total.amount and total.amount.normalize()}"
            for total in self._auditor.loader.totals
            if total.end in (stretch.with_gaps or stretch.period)
        )

    def _keep(self, run: Run, stretch: Stretch, doubts: Doubts) -> None:
        last = self._chain[-1] if self._chain else None
        folder: Path = self._home.runs_folder / run.period
        place = last.place + 1 if last else 1
        with staged(folder, force=False) as staging:
            more = {
                "stretch": to_jsonable_python(asdict(stretch)),
                "totals": self._totals_in(stretch),
                "events": doubts.events,
            }
            self._publisher.write(run, staging, previous=last and last.reference, place=place, **more)
        self._chain.append(Link(folder, {"place": place}))
        self._head = run.as_previous()
        self.made[run.period] = run.audit
