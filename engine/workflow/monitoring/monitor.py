"""One call of `monitor`: add what is new, audit what has changed, and redraw the home page."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from pydantic_core import to_jsonable_python

from cbaudit.engine.journal.file import JOURNAL, Journal
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import FORMAT, Added, Called, Lapsed, Line, Policy, Raised, Started, says_the_same
from cbaudit.engine.payments.ledger.audited import Audited, note_audited, read_audited
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.standing import Standing
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period, months_before
from cbaudit.engine.workflow.editions.remembering import glimpsed_line
from cbaudit.engine.workflow.ledger.adding import Addition
from cbaudit.engine.workflow.ledger.fetching import Window, is_asked_by_period
from cbaudit.engine.workflow.reading.collecting import read_lists
from cbaudit.engine.workflow.runs.job import Job
from cbaudit.engine.workflow.runs.publishing import Output, Publisher
from cbaudit.engine.workflow.runs.stretches import calendar

from .catching_up import CatchingUp
from .decision_files import DecisionFiles
from .feeding import feed
from .home import REVIEWS, WAIVERS, Home, check_nothing_lost, published_line
from .opening import open_journal, unrecorded_runs
from .standing import redraw

_ASKED_AGAIN = 3
"""A database is always read again for this many audited periods, and for the others only where they differ."""


@dataclass(frozen=True)
class Round:
    """What one call did."""

    additions: Sequence[Addition]
    audited: Sequence[str]
    """The periods."""
    made: dict[str, Audit]
    """The runs, by name."""
    raised: set[str]
    """The ids of the findings of which it raised something."""
    lapsed: Sequence[str]
    """What each finding asked for that has lapsed whole, with its id."""
    was_upgraded: bool
    standing: Standing
    last_line: Line
    emptied: Sequence[str]
    """The audited periods that have lost all their payments."""


def monitor(job: Job, output: Output, registry: Registry, on_step: Callable[[str], None]) -> Round:
    home = Home(output.folder)
    ledger = job.inputs.ledger or home.ledger
    job = replace(job, waivers=job.waivers or home.file(WAIVERS), reviews=job.reviews or home.file(REVIEWS))
    with home.locked():
        had_journal = home.file(JOURNAL)
        journal = open_journal(home)
        history = journal.history
        was_upgraded = bool(history.lines) and not had_journal
        first_line = len(history.lines)
        policy = _policy(job, output, home, history)
        # The ledger has all the payments, and each period takes its own.
        whole = job.inputs.model_copy(update={"payments": (), "start": None, "end": None, "ledger": ledger})
        reading = replace(job, inputs=whole, every=policy.every)
        publisher = Publisher(reading, output, registry)
        catching_up = CatchingUp(home, journal, reading, policy, publisher, on_step)
        with _noting_lists_if_refused(journal, job, registry):
            _refuse_unsigned(history, output)
            additions, notes = feed(ledger, job.inputs, _periods_to_ask(job, policy, history), registry, on_step)
            opened = _opened(ledger, history, policy)
            files = DecisionFiles(job.reviews, job.waivers, policy.governance)
            if opened.index.parts:
                catching_up.read(registry)
        with journal.locked():
            journal.append(_opening_lines(home, history, policy, opened), job.as_of)
            files.enter(journal, job.as_of)
        called = catching_up.audit(job.inputs.end, files) if opened.index.parts else Called()
        called = called.model_copy(update={"notes": [*notes, *called.notes]})
        with journal.locked():
            if not says_the_same(called, history.called) or history.today != job.as_of:
                journal.append([called], job.as_of)
        standing = redraw(home, journal, publisher.writers[0])
    raised = _news(history.lines[first_line:], standing)
    lapsed = _lapsed(history, history.lines[first_line:], standing)
    made = catching_up.runs.made
    audited, emptied = catching_up.audited, catching_up.emptied
    return Round(additions, audited, made, raised, lapsed, was_upgraded, standing, history.lines[-1], emptied)


@contextmanager
def _noting_lists_if_refused(journal: Journal, job: Job, registry: Registry) -> Iterator[None]:
    """Has the journal remember the lists' new entries where an input is bad. They may be gone once it is mended."""
    try:
        yield
    except InputError:
        with suppress(InputError):  # The first fault is the one to report.
            if line := glimpsed_line(journal.history, read_lists(job.inputs, registry, job.as_of)):
                with journal.locked():
                    journal.append([line], job.as_of)
        raise


