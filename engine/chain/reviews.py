"""Applying reviews. Each covers the occurrences that its finding had, and no later one."""

from collections.abc import Sequence

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.review import ReviewResult
from cbaudit.engine.results.rule import FindingResult

from .findings import with_each_finding

_CLOSING = ("explained", "reported")
"""Only a journal can tell what `error` covers."""


def with_reviews(audit: Audit, reviews: Sequence[ReviewResult]) -> Audit:
    latest = {(review.finding, covered): at for at, review in enumerate(reviews) for covered in review.covers}
    of_finding = {review.finding: at for at, review in enumerate(reviews)}

    def reviewed(_: str, finding: FindingResult) -> FindingResult:
        places = [latest.get((finding.id, occurrence.id)) for occurrence in finding.occurrences]
        occurrences = [
            occurrence.model_copy(update={"closed": at is not None and reviews[at].outcome in _CLOSING})
            for occurrence, at in zip(finding.occurrences, places, strict=True)
        ]
        # A year's report has the payments of a monthly finding as one occurrence, which no review names.
        otherwise = of_finding.get(finding.id) if finding.lasts else None
        last = max((at for at in places if at is not None), default=otherwise)
        update = {
            "occurrences": occurrences,
            "reviewed": bool(occurrences) and all(occurrence.closed for occurrence in occurrences),
            "review": None if last is None else reviews[last],
        }
        return finding.model_copy(update=update)

    return with_each_finding(audit, reviewed)
