"""Findings from the net under the readers."""

from collections.abc import Iterable
from datetime import date

from cbaudit.engine import Finding, Match, Severity, listed


def mention_findings(mentions: Iterable[Match], as_of: date) -> list[Finding]:
    by_bic: dict[str, list[Match]] = {}
    for match in mentions:
        if match.status != "dismissed":
            by_bic.setdefault(match.bank, []).append(match)
    return [_finding(bic, matches, as_of) for bic, matches in by_bic.items()]


def _finding(bic: str, matches: list[Match], as_of: date) -> Finding:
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
    not_yet = all(match.listed_on and match.listed_on > as_of for match in matches)
    severity = Severity.INFO if not_yet else None
    return Finding(
        message,
        [bic],
        evidence,
        subject=["mentioned", bic],
        severity=severity,
        tentative=True,
        files=files,
        action=f"Look up the listed {what} {bic} in {files[0]}",
        kind="Named in a file, on no route",
    )
