"""Replaying a folder's runs into a journal. It changes no run, no review and no waiver.

Each occurrence that a run reported becomes a `raised` line under the occurrence's id, so that the reviews on file cover
what they did. Every period is then audited again, since no digest is known.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from cbaudit.engine.acceptance.review_file import read_reviews
from cbaudit.engine.acceptance.waiver_file import read_waivers
from cbaudit.engine.archive.manifest_format import Manifest, read_manifest
from cbaudit.engine.archive.stored_run import open_run
from cbaudit.engine.chain.findings import findings_in
from cbaudit.engine.journal.batches import with_files
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.found import Batch, Details, Found, Life, Part, Verdict, ground_of
from cbaudit.engine.journal.lines import FORMAT, Added, Audited, Called, Line, Policy, Raised, Reference, Started
from cbaudit.engine.journal.lots import raised_lots, rows_of
from cbaudit.engine.journal.store import Store
from cbaudit.engine.payments.ledger.folder import Ledger
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.review import Occurrence
from cbaudit.engine.results.rule import FindingResult, RuleResult
from cbaudit.engine.rulesets.file_format import Governance
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period, periods
from cbaudit.engine.workflow.editions.losses import Source, list_source, own_source, with_counts
from cbaudit.engine.workflow.editions.remembering import Remembered, Stock
from cbaudit.engine.workflow.monitoring.auditing import named_files, part_of, verdict_of
from cbaudit.engine.workflow.monitoring.decision_files import DecisionFiles
from cbaudit.engine.workflow.monitoring.digest import basis_of
from cbaudit.engine.workflow.monitoring.home import Home, period_of, published_line
from cbaudit.engine.workflow.monitoring.snapshots import signature_of

from .old_evidence import batches_in, files_named, id_today
from .old_waivers import OldWaivers


@dataclass(frozen=True)
class OldRun:
    folder: Path
    manifest: Manifest
    audit: Audit

    @property
    def period(self) -> Period:
        scope = self.audit.scope
        return Period(scope.period_from or scope.first_payment or self.audit.as_of, scope.period_to or self.audit.as_of)


def migrate(home: Home, journal: Journal) -> None:
    """Appends to an empty journal all that the folder's runs, reviews and waivers say."""
    runs = sorted((_opened(folder) for folder in home.run_folders()), key=lambda run: (run.manifest.place, run.folder))
    head = runs[-1]
    policy = _policy(home, runs)
    day = head.manifest.job.as_of
    ids = {one.id: id_today(rule, one) for run in runs for rule, one in findings_in(run.audit)}
    aliases = {old: new for old, new in ids.items() if old != new}
    files = {stored.sha256: stored.name for part in head.manifest.parts or () for stored in part.inputs}
    journal.append([Started(format=FORMAT, aliases=aliases), policy, Added(files=files)], day)
    journal.append([_reference(runs, journal.store)], day)

    on_file = DecisionFiles.of_last_call(home, journal.history)
    reviews = read_reviews(on_file.reviews) if on_file.reviews else []
    waivers = read_waivers(on_file.waivers, Governance(), day) if on_file.waivers else ()
    lasting = {one.id for _, finding in findings_in(head.audit) for one in finding.occurrences}
    lasting |= {one.id for _, one in findings_in(head.audit) if any(not each.lasts for each in one.occurrences)}
    lasting |= {name for review in reviews for name in review.covers}
    replay = _Replay(home, journal, policy, lasting)
    old_waivers = OldWaivers(journal, waivers)
    for run in runs:
        replay.add(run)
        had = reviews[: run.manifest.reviews.count] if run.manifest.reviews else []
        old_waivers.follow(run.audit, had, run.manifest.job.as_of)
    old_waivers.finish(reviews, day)
    journal.append([Called(last_period=max(period_of(run.folder.name) for run in runs))], day)


def _opened(folder: Path) -> OldRun:
    manifest = read_manifest(folder)
    run = open_run(folder)
    evidence = {name: stated for name, stated in manifest.outputs.items() if name.startswith("payments/")}
    if run.altered or any(
        not (folder / name).is_file() or sha256(folder / name) != one for name, one in evidence.items()
    ):
        raise InputError("the run does not match its manifest. Restore it from your archive.", folder)
    return OldRun(folder, manifest, run.audit)


