"""Findings for listed banks that are in a payment file, but on no route."""

from collections.abc import Iterable
from datetime import date

from cbaudit.engine import Finding, Match, Severity, listed


def mention_findings(mentions: Iterable[Match], known_on: date, period_end: date, most: Severity) -> list[Finding]:
    """Returns a finding for each BIC or name. It is milder if its listing follows the period, or is yet to come."""
    by_bic: dict[str, list[Match]] = {}
    for match in mentions:
        if match.status != "dismissed":
            by_bic.setdefault(match.bank, []).append(match)
    return [_finding(bic, matches, known_on, period_end, most) for bic, matches in by_bic.items()]


def _finding(bic: str, matches: list[Match], known_on: date, period_end: date, most: Severity) -> Finding:
    files = sorted({match.detail for match in matches})
    why = listed(sorted({match.list for match in matches}))
    if matches[0].entry != bic:
        why = f"{matches[0].entry}, {why}"
    what = "name" if matches[0].by == "name" else "BIC"
    message = (
        f"The listed {what} {bic} ({why}) stands in {listed(files, most=3)}, outside the routes that were audited. "
        "It may be a customer, or in free text, an unused column or a skipped record: look it up."
    )
    evidence: dict[str, object] = {"mentioned": files[0]}
    if len(files) > 1:
        evidence["also_mentioned_in"] = files[1:]
    listed_on = min(match.listed_on or date.min for match in matches)
    severity = None
    if listed_on > known_on:
        severity = Severity.INFO
    elif listed_on > period_end:
        severity = min(most, Severity.HIGH, key=lambda level: level.rank)
    return Finding(
        message,
        [bic],
        evidence,
        subject=["mentioned", bic],
        severity=severity,
        tentative=True,
        files=files,
        listings=matches,
        action=f"Look up the listed {what} {bic} in {files[0]}",
        kind="Named in a file, on no route",
    )
