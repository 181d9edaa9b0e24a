"""The few lines that a run prints."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.values.wording import counted, listed, printable, round_money

if TYPE_CHECKING:
    from cbaudit.engine.payments.ledger.part import StoredInput
    from cbaudit.engine.results.standing import Case, FindingState
    from cbaudit.engine.workflow.ledger.adding import Addition
    from cbaudit.engine.workflow.monitoring.monitor import Round

_MOST_OPEN = 10
_MOST_LINES = 20

_STATUS = {
    "pass": ("pass", "green"),
    "fail": ("FAIL", "red"),
    "not_applicable": ("not assessed", "yellow"),
    "error": ("CRASHED", "red"),
}


def say(text: str = "") -> None:
    typer.echo(printable(text))


def print_runs(audits: Mapping[str, Audit], folder: Path) -> None:
    if "" in audits:
        _print_summary(audits[""], folder)
        return
    print_periods(audits)
    say(f"Trends: {(folder / 'index.html').resolve()}")


def print_round(done: "Round", folder: Path) -> None:
    for addition in done.additions:
        print_addition(replace(addition, repeated=()))
    standing = done.standing
    if done.was_upgraded:
        say("The folder now has a journal, made from its runs, reviews and waivers. All that is open is listed below.")
    print_periods(done.made)
    written = {name.partition(".")[0] for name in done.made}
    if others := [period for period in done.audited if period not in written]:
        say(f"Audited, with no new run: {listed(others, most=6)}.")
    if not done.made:
        say("No run was due.")
    for note in standing.notes:
        say(f"Note: {note}")
    for problem in standing.unassessed:
        say(f"Note: {problem}.")
    if standing.awaited:
        say(f"Ended, and with no payments yet: {listed(standing.awaited, most=4)}.")
    if done.emptied:
        say(f"Audited before, and now without any payment: {', '.join(done.emptied)}.")
    if done.lapsed:
        say(f"Lapsed, since its rule no longer finds it: {counted(len(done.lapsed), 'finding')}.")
    for words in done.lapsed[:_MOST_OPEN]:
        say(f"  {words}")
    raised = [case for case in standing.open if case.finding.id in done.raised]
    others_open = standing.open if done.was_upgraded else standing.failing
    most = len(standing.open) if done.was_upgraded else _MOST_OPEN
    _print_cases("Raised by this call", raised, most)
    _print_cases("Open from before", [case for case in others_open if case.finding.id not in done.raised], most)
    if standing.latest and standing.latest.unassessed:
        say(f"Not assessed in the last period: {', '.join(rule.id for rule in standing.latest.unassessed)}.")
    say(f"{standing.headline}. Open in all: {len(standing.open):,}.")
    say(f"Home page: {(folder / 'index.html').resolve()}")
    say(f"Journal: line {done.last_line.number:,}, hash {done.last_line.hash}")


def _print_cases(title: str, cases: "Sequence[Case]", most: int) -> None:
    if cases:
        say(f"{title}: {counted(len(cases), 'finding')}.")
    for case in cases[:most]:
        finding = case.finding
        say(f"  {finding.id}  {finding.severity:<8}  since {finding.first_seen}  {finding.action or finding.message}")
    if len(cases) > most:
        say(f"  and {len(cases) - most:,} more, which `cbaudit findings` lists")


def print_findings(findings: "Sequence[FindingState]") -> None:
    for one in findings:
        facts = []
        if one.payments:
            total = one.value and one.value.total
            value = f"{round_money(total[1], total[0])} in " if total else ""
            facts.append(value + counted(one.payments, "payment"))
        if not one.found:
            facts.append("no longer found")
        size = f" ({'; '.join(facts)})" if facts else ""
        say(f"{one.id}  {one.severity:<8}  {one.state:<9}  since {one.raised}  {one.action or one.message}{size}")
    if not findings:
        say("No finding is open, of those that you asked for.")


def print_periods(audits: Mapping[str, Audit]) -> None:
    lines = {period: f"{audit.headline}. {_money(audit)}{_movement(audit)}" for period, audit in audits.items()}
    lines |= {gap: "No payments, so nothing was assessed." for audit in audits.values() for gap in audit.scope.gaps}
    for period, line in sorted(lines.items()):
        say(f"  {period:<8} {line}".rstrip())
    for warning in dict.fromkeys(warning for audit in audits.values() for warning in audit.scope.warnings):
        say(f"Note: {warning}")


def _money(audit: Audit) -> str:
    figures = audit.figures
    text = ""
    if figures.currency and figures.value is not None:
        text = f"Value: {round_money(figures.value, figures.currency)}. "
    if figures.shared_payments:
        text += f"With listed banks: {counted(figures.shared_payments, 'payment')}. "
    return text


def _movement(audit: Audit) -> str:
    counts = {}
    if changes := audit.changes:
        counts = {
            "new": changes.new,
            "worse": changes.worse,
            "resolved": changes.resolved - changes.quiet,
            "no payment this period": changes.quiet,
            "carried": changes.carried,
            "unconfirmed": changes.unconfirmed,
        }
    counts["waived"] = sum(finding.waived for rule in audit.rules for finding in rule.findings)
    counts["reviewed"] = sum(finding.reviewed for rule in audit.rules for finding in rule.findings)
    counts["earlier, and not reviewed"] = sum(len(rule.unreviewed) for rule in audit.rules)
    for status in ("expiring", "expired", "lapsed", "unused"):
        counts[f"waivers {status}"] = sum(waiver.status == status for waiver in audit.waivers)
    return " ".join(f"{name.capitalize()}: {count:,}." for name, count in counts.items() if count)


def _print_summary(audit: Audit, folder: Path) -> None:
    network = audit.network
    sizes = [counted(network.banks, "bank"), counted(network.relationships, "relationship")]
    say(f"{audit.name}: {', '.join(sizes + ([counted(network.payments, 'payment')] if network.payments else []))}\n")
    for rule, before in zip(audit.rules, audit.baseline or audit.rules, strict=True):
        word, colour = _STATUS[rule.status]
        findings = (
            f" ({counted(rule.finding_count, 'finding')}, {rule.worst_severity})" if rule.status == "fail" else ""
        )
        findings += f", was {_STATUS[before.status][0]}" if before.status != rule.status else ""
        typer.echo(f"  {typer.style(f'{word:<12}', fg=colour, bold=True)}  {printable(rule.id)}{findings}")
        for line in (rule.summary, *rule.caveats):
            say(f"{'':16}{line}")
    say()
    if audit.what_if:
        say(f"What if: {counted(audit.what_if.lost_pairs, 'sender-receiver pair')} would lose service.")
    if audit.scope.what_was_read:
        say(audit.scope.what_was_read)
    for warning in audit.scope.warnings:
        say(f"Note: {warning}")
    for waiver in audit.waivers:
        if waiver.lapsed_because:
            say(f"The waiver of {waiver.covers} has lapsed: {'; '.join(waiver.lapsed_because)}.")
    if audit.what_happened != audit.headline:
        say(f"{audit.what_happened}.")
    say(f"{audit.headline}. {_movement(audit)}".rstrip())
    say(f"Report: {(folder / 'report.html').resolve()}")


def print_addition(addition: "Addition") -> None:
    for stored in addition.added[:_MOST_LINES]:
        say(f"Added {described(stored)}.")
    if len(addition.added) > _MOST_LINES:
        say(f"Added {counted(len(addition.added) - _MOST_LINES, 'more file')}.")
    for stored in addition.replaced:
        say(f"Replaced {described(stored)}.")
    for new, old in addition.beside[:_MOST_LINES]:
        say(f"Note: {new} has the name and most days of {old}, so a row that was corrected counts twice.")
        say("  If it takes that one's place, call again with --replace.")
    if addition.corrected:
        say(f"Replaced by the rows of a later file: {counted(addition.corrected, 'row')}.")
    for place, rows in addition.left.items():
        say(f"Note: {place} no longer has {counted(rows, 'row')}. The ledger keeps them, unless you pass --replace.")
    for file in addition.unfinished:
        say(f"Note: {file.name} was passed over, since it is still being written.")
    if addition.repeated:
        say(f"Already in the ledger, and not read again: {counted(len(addition.repeated), 'file')}.")
    for report in addition.reports:
        for warning in report.warnings:
            say(f"Note: {warning}")
        if report.rejected:
            say(f"Note: {report.name}: {counted(len(report.rejected), 'bad row')} left out.")
        if report.undated:
            say(f"Note: {report.name}: {counted(report.undated, 'row')} with no date, which no period can hold.")


def described(stored: "StoredInput") -> str:
    days = f", {stored.first} to {stored.last}" if stored.first else ""
    return f"{stored.name}: {counted(stored.legs, 'leg')}{days}"
