"""Auditing each period whose digest is not the one in the journal, and writing the runs that are owed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date

from cbaudit.engine.audit.scope import LONGEST_GAP_DAYS
from cbaudit.engine.journal.deciding import acceptance_lines, add_decided_facts, match_lines
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.found import Found
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Audited, Called, Line, Policy, says_the_same
from cbaudit.engine.journal.settling import Outlook, settling
from cbaudit.engine.payments.ledger import audited as ledger_note
from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.payments.shelf import Shelf
from cbaudit.engine.payments.survey import Survey
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.tool import tool_name
from cbaudit.engine.values.wording import counted, listed
from cbaudit.engine.workflow.editions.copies import editions_of, keep_copies
from cbaudit.engine.workflow.editions.remembering import Remembered, after_gleif, reference_line
from cbaudit.engine.workflow.networks.loader import Loader
from cbaudit.engine.workflow.runs.job import Job
from cbaudit.engine.workflow.runs.publishing import Publisher

from .auditing import Made, found_by
from .decision_files import DecisionFiles
from .digest import Digests, basis_of
from .dismissals import screened_line
from .due import Auditor, Due, due_audits
from .home import Home
from .known import Known
from .plan import Plan, Slot, plan_of
from .pruning import shortfalls_of_pruning
from .run_writer import RunWriter
from .shortfalls import last_prunable_day, shortfalls_of, totals_before_the_start

_EMPTY = "no payments"
"""The digest of a period that has lost all its payments."""


class CatchingUp:
    """Every step goes by what the journal holds, so the next call finishes the work of one that was killed."""

    def __init__(
        self,
        home: Home,
        journal: Journal,
        job: Job,
        policy: Policy,
        publisher: Publisher,
        on_step: Callable[[str], None],
    ) -> None:
        self._home = home
        self._journal = journal
        self._history = journal.history
        self._job = job
        self._policy = policy
        self._plugins = publisher.record.plugins
        self._on_step = on_step
        self.runs = RunWriter(home, journal, job, publisher)
        self.audited: list[str] = []
        self.emptied: list[str] = []
        """The audited periods that this call found without any payment, though nobody pruned them."""

    def read(self, registry: Registry) -> None:
        """Reads the inputs, and writes nothing."""
        self._editions = editions_of(self._job.inputs, self._home)
        self._registry = registry
        self._collection = self._job.collected(registry, self._on_step, from_the_start=True)

    def audit(self, until: date | None, files: DecisionFiles) -> Called:
        """Brings the journal and the runs up to date. Returns the line that ends the call."""
        digests = self._enter_reference()
        survey = self._survey
        plan = plan_of(survey, self._policy, self._history, self._job.as_of, until)
        if not plan.slots:
            everything = Period(date.min, date.max)
            self._loader.with_book(survey.book([everything])).network(everything)  # Says why no period has a payment.
        may_lapse = not (plan.is_looking_back or self._remembered.losses)
        kept_from = survey.shelf.ledger.index.kept_from
        as_typed = self._known.as_typed if self._policy.governance.signed_in_decisions else None
        self._outlook = Outlook(plan.ended.keys(), self._known.everything(), kept_from, may_lapse, as_typed)
        self._auditor = Auditor(self._loader, survey, self._job.ruleset, self._remembered.own, self._on_step)

        last = plan.last_ended
        last_made = None
        due = due_audits(plan, digests, self._history, self._job.ruleset)
        with closing(self._auditor.each(list(due.values()))) as audits:
            for slot in plan.slots:
                made = None
                if slot.name in due:
                    self._on_step(f"Auditing {slot.name}, period {list(due).index(slot.name) + 1} of {len(due)}")
                    made = next(audits)
                    self._enter_audit(due[slot.name], made)
                if slot is last:
                    last_made = made
                elif slot.role == "ended":
                    self._write_if_owed(slot, made, is_last=False)
        emptied = self._emptied(plan)
        self._enter(emptied, is_last=True)
        with self._journal.locked():
            files.enter(self._journal, self._job.as_of)
        if last:
            self._write_if_owed(last, last_made, is_last=not plan.is_looking_back)
        self.emptied = [one.period for one in emptied if one.role == "ended" and one.first >= kept_from]
        return self._concluded(plan, survey.shelf)

    def _enter_reference(self) -> Digests:
        """Records the editions, and screens the banks against them and against the entries that have left them."""
        history = self._history
        keep_copies(self._editions, self._home)
        reference, gained = reference_line(history, self._collection, self._editions, self._policy.governance.retired)
        self._remembered = history.store.read(reference.remembered, Remembered)
        self._load()
        if self._collection.builder.gleif.is_given or self._remembered.from_gleif:
            self._remember_gleif()
            reference = reference.model_copy(update={"remembered": history.store.keep(self._remembered)})
        loader = self._loader
        self._basis = basis_of(self._policy.ruleset, self._policy.inputs, self._plugins, self._remembered.accepted)
        code = [tool_name(), [dict(plugin.files) for plugin in self._plugins]]
        settings = [
            self._basis,
            self._policy.ruleset["rules"],
            code,
            self._remembered.own,
            self._job.inputs.skip_bad_rows,
        ]
        digests = Digests(loader, self._survey, settings, self._editions)

        screened = screened_line(history, loader, digests.mentions, gained)
        lines: list[Line] = [] if says_the_same(reference, history.reference) else [reference]
        is_news = screened.newly_listed or screened.first_met or screened.evidence
        if is_news or screened.dismissed != history.dismissed:
            lines.append(screened)
        with self._journal.locked():
            self._journal.append(lines, self._job.as_of)
        return digests

    def _load(self) -> None:
        """Finishes the banks from the inputs, from what the folder remembers and from what people have decided."""
        collection = self._collection
        self._remembered.remind(collection)
        typed = list(collection.declarations)
        with self._journal.locked():
            self._journal.append(match_lines(self._history, collection.decisions), self._job.as_of)
            add_decided_facts(collection, self._history)
            self.runs.decided_upto = len(self._history.lines)
        assert collection.shelf
        collection.shelf.cache.may_write = True
        self._on_step("Looking at the new payments")
        self._survey = Survey(collection.shelf)
        self._loader = Loader(collection, self._survey)
        self._loader.check_own_banks()
        self._known = Known(self._loader, typed)

    def _remember_gleif(self) -> None:
        """Loads the banks again with what GLEIF's files have lost. An LEI that is restored may bring its ties back."""
        while True:
            before = self._remembered
            self._remembered = after_gleif(self._history, before, self._loader.banks, self._job.as_of)
            if self._remembered.screens_like(before):
                return
            self._collection = self._job.collected(self._registry, self._on_step, from_the_start=True)
            self._load()

    def _enter_audit(self, due: Due, made: Made | None) -> None:
        history = self._history
        slot = due.slot
        before = history.audits[slot.name][-1] if slot.name in history.audits else None
        found = Found(problem="none of its payments has an own bank on its route")
        if made:
            found = found_by(made, self._known, history.store, history.found(before) if before else None)
        line = Audited(
            period=slot.name,
            first=slot.first,
            last=slot.last,
            role=slot.role,
            digest=due.digest.whole,
            steady=due.digest.steady,
            basis=self._basis,
            kept_from=self._outlook.kept_from,
            payments=slot.payments,
            is_whole=slot.rules == "all" and made is not None,
            screening={
                rule: verdict.use
                for rule, verdict in found.verdicts.items()
                if verdict.section == "sanctions" and verdict.status == "assessed"
            },
            found=history.store.keep(found),
        )
        if not says_the_same(line, before):
            self._enter([line])
            self.audited.append(slot.name)

    def _emptied(self, plan: Plan) -> list[Audited]:
        """Returns an empty audit for each period that had payments, and has none now."""
        present = {slot.name for slot in plan.slots}
        lines = []
        for before in self._history.latest_audits():
            if before.period not in present and before.digest != _EMPTY:
                update = {
                    "as_of": self._job.as_of,
                    "digest": _EMPTY,
                    "steady": _EMPTY,
                    "basis": self._basis,
                    "kept_from": self._outlook.kept_from,
                    "is_whole": False,
                    "found": self._history.store.keep(Found()),
                }
                lines.append(before.model_copy(update=update))
        return lines

    def _enter(self, audits: Sequence[Audited], is_last: bool = False) -> None:
        """Appends audits, and what they raise and let lapse.

        The last step of a call settles every finding, since a killed call may have left any of them half done.
        """
        history = self._history
        day = self._job.as_of
        with self._journal.locked():
            before = history.latest_audits()
            self._journal.append(audits, day)
            if is_last:
                findings = {*history.events, *_findings_of(history, history.latest_audits())}
            else:
                # How things stand is decided by the audit of a later period than the one that found it.
                nearest = [line for line in before if line.first <= audits[0].first][-2:]
                findings = _findings_of(history, [*nearest, *audits])
            self._journal.append(settling(history, findings, self._outlook), day)
            self._journal.append(acceptance_lines(history), day)

    def _write_if_owed(self, slot: Slot, made: Made | None, is_last: bool) -> None:
        if self.runs.is_owed(slot, is_last):
            self._on_step(f"Writing the report of {slot.name}")
            self.runs.write(made if made and not made.carried else self._auditor.whole(slot), is_last)

    def _concluded(self, plan: Plan, shelf: Shelf) -> Called:
        history = self._history
        retired = self._policy.governance.retired
        last = plan.last_ended
        inputs = frozenset(stored.sha256 for part in shelf.parts for stored in part.inputs)
        note = ledger_note.Audited(last_day=last_prunable_day(history, plan, retired), inputs=inputs)
        ledger_note.note_audited(shelf.ledger.folder, note)
        shelf.cache.drop_unused()
        statuses = history.found(history.audits[last.name][-1]).shortfalls().values() if last else ()
        return Called(
            last_period=last.name if last else "",
            awaited=plan.awaited,
            unassessed=[
                *shortfalls_of(self._home, history, plan, retired, self._job.ruleset.inputs.end),
                *totals_before_the_start(history, plan, self._collection.totals, self._outlook.kept_from),
                *shortfalls_of_pruning(history, plan, self._loader.screener, self._outlook.kept_from, retired),
            ],
            has_crashed="crashed" in statuses,
            notes=[
                *_notes_on(plan),
                *_totals_not_compared(self._collection.totals, shelf),
                *_silence(shelf, self._job.as_of),
            ],
        )


