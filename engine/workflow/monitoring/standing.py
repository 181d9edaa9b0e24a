"""How a monitored folder stands today, and its home page."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from cbaudit.engine.archive.run_folder import staged_file
from cbaudit.engine.archive.stored_run import read_audit
from cbaudit.engine.audit.verdict import with_verdict
from cbaudit.engine.chain.findings import findings_in, with_each_finding
from cbaudit.engine.disk import locked
from cbaudit.engine.journal.cases import cases_of, is_newly_listed, queued, subject_of
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Called, Decided, Published, Raised
from cbaudit.engine.journal.lots import Lot
from cbaudit.engine.journal.payments_file import counted_lots, state_of, write_payments
from cbaudit.engine.journal.policy_changes import policy_changes
from cbaudit.engine.journal.presenting import as_result, decisions_on
from cbaudit.engine.journal.store import Store
from cbaudit.engine.journal.tracking import Tracked, gravest_first, track
from cbaudit.engine.plugin_api.writer import Writer
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.results.standing import Case, Standing
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.digests import hash_of, stamp_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.tool import tool_name

from .home import Home
from .intact import is_intact

PAYMENTS = "findings"
"""The folder that has a file of each finding's payments."""
_STAMPS = ".stamps.json"
_DRAWN = ".drawn"
"""What the home page was drawn from. It can be deleted."""


def redraw(home: Home, journal: Journal, writer: Writer) -> Standing:
    """Writes the home page and the files that it links to, where they have changed.

    Where the page has not, the result has the last run alone.
    """
    with locked(home.folder / ".page.lock"), Scratch() as scratch:
        journal.refresh()
        history = journal.history
        findings = track(history)
        _write_payments(home, journal.store, findings)
        runs = current_runs(home, history)
        grounds = hash_of([tool_name(), history.last_hash, home.folder, [line.run for line in runs]])
        is_ours = type(writer).__module__.startswith("cbaudit.") and not (history.policy and history.policy.templates)
        with suppress(OSError, ValueError):
            if is_ours and (home.folder / _DRAWN).read_text(encoding="ascii") == f"{grounds} {stamp_of(home.page)}":
                last = history.called.last_period if history.called else ""
                return standing_of(home, history, findings, [one for one in runs if one.period == last] or runs[-1:])

        standing = standing_of(home, history, findings, runs)
        writer.write_home(standing, scratch / home.page.name)
        page = (scratch / home.page.name).read_bytes()
        if not home.page.is_file() or home.page.read_bytes() != page:
            with staged_file(home.page, force=True) as path:
                path.write_bytes(page)
        with suppress(OSError):
            (home.folder / _DRAWN).write_text(f"{grounds} {stamp_of(home.page)}", encoding="ascii")
    return standing


def standing_of(home: Home, history: History, findings: Mapping[str, Tracked], shown: Sequence[Published]) -> Standing:
    policy = history.policy
    assert policy
    called = history.called or Called()
    runs = {line.run: read_audit(home.runs_folder / line.run) for line in shown}
    last_run = history.latest_runs().get(called.last_period)
    latest = _as_decided(runs[last_run.run], findings) if last_run and last_run.run in runs else None
    if latest is None and called.last_period and runs:
        latest = _as_decided(list(runs.values())[-1], findings)
    shown_in = {finding.id: name for name, audit in runs.items() for _, finding in findings_in(audit)}

    def case(one: Tracked) -> Case:
        return Case(
            finding=as_result(one),
            rule=one.part.title,
            owner=policy.owner_of(one.part.rule),
            run=shown_in.get(one.id, ""),
            payments_file=f"{PAYMENTS}/{one.id}.csv" if counted_lots(one) else "",
            is_found=one.is_found,
            is_newly_listed=is_newly_listed(one),
        )

    ordered = gravest_first(one for one in findings.values() if one.lots)
    open_cases = {one.id: case(one) for one in ordered if one.is_open}
    closed = sorted((one for one in ordered if one.state == "closed"), key=_closed_at, reverse=True)
    reviews = sorted((line for lines in history.reviews.values() for line in lines), key=lambda line: -line.number)
    return Standing(
        folder=str(home.folder),
        as_of=history.today,
        latest=latest,
        runs={f"{home.runs_folder.name}/{name}": audit for name, audit in runs.items()},
        open=list(open_cases.values()),
        waived=[case(one) for one in ordered if one.state == "waived"],
        reviews=[line.review for line in reviews if line.review],
        awaited=called.awaited,
        notes=[*called.notes, *_unsigned(history)],
        unassessed=called.unassessed,
        closed=[case(one) for one in closed],
        failing=[open_cases[one.id] for one in ordered if _fails(one, history)],
        queue=cases_of(history, [(subject_of(one), queued(one)) for one in ordered if one.is_open]),
        fail_on=policy.fail_on,
        has_crashed=called.has_crashed,
        line=max((line.number for line in history.lines if isinstance(line, Raised | Decided)), default=1),
    )