def _opened(folder: Path, history: History, policy: Policy) -> Ledger:
    """Opens the ledger. Raises InputError if it has lost what was audited."""
    ledger = Ledger.open(folder)
    check_nothing_lost(ledger, history, policy.governance.retired)
    if history.audits and not ledger.index.parts:
        raise InputError("it holds no payments, though some were audited. Restore it, or add an export.", folder)
    note_audited(folder, read_audited(folder) or Audited())
    return ledger


def _news(lines: Sequence[Line], standing: Standing) -> set[str]:
    """Returns the findings that these lines raise. How things stand is raised in each period, and is news only once."""
    from_before = {case.finding.id for case in standing.open if case.finding.first_seen != standing.as_of}
    parts = [line.part for line in lines if isinstance(line, Raised)]
    return {part.finding for part in parts if part.life != "standing" or part.finding not in from_before}


def _lapsed(history: History, lines: Sequence[Line], standing: Standing) -> list[str]:
    remaining = {case.finding.id for case in (*standing.open, *standing.closed, *standing.waived)}
    earlier = (history.lines[line.raised - 1] for line in lines if isinstance(line, Lapsed))
    # What this very call raised for an earlier period was never open to anyone.
    parts = {one.part.finding: one.part for one in earlier if isinstance(one, Raised) and one.number < lines[0].number}
    return [f"{name}  {part.action or part.message}" for name, part in parts.items() if name not in remaining]


def _policy(job: Job, output: Output, home: Home, history: History) -> Policy:
    """Returns this call's settings. Of the flags, --from and --every are remembered."""
    before = history.policy
    if before and history.runs and job.every not in (None, before.every):
        raise InputError(f"it is monitored by {before.every}. Leave out --every, or start another folder.", home.folder)
    start = job.inputs.start or (before.start if before else None)
    if start and job.inputs.end and start > job.inputs.end:
        raise InputError(f"--to is before {start}, on which monitoring starts. Give a later day.")
    templates = output.templates or job.ruleset.report.templates
    return Policy(
        ruleset=to_jsonable_python(job.ruleset.resolved()),
        inputs=home.stored_inputs(job.inputs),
        every=job.every or (before.every if before else "month"),
        start=start,
        waivers=home.stored(job.waivers) if job.waivers else None,
        reviews=home.stored(job.reviews) if job.reviews else None,
        templates=home.stored(templates) if templates else None,
    )


def _refuse_unsigned(history: History, output: Output) -> None:
    if history.runs and list(history.runs.values())[-1].is_signed and not output.signing_key:
        raise InputError("its last run is signed, and a new one would not be. Pass --sign.", output.folder)


def _opening_lines(home: Home, history: History, policy: Policy, ledger: Ledger) -> list[Line]:
    lines: list[Line] = [] if history.lines else [Started(format=FORMAT)]
    lines += [published_line(folder, manifest) for folder, manifest in unrecorded_runs(home, history)]
    if not says_the_same(policy, history.policy):
        lines.append(policy)
    if new := {one.sha256: one.name for one in ledger.index.inputs if one.sha256 not in history.payment_files}:
        lines.append(Added(files=new))
    return lines


def _periods_to_ask(job: Job, policy: Policy, history: History) -> list[Window]:
    """Returns the periods for which a query with :from or :to is asked. The running one is among them."""
    if not any(map(is_asked_by_period, job.inputs.payments)):
        return []
    audited = [one for one in history.latest_audits() if one.role == "ended"]
    first = policy.start or (audited[0].first if audited else None)
    if first is None:
        raise InputError("a query with :from or :to is asked for each period. Say with --from which is the first.")
    last = min(job.as_of, job.inputs.end or date.max)
    older = {one.period for one in audited[:-_ASKED_AGAIN]}
    look_back = months_before(last, job.inputs.look_back + 1)
    named = calendar(policy.every, first, last, Period(first, job.inputs.end)) if first <= last else {}
    windows = [Window(period, name not in older) for name, period in named.items()]
    # The months before the start are the first period's history, and are screened too.
    earlier = Period(months_before(first, job.inputs.look_back), first - timedelta(1))
    if earlier.start and earlier.end and earlier.start <= earlier.end:
        before = calendar(policy.every, earlier.start, earlier.end, earlier)
        windows = [*(Window(period, is_recent=not audited) for period in before.values()), *windows]
    return [window for window in windows if window.is_recent or (window.period.end or last) >= look_back]