def _notes_on(plan: Plan) -> Iterator[str]:
    if thinned := [slot.name for slot in plan.slots if slot.role == "ended" and slot.rules != "all"]:
        periods = thinned[0] if len(thinned) == 1 else f"{thinned[0]} to {thinned[-1]}"
        yield f"The look-back of {periods} was pruned, so no rule that judges by what is usual runs there again."
    if plan.left_out:
        yield f"The payments after --to were only screened for sanctions: {listed(plan.left_out, most=4)}."
    if plan.is_looking_back:
        yield "This call's --as-of or --to leaves out payments that were audited before. What they raised stays open."


def _silence(shelf: Shelf, as_of: date) -> Iterator[str]:
    last = max((day for day in shelf.days if day <= as_of), default=as_of)
    if (as_of - last).days > LONGEST_GAP_DAYS:
        yield f"The last payment read is of {last}, so nothing since has been screened."


def _totals_not_compared(totals: Sequence[ControlTotal], shelf: Shelf) -> Iterator[str]:
    first = max(shelf.days[0].replace(day=1), shelf.ledger.index.kept_from) if shelf.days else date.min
    if early := [total for total in totals if total.start < first]:
        latest = max(early, key=lambda total: total.end)
        yield (
            f"Not compared, since the ledger begins on {first}: {counted(len(early), 'control total')}, "
            f"such as line {latest.line} of {latest.file}."
        )


def _findings_of(history: History, audits: Iterable[Audited]) -> set[str]:
    return {part.finding for line in audits for part in history.found(line).parts}