def _policy(home: Home, runs: Sequence[OldRun]) -> Policy:
    head = runs[-1].manifest
    inputs = Inputs(**head.job.inputs)
    # Its paths are whole, and the folder may have moved since.
    was_at = inputs.ledger.parent if inputs.ledger and home.ledger.exists() else home.folder
    old_home = Home(was_at)
    has_start = runs[0].manifest.place != 1 or any(Inputs(**run.manifest.job.inputs).start for run in runs)
    return Policy(
        ruleset=head.ruleset,
        inputs=old_home.stored_inputs(inputs),
        every=head.job.every or "month",
        start=min(run.period.start or date.min for run in runs) if has_start else None,
        waivers=old_home.stored(Path(head.job.waivers)) if head.job.waivers else None,
        reviews=old_home.stored(Path(head.reviews.path)) if head.reviews else None,
        templates=old_home.stored(Path(head.templates)) if head.templates else None,
    )


def _reference(runs: Sequence[OldRun], store: Store) -> Reference:
    """Returns a line from which the next call can tell that an own bank or a list is lost. No entry is known."""
    sources: dict[tuple[str, str], Source] = {}
    for run in runs:
        own = [own_source(bank) for bank in run.manifest.job.inputs.get("own", ())]
        lists = [list_source(one.key, one.name, [""]) for one in run.audit.screening.lists if one.key != "flags"]
        sources |= {(source.key, source.name): source for source in with_counts([*own, *lists])}
    remembered = Remembered(own=[source.name for source in sources.values() if source.key == "own"])
    return Reference(
        editions=[], stock=store.keep(Stock(sources=list(sources.values()))), remembered=store.keep(remembered)
    )


