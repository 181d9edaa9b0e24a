"""What page one says of the findings of the two separation rules."""

from collections.abc import Iterable
from dataclasses import replace

from cbaudit.engine import Finding

_BY_KIND = {
    "Payments were shared": "We dealt with {}",
    "Payments that began before the period": "We dealt with {}",
    "On a row with no own bank": "We may have dealt with {}",
    "Attempts": "Payments with {} were attempted",
    "Named in a file, on no route": "Our payment files name {}",
    "Too near": "We are too near to {}",
    "Too near, with no shared payment": "We are too near to {}",
}
_OTHERS = {"Your own banks": "A bank of our own is flagged", "Old lists": "We screened against an outdated list"}


def with_headlines(findings: Iterable[Finding], noun: str, plural: str) -> list[Finding]:
    """Gives each finding its headline. `noun` says what its bank is, such as "sanctioned bank"."""
    return [replace(finding, headline=_headline(finding, noun, plural)) for finding in findings]


def _headline(finding: Finding, noun: str, plural: str) -> tuple[str, str] | None:
    if finding.kind in _OTHERS:
        return _OTHERS[finding.kind], _OTHERS[finding.kind]
    if finding.kind not in _BY_KIND:
        return None
    if finding.tentative and "mentioned" not in finding.evidence:
        noun, plural = f"bank that may be a {noun}", f"banks that may be {plural}"
    elif finding.evidence.get("timing") == "before_listing":
        noun, plural = "bank that was sanctioned later", "banks that were sanctioned later"
    sentence = _BY_KIND[finding.kind]
    return sentence.format(f"a {noun}"), sentence.format(f"{{}} {plural}")
