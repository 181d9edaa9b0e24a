"""How a monitored folder stands today, and its home page."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta

from cbaudit.engine.archive.run_folder import staged_file
from cbaudit.engine.archive.stored_run import open_run, read_audit
from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.chain.sequence import Terms, settled
from cbaudit.engine.plugin_api.writer import Writer
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.results.standing import Case, Standing
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import listed
from cbaudit.engine.workflow.runs.stretches import calendar

from .home import Home, Link, breaks_in, latest_by_period
from .revisions import has_lost_reconciled_records


def open_head(chain: Sequence[Link]) -> PreviousRun | None:
    """Returns the last run, which holds all that is open. Nothing is built on a chain that was altered."""
    if not chain:
        return None
    for problem in breaks_in(chain):
        raise InputError(f"{problem}. Restore the runs from your archive.", chain[0].folder.parent)
    head = open_run(chain[-1].folder)
    if head.altered:
        raise InputError("the run does not match its manifest. Restore it from your archive.", chain[-1].folder)
    return head


def ended_periods(every: str, first: date, as_of: date, until: date | None) -> dict[str, Period]:
    """Returns by name the periods from `first` on whose last day is over."""
    last = min(as_of - timedelta(1), until or date.max)
    named = calendar(every, first, last, Period(first, until)) if first <= last else {}
    return {name: period for name, period in named.items() if period.end and period.end < as_of}


def standing_of(
    home: Home, terms: Terms, as_of: date, notes: Sequence[str] = (), unassessed: Sequence[str] = ()
) -> Standing:
    chain = home.chain()
    head = open_head(chain)
    reviews = list(reversed(terms.reviews or ()))
    if head is None:
        return Standing(str(home.folder), as_of, None, {}, (), (), reviews, notes=notes)
    latest = settled(head, terms, as_of).audit
    by_period = latest_by_period(chain)
    every = {link.name: read_audit(link.folder) for link in chain}
    runs = {link.name: every[link.name] for link in by_period.values()}
    open_cases = [case for case in _cases(latest, chain[-1].name) if case.finding.is_open]
    open_cases.sort(key=lambda case: (-case.finding.severity.rank, case.finding.first_seen or as_of))
    waived = {
        case.finding.id: case
        for name, audit in {**runs, chain[-1].name: latest}.items()
        for case in _cases(audit, name, with_resolved=True)
        if case.finding.waived
    }
    return Standing(
        folder=str(home.folder),
        as_of=as_of,
        latest=latest,
        runs={f"{home.runs_folder.name}/{name}": audit for name, audit in runs.items()},
        open=open_cases,
        waived=list(waived.values()),
        reviews=reviews,
        awaited=_awaited(chain[-1], max(audit.as_of for audit in runs.values()), as_of),
        notes=notes,
        unassessed=[
            *_crashes(runs),
            *_unproved_periods(chain, every, terms.retired),
            *_lost(list(every.values()), latest, terms.retired),
            *unassessed,
        ],
    )


def _cases(audit: Audit, run: str, with_resolved: bool = False) -> Iterator[Case]:
    """Advice has no occurrences, and is no case."""
    rules = {rule.id: rule for rule in audit.rules}
    findings: list[tuple[str, FindingResult]] = list(findings_in(audit))
    if with_resolved:
        findings += [(rule.id, finding) for rule in audit.rules for finding in rule.resolved]
    for rule_id, finding in findings:
        rule = rules.get(rule_id)
        if finding.occurrences:
            yield Case(finding, rule.title if rule else rule_id, rule.owner if rule else "", run)


def _awaited(head: Link, audited_to: date, as_of: date) -> list[str]:
    job = head.manifest["job"]
    until = job["inputs"].get("to") or job["inputs"].get("end")
    every = job["every"] or "month"
    return list(ended_periods(every, audited_to + timedelta(1), as_of, until and date.fromisoformat(until)))


def _crashes(runs: Mapping[str, Audit]) -> Iterator[str]:
    """A later run that passes must not hide them."""
    for name, audit in runs.items():
        for rule in audit.crashed:
            yield f"the rule {rule.id} crashed in {name}"


def _unproved_periods(chain: Sequence[Link], audits: Mapping[str, Audit], retired: Sequence[str]) -> Iterator[str]:
    """Yields what a period still lacks, unless the ruleset has retired that period."""
    for period, link in latest_by_period(chain).items():
        if period in retired:
            continue
        audit = audits[link.name]
        or_retire = f"or name {period} under `governance: retired`"
        # The last run's own verdict tells of its rules, and `_crashes` of those that crashed.
        unmet = [rule.id for rule in audit.unmet if rule.status != "error" and link is not chain[-1]]
        if unmet:
            yield f"{listed(unmet)}, though required, was not assessed in {period}. Give what it needs, {or_retire}"
        if any(has_lost_reconciled_records(audit, audits[one.name]) for one in chain if one.period == period):
            yield f"{period} has fewer records than when it reconciled. Give its control totals again, {or_retire}"


def _lost(runs: Sequence[Audit], latest: Audit, retired: Sequence[str]) -> Iterator[str]:
    """Yields the screening that some run had and the last one lacks, unless the ruleset has retired it."""
    screened = {
        rule.id: rule.use for audit in runs for rule in audit.rules if rule.section == "sanctions" and rule.assessed
    }
    unassessed = {rule.id for rule in latest.unassessed}
    in_use = {rule.use for rule in latest.rules}
    lost = {
        rule: f"the rule {rule} is no longer assessed"
        for rule, use in screened.items()
        if rule in unassessed or use not in in_use
    }
    for audit in runs:
        lost |= {name: f"the list {name} is no longer given" for name in _lists_lost(audit, latest)}
    for name, words in lost.items():
        if name not in retired:
            yield f"{words}. Restore it, or name {name} under `governance: retired`"


def _lists_lost(earlier: Audit, latest: Audit) -> Iterator[str]:
    """A watchlist may come under a new name each month, so one is lost only where fewer are left."""
    for found in earlier.screening.lists:
        then, now = ([one for one in audit.screening.lists if one.key == found.key] for audit in (earlier, latest))
        if found.key == "watchlist":
            has_shrunk = len(now) < len(then) and sum(one.entries for one in now) < sum(one.entries for one in then)
            if has_shrunk and found.name not in {one.name for one in now}:
                yield found.name
        elif not now and found.key != "flags":
            yield found.key


def redraw(home: Home, standing: Standing, writer: Writer) -> None:
    with Scratch() as scratch:
        writer.write_home(standing, scratch / home.page.name)
        page = (scratch / home.page.name).read_bytes()
    if not home.page.is_file() or home.page.read_bytes() != page:
        with staged_file(home.page, force=True) as path:
            path.write_bytes(page)
