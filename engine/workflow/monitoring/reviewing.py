"""Recording a review of some findings."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from cbaudit.engine.acceptance.review_file import Review, check_appended, read_reviews, with_review
from cbaudit.engine.archive.run_folder import RESULT, staged_file
from cbaudit.engine.archive.stored_run import open_run
from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.chain.reviews import with_reviews
from cbaudit.engine.journal.lines import Proposed, Raised
from cbaudit.engine.journal.people import RefusedError
from cbaudit.engine.journal.seeing import lines_to_review, what_is_covered
from cbaudit.engine.journal.tracking import Tracked, track
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import validated
from cbaudit.engine.values.wording import counted
from cbaudit.engine.workflow.stored.rendering import chosen_writers

from .decision_files import DecisionFiles
from .home import REVIEWS, Home
from .listing import finding_named, id_starting
from .opening import open_journal
from .standing import redraw


@dataclass(frozen=True)
class Reviewed:
    """What a review did to one finding."""

    finding: str
    covered: Sequence[str]
    """A sentence for each period."""
    still_open: Sequence[str] = ()
    is_proposal: bool = False


@dataclass(frozen=True)
class Request:
    """A review as it was typed. `stated` has its outcome, its two people and its note."""

    references: Sequence[str]
    stated: Mapping[str, str]
    day: date
    upto: int | None = None

    def review(self, finding: str, rule: str, about: str, covers: Sequence[str]) -> Review:
        values = {**self.stated, "finding": finding, "day": self.day, "rule": rule, "about": about, "covers": covers}
        return validated(Review, values, lambda problem, _: InputError(problem))


def record_review(folder: Path, request: Request, file: Path | None) -> tuple[list[Reviewed], Path]:
    """Appends a review of each finding, in a monitored folder or a run's. Returns what they cover, and their file."""
    if request.day > date.today():
        raise InputError(f"a review cannot be dated {request.day}, which is yet to come. Leave out --as-of.")
    if (folder / RESULT).exists():
        if file is None:
            raise InputError(
                "this is one run. Name the monitored folder, or say with --reviews where to write.", folder
            )
        with Home(file.parent).locked():
            return _review_run(open_run(folder).audit, request, file), file

    home = Home(folder)
    if not home.is_monitored:
        raise home.not_monitored()
    journal = open_journal(home)
    with journal.locked() as history:
        files = DecisionFiles.of_last_call(home, history)
        files.enter(journal, history.today)
        file = file or files.reviews or home.folder / REVIEWS
        names = list(dict.fromkeys(finding_named(history, reference) for reference in request.references))
        before = track(history, only=names)
        seen = {name: _seen(before[name], request) for name in names}
        _append([_review_of(before[name], seen[name], request) for name in names], file)
        replace(files, reviews=files.reviews or file).enter(journal, history.today)
        after = track(history, only=names)
        is_proposal = isinstance(history.lines[-1], Proposed)
        templates = history.policy and history.policy.templates
    redraw(home, journal, chosen_writers((), Registry(), home.located(templates) if templates else None)[0])
    return [Reviewed(name, _sentences(seen[name]), _left_open(after[name]), is_proposal) for name in names], file


def _seen(finding: Tracked, request: Request) -> list[Raised]:
    """Returns the lines that the review covers. Raises InputError if it can cover none."""
    lines = len(finding.history.lines)
    if (request.upto or 0) > lines:
        raise InputError(f"--upto cannot be {request.upto}: the journal has {counted(lines, 'line')}.")
    try:
        return lines_to_review(finding, request.stated["outcome"], request.day, request.upto or lines)
    except RefusedError as refusal:
        raise InputError(str(refusal), f"finding {finding.id}") from None


def _review_of(finding: Tracked, seen: Sequence[Raised], request: Request) -> Review:
    covers = list(dict.fromkeys(line.id for line in seen))
    return request.review(finding.id, finding.part.rule, what_is_covered(seen), covers)


def _sentences(lines: Sequence[Raised]) -> list[str]:
    return list({line.period: f"{line.period}: {line.part.message}" for line in lines}.values())


def _left_open(finding: Tracked) -> list[str]:
    return list({lot.period: f"{lot.period}: {lot.part.message}" for lot in finding.open_lots}.values())


def _append(reviews: Sequence[Review], file: Path) -> None:
    before = read_reviews(file) if file.exists() else []
    content = file.read_bytes() if file.exists() else b""
    for review in reviews:
        content = with_review(content, review)
    with staged_file(file, force=True) as path:
        path.write_bytes(content)
        check_appended(path, before, reviews, file)
        if file.exists():
            shutil.copymode(file, path)


def _review_run(audit: Audit, request: Request, file: Path) -> list[Reviewed]:
    if request.upto or request.stated["outcome"] == "error":
        raise InputError("--upto and the outcome `error` are for a monitored folder, and this is one run.")
    audit = with_reviews(audit, read_reviews(file) if file.exists() else [])
    reviews = []
    done = []
    for reference in request.references:
        rule_id, finding = _in_run(audit, reference)
        covered = [one for one in finding.occurrences if not one.closed] or finding.occurrences
        reviews.append(request.review(finding.id, rule_id, _about(finding, covered), [one.id for one in covered]))
        done.append(Reviewed(finding.id, [f"{one.run or one.as_of}: {one.message}" for one in covered]))
    _append(reviews, file)
    return done


def _about(finding: FindingResult, covered: Sequence[Occurrence]) -> str:
    """Returns a sentence on all that a review covers. A finding's own sentence tells of one run only."""
    payments = sum(one.facts.payments or 0 for one in covered)
    if len(covered) == 1 or not payments:
        return finding.message
    first, last = (one.run or one.as_of for one in (covered[0], covered[-1]))
    runs = f"the {len(covered)} runs from {first} to {last}"
    return f"This covers {counted(payments, 'payment')} in {runs}. In the last: {covered[-1].message}"


def _in_run(audit: Audit, reference: str) -> tuple[str, FindingResult]:
    """Returns a finding with its rule. It may stand both among a rule's own and among the earlier ones."""
    name = id_starting((finding.id for _, finding in findings_in(audit)), reference)
    found = [pair for pair in findings_in(audit) if pair[1].id == name]
    occurrences = {one.id: one for _, finding in found for one in finding.occurrences}
    if not occurrences:
        raise InputError(f"the finding {reference} is only advice, and needs no review.")
    rule_id, finding = found[0]
    return rule_id, finding.model_copy(update={"occurrences": list(occurrences.values())})