def _unsigned(history: History) -> list[str]:
    """Returns a note on the changes of the ruleset that no approver has signed, where people work at the desk."""
    unsigned = [change for change in policy_changes(history) if change.signed is None]
    if not (unsigned and history.casework.joined):
        return []
    return [f"The ruleset's change of {unsigned[-1].line.as_of} applies, and no approver has signed it at the desk."]


def current_runs(home: Home, history: History) -> list[Published]:
    """Returns each period's last run, unless the period has lost its payments or has not ended after all."""
    runs = []
    for period, run in history.latest_runs().items():
        audited = history.audits[period][-1]
        has_payments = audited.role == "ended" and history.found(audited).verdicts
        if (has_payments or audited.first < audited.kept_from) and is_intact(home, run):
            runs.append(run)
    return runs


def _fails(finding: Tracked, history: History) -> bool:
    policy = history.policy
    assert policy
    lots = finding.open_lots
    last = history.audits.get(history.called.last_period) if history.called else None
    if last and not (policy.keeps_open or finding.escalation.is_open):
        # Without keep_open, a finding fails only until the end of the period in which it was raised.
        lots = [
            lot for lot in lots if lot.raised.as_of > last[-1].last or (lot.is_found and lot.period >= last[-1].period)
        ]
    return any(lot.severity.rank >= policy.fail_on.rank for lot in lots)


def _as_decided(audit: Audit, findings: Mapping[str, Tracked]) -> Audit:
    def decided(_: str, finding: FindingResult) -> FindingResult:
        return finding.model_copy(update=decisions_on(findings[finding.id])) if finding.id in findings else finding

    return with_verdict(with_each_finding(audit, decided))


def _closed_at(finding: Tracked) -> int:
    return max((lot.cover or lot.raised).number for lot in finding.lots)


def _write_payments(home: Home, store: Store, findings: Mapping[str, Tracked]) -> None:
    """Writes the file of each finding whose payments have changed. The stamps that tell which can be deleted."""
    folder = home.folder / PAYMENTS
    stamps = {f"{name}.csv": _stamp(lots) for name, one in findings.items() if (lots := counted_lots(one))}
    known: dict[str, list[str]] = {}
    with suppress(OSError, ValueError):
        known = json.loads((folder / _STAMPS).read_bytes())

    def noted() -> dict[str, list[str]]:
        return {name: [stamp, stamp_of(folder / name)] for name, stamp in stamps.items() if (folder / name).exists()}

    present = noted()
    if present == known and len(present) == len(stamps):
        return
    outdated = [name for name in stamps if name not in present or present[name] != known.get(name)]
    try:
        with Scratch(beside=folder / _STAMPS) as scratch:
            write_payments(store, {scratch / name: findings[name.removesuffix(".csv")] for name in outdated})
            for name in outdated:
                (scratch / name).replace(folder / name)
        for name in known.keys() - stamps.keys():
            (folder / Path(name).name).unlink(missing_ok=True)
        (folder / _STAMPS).write_text(json.dumps(noted()), encoding="utf-8")
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror or error}.", folder) from None


def _stamp(lots: Sequence[Lot]) -> str:
    return hash_of([(lot.rows and lot.rows.tally.content, state_of(lot), lot.is_found) for lot in lots])
