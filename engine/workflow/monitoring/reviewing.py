"""Recording a review of a finding."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from cbaudit.engine.acceptance.review_file import Review, check_appended, read_reviews, with_review
from cbaudit.engine.acceptance.waiver_file import read_waivers
from cbaudit.engine.archive.run_folder import RESULT, staged_file
from cbaudit.engine.archive.stored_run import open_run
from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.chain.reviews import with_reviews
from cbaudit.engine.chain.sequence import Terms
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.rulesets.file_format import Governance
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import validated
from cbaudit.engine.values.wording import counted, quoted
from cbaudit.engine.workflow.stored.rendering import chosen_writers

from .home import REVIEWS, WAIVERS, Home, Link
from .standing import open_head, redraw, standing_of

_LEAST_PREFIX = 6


def record_review(
    folder: Path, reference: str, stated: Mapping[str, str], day: date, file: Path | None
) -> tuple[FindingResult, Path]:
    """Appends a review of a finding in a monitored folder or a run's. Returns what it covers, and its file."""
    if (folder / RESULT).exists():
        if file is None:
            raise InputError(
                "this is one run. Name the monitored folder, or say with --reviews where to write.", folder
            )
        with Home(file.parent).locked():
            return _append(open_run(folder).audit, reference, stated, day, file), file

    home = Home(folder)
    if not home.run_folders():
        raise InputError("no run is here. Name the folder that you gave to `cbaudit monitor`.", folder)
    with home.locked():
        chain = home.chain()
        head = open_head(chain)
        assert head
        file = file or _reviews_of(home, chain[-1])
        terms = _terms_of(home, chain[-1], day)
        finding = _append(head.audit, reference, stated, day, file)
        standing = standing_of(home, replace(terms, reviews=read_reviews(file)), day)
        templates = chain[-1].manifest.get("templates")
        redraw(home, standing, chosen_writers((), Registry(), templates and Path(templates))[0])
    return finding, file


def _reviews_of(home: Home, head: Link) -> Path:
    """Returns the file that `monitor` was last given, or else the folder's own."""
    recorded = Path((head.manifest.get("reviews") or {}).get("path", home.folder / REVIEWS))
    return home.file(REVIEWS) or (recorded if recorded.exists() else home.folder / REVIEWS)


def _terms_of(home: Home, head: Link, day: date) -> Terms:
    stated = head.manifest["job"]["waivers"]
    waivers = Path(stated) if stated and Path(stated).exists() else home.file(WAIVERS)
    governance = Governance(**head.manifest["ruleset"].get("governance", {}))
    return Terms(read_waivers(waivers, governance, day) if waivers else (), retired=governance.retired)


def _append(audit: Audit, reference: str, stated: Mapping[str, str], day: date, file: Path) -> FindingResult:
    before = read_reviews(file) if file.exists() else []
    rule_id, finding = _named(with_reviews(audit, before), reference)
    covered = [one for one in finding.occurrences if not one.closed] or finding.occurrences
    values = {
        **stated,
        "finding": finding.id,
        "day": day,
        "rule": rule_id,
        "about": _about(finding, covered),
        "covers": [occurrence.id for occurrence in covered],
    }
    review = validated(Review, values, lambda problem, _: InputError(problem))
    content = with_review(file.read_bytes() if file.exists() else b"", review)
    with staged_file(file, force=True) as path:
        path.write_bytes(content)
        check_appended(path, before, review, file)
        if file.exists():
            shutil.copymode(file, path)
    return finding.model_copy(update={"occurrences": covered})


def _about(finding: FindingResult, covered: Sequence[Occurrence]) -> str:
    """A finding's sentence tells of one run only, and a review may cover many."""
    payments = sum(one.facts.payments or 0 for one in covered)
    if len(covered) == 1 or not payments:
        return finding.message
    runs = (
        f"the {len(covered)} runs from {covered[0].run or covered[0].as_of} to {covered[-1].run or covered[-1].as_of}"
    )
    return f"This covers {counted(payments, 'payment')} in {runs}. In the last: {covered[-1].message}"


def _named(audit: Audit, reference: str) -> tuple[str, FindingResult]:
    """A finding may stand both among a rule's own and among the earlier ones, with other occurrences."""
    wanted = reference.strip().lower()
    found = [pair for pair in findings_in(audit) if len(wanted) >= _LEAST_PREFIX and pair[1].id.startswith(wanted)]
    if len({finding.id for _, finding in found}) != 1:
        problem = f"the last run has {'several findings' if found else 'no finding'} with the id {quoted(reference)}."
        raise InputError(f"{problem} Copy the id from the home page or the report.")
    occurrences = {one.id: one for _, finding in found for one in finding.occurrences}
    if not occurrences:
        raise InputError(f"the finding {reference} is only advice, and needs no review.")
    rule_id, finding = found[0]
    return rule_id, finding.model_copy(update={"occurrences": list(occurrences.values())})