class _Replay:
    """Turns one run after another into lines."""

    def __init__(self, home: Home, journal: Journal, policy: Policy, lasting: set[str]) -> None:
        self._journal = journal
        self._history = journal.history
        self._store = journal.store
        self._every = policy.every
        self._lasting = lasting
        self._seen: set[str] = set()
        ledger = Ledger.open(home.last_inputs(journal.history).ledger or home.ledger)
        self._index = ledger.index
        self._reports = [report for part in ledger.index.parts for report in ledger.reports(part)]

    def add(self, run: OldRun) -> None:
        audit = run.audit
        name = period_of(run.folder.name)
        day = run.manifest.job.as_of
        rules = {rule.id: rule for rule in audit.rules}
        shown = [(rules[rule], finding) for rule, finding in findings_in(audit) if rule in rules]
        renamed = {id_today(rule.id, one): one.model_copy(update={"id": id_today(rule.id, one)}) for rule, one in shown}
        plain = {key: one.model_copy(update=_UNDECIDED) for key, one in renamed.items()}
        details = self._store.keep(Details(findings=plain, banks=audit.banks))

        parts: dict[str, Part] = {}
        raised: list[Raised] = []
        for rule, finding in shown:
            for occurrence in finding.occurrences:
                for period, part in self._parts(run, rule, finding, occurrence):
                    if period == name:
                        parts.setdefault(part.finding, part)
                    if occurrence.id not in self._seen and self._still_matters(occurrence, part):
                        raised.append(self._raised(occurrence, period, part, details))
                self._seen.add(occurrence.id)

        found = Found(
            verdicts={rule.id: verdict_of(rule) for rule in audit.rules}, parts=list(parts.values()), details=details
        )
        lines: list[Line] = [self._audited(run, name, run.period, found)]
        for line in raised:
            if line.period != name and line.period not in self._history.audits:
                skipped = {line.part.rule: Verdict(use="", section="other", status="skipped")}
                lines.append(
                    self._audited(run, line.period, Period(line.part.first, line.part.last), Found(verdicts=skipped))
                )
        signed = published_line(run.folder, run.manifest).model_copy(update={"findings": signature_of(found)})
        self._journal.append([*lines, *raised, signed], day)

    def _still_matters(self, occurrence: Occurrence, part: Part) -> bool:
        """Says whether to raise a part. One with no payments matters if it is still there, or if a review names it."""
        if part.life in ("listed", "payments"):
            return True
        # How things stand is raised for each period that had it, which gives the finding its age.
        return occurrence.id in self._lasting or (part.life == "standing" and part.finding in self._lasting)

    def _audited(self, run: OldRun, name: str, period: Period, found: Found) -> Audited:
        manifest = run.manifest
        is_its_own = name == period_of(run.folder.name)
        screening = {rule.id: rule.use for rule in run.audit.rules if rule.section == "sanctions" and rule.assessed}
        return Audited(
            period=name,
            first=period.start or date.min,
            last=period.end or date.max,
            role="ended" if is_its_own else "other",
            digest="",
            basis=basis_of(manifest.ruleset, manifest.job.inputs, manifest.plugins, 0),
            is_whole=is_its_own,
            screening=screening,
            found=self._store.keep(found),
        )

    def _parts(
        self, run: OldRun, rule: RuleResult, finding: FindingResult, occurrence: Occurrence
    ) -> Iterator[tuple[str, Part]]:
        """Yields, by period, what an occurrence rests on."""
        name = period_of(occurrence.run or run.folder.name)
        is_own = name == period_of(run.folder.name) and occurrence is finding.occurrences[-1] and not finding.carried
        if occurrence.id in self._seen and not is_own:
            return
        update = {"id": id_today(rule.id, finding), "severity": occurrence.severity, "message": occurrence.message}
        stated = finding.model_copy(update=update)
        is_listed = rule.section == "sanctions" or any(
            run.audit.banks[bank].sanctioned
            for bank in run.audit.banks.keys() & {*finding.banks, *finding.payments_route}
        )
        life: Life = "listed" if is_listed else "payments"
        # It is not known which entry an old finding rested on.
        grounds = [ground_of(bank, "") for bank in finding.banks if rule.use == "sanctions-separation"]
        batches = self._batches(run, finding, occurrence, name, is_late=stated.id != finding.id)
        for period, batch in batches.items():
            yield period, part_of(rule, stated, self._days(run, period, batch.first), life, batch, grounds)
        if batches:
            return
        days = self._days(run, name, occurrence.period_to or occurrence.as_of)
        if occurrence.payments_file and occurrence.facts.payments:
            # Its run was deleted. Only a review that names it can close it.
            yield name, part_of(rule, stated, days, "listed", None, grounds)
        else:
            yield name, part_of(rule, stated, days, "period" if occurrence.lasts else "standing", None, grounds)

    def _batches(
        self, run: OldRun, finding: FindingResult, occurrence: Occurrence, name: str, is_late: bool
    ) -> dict[str, Batch]:
        def period_with(day: date) -> str:
            return next(periods(self._every, day, day))[0] if is_late else name

        batches = {}
        folder = run.folder.with_name(occurrence.run) if occurrence.run else run.folder
        file = occurrence.payments_file or ("" if occurrence.run else finding.evidence.get("payments_file"))
        if file and (folder / str(file)).is_file():
            batches = batches_in(folder / str(file), self._store, period_with)
        if occurrence.lasts and (names := files_named(finding)):
            files = named_files(self._reports, self._index, names, occurrence.as_of)
            batches[name] = with_files(self._store, batches.get(name), files)
        return batches

    def _days(self, run: OldRun, name: str, day: date) -> Period:
        return run.period if name == period_of(run.folder.name) else next(periods(self._every, day, day))[1]

    def _raised(self, occurrence: Occurrence, period: str, part: Part, details: str) -> Raised:
        """Returns the journal's line for an occurrence of an old run.

        A run's file has all its period's payments, and its occurrence only those that no run had reported.
        """
        rows = rows_of(self._history, part)
        if rows is None:
            return Raised(id=occurrence.id, period=period, part=part, details=details)
        known = [lot for lot in raised_lots(self._history, part.finding) if lot.rows]
        new = rows
        for lot in known:
            if lot.rows and lot.severity.rank >= part.severity.rank and not occurrence.whole:
                new = new.without(lot.rows)
        new = new or rows
        is_again = any(new.among(lot.rows) for lot in known if lot.rows)
        part = part.model_copy(update={"payments": new.kept()})
        return Raised(id=occurrence.id, period=period, part=part, details=details, is_again=is_again)


_UNDECIDED = {"carried": False, "change": None, "worse": False, "newly_failing": False, "peak": None}
