"""What two fictional people do at the demo's desk through its year."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta

from cbaudit.engine.journal import acts, asking, on_respondents, proposing
from cbaudit.engine.journal.cases import subject_of
from cbaudit.engine.journal.deciding import acceptance_lines
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.lines import Answer, Asked, Line
from cbaudit.engine.journal.people import Actor, Role
from cbaudit.engine.journal.respondents import Records, conducts_of
from cbaudit.engine.journal.tracking import Tracked, gravest_first, track
from cbaudit.engine.results.respondent import Respondent
from cbaudit.engine.results.review import ReviewOutcome
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import open_journal

_PEOPLE: dict[Role, str] = {"analyst": "Fictional analyst", "approver": "Fictional sanctions officer"}
_REPLY = b"A fictional reply.\n\nThe round amounts are lease instalments that Fictional Leasing collects.\n"
_WAIVER_DAYS = 120
_EXPLANATIONS = {
    "counterparty-review": "The relationship manager has confirmed the business behind it, and is updating the file.",
    "nested-relationships": "The respondent has named these banks, and has shown its checks on them.",
    "bridge-set": "These payments pass a bank whose screening we reviewed this year.",
    "k-accessibility": "The inputs are complete. The network is this uneven.",
}
_USUAL_EXPLANATION = "The respondent has sent the contracts, which agree with the payments."
_REPORT = "Reported to the authority, with the list of payments. The respondent was told to end this business."
_LEFT_FOR_THE_VISITOR = {"amount-pattern", "round-trip", "new-corridor"}
_BUSY_FROM = 10
"""From this month on the team falls behind, so that its queue has something overdue."""


class Team:
    """Two fictional people, who work the queue after each call of `monitor`."""

    def __init__(self, home: Home, day: date) -> None:
        self._home = home
        journal = open_journal(home)
        with journal.locked() as history:
            self._invitations = {role: acts.invite(history, name, role) for role, name in _PEOPLE.items()}
            journal.append([line for line, _ in self._invitations.values()], day)

    @property
    def secrets(self) -> dict[str, str]:
        """Gives the secret of each one's link, by name and role."""
        return {f"{_PEOPLE[role]} ({role})": secret for role, (_, secret) in self._invitations.items()}

    def decide(self, day: date) -> None:
        """Reports what is about sanctions, and explains most of the rest."""
        with self._shift(day) as shift:
            for finding in list(shift.waiting):
                if finding.part.rule in ("sanctions-separation", "resubmission"):
                    shift.approve(shift.propose(finding, "reported", _REPORT))
                elif day.month < _BUSY_FROM or _is_routine(finding):
                    note = _EXPLANATIONS.get(finding.part.rule, _USUAL_EXPLANATION)
                    shift.approve(shift.propose(finding, "explained", note))

    def leave_a_case_in_every_state(self, day: date, dossier_of: Callable[[str], bytes]) -> None:
        """Leaves a case in every state, an overdue request, an answered one, and a completed periodic review."""
        history = open_journal(self._home).history
        respondents = Records(history, track(history).values(), day).respondents
        due_next = min(
            (one for one in respondents if not one.differs and (one.next_review or day) > day),
            key=lambda one: (one.next_review, one.bank),
        )
        dossier = dossier_of(due_next.bank)
        with self._shift(day) as shift:
            pattern = shift.taken("amount-pattern", shift.analyst)
            request = shift.ask(pattern)
            shift.work_findings()
            shift.wait(12)
            shift.explain(pattern, request)
            shift.review(due_next, dossier)

    @contextmanager
    def _shift(self, day: date) -> Iterator["_Shift"]:
        journal = open_journal(self._home)
        with journal.locked():
            yield _Shift(journal, *(Actor(line.guest, role, day) for role, (line, _) in self._invitations.items()))


def _is_routine(finding: Tracked) -> bool:
    is_grave = finding.severity.rank >= Severity.HIGH.rank
    return bool(finding.part.payments) and not is_grave and finding.part.rule not in _LEFT_FOR_THE_VISITOR


class _Shift:
    """The acts of some days. Use it while the journal is locked."""

    def __init__(self, journal: Journal, analyst: Actor, approver: Actor) -> None:
        self._journal = journal
        self._history = journal.history
        self.analyst = analyst
        self.approver = approver
        self.waiting = gravest_first(one for one in track(self._history).values() if one.is_open)

    @property
    def upto(self) -> int:
        return len(self._history.lines)

    def wait(self, days: int) -> None:
        self.analyst, self.approver = (
            Actor(one.person, one.role, one.day + timedelta(days)) for one in (self.analyst, self.approver)
        )

    def done(self, *lines: Line) -> int:
        """Appends acts, and returns the last one's number."""
        self._journal.append(lines, self.analyst.day)
        number = self.upto
        self._journal.append(acceptance_lines(self._history), self.analyst.day)
        return number

    def approve(self, proposal: int) -> None:
        self.done(proposing.approve(self._history, self.approver, proposal))

    def taken(self, rule: str, by: Actor) -> Tracked:
        """Returns the gravest finding of a rule, and assigns its case."""
        finding = next(one for one in self.waiting if one.part.rule == rule)
        self.waiting.remove(finding)
        case = subject_of(finding).key
        if self._history.casework.holder_of(case) != by.person:
            self.done(acts.assign(self._history, by, self.upto, case, by.person))
        return finding

    def propose(self, finding: Tracked, outcome: ReviewOutcome, note: str) -> int:
        return self.done(proposing.propose_review(finding, self.analyst, self.upto, outcome, note))

    def ask(self, finding: Tracked) -> int:
        conduct = asking.recipients_of(finding, conducts_of(self._history))[0]
        day = self.analyst.day
        asked = Asked(bank=conduct.bank, sent_on=day, due_on=day + timedelta(asking.USUAL_DAYS))
        return self.done(
            asking.record_request(self.analyst, conduct, [finding.id], asked, asking.draft(conduct, finding))
        )

    def explain(self, finding: Tracked, request: int) -> None:
        answer = Answer(request=request, day=self.analyst.day, sufficed=True)
        reply: Sequence[acts.Upload] = [acts.Upload("reply.txt", _REPLY)]
        self.done(*asking.record_answer(self._history, self.analyst, answer, "It has named the customer.", reply))
        self.approve(
            self.propose(
                finding, "explained", "These are a leasing company's instalments. The bank's reply is attached."
            )
        )

    def review(self, respondent: Respondent, dossier: bytes) -> None:
        note = "Its questionnaire is current, and its payments agree with it."
        line = on_respondents.propose_periodic_review(
            self._history, self.analyst, self.upto, respondent, "retain", None, note, dossier
        )
        self.approve(self.done(line))

    def work_findings(self) -> None:
        """Escalates one finding, returns a proposal, waives another, and leaves one for approval."""
        nesting = self.taken("nested-relationships", self.approver)
        self.ask(nesting)
        self.approve(self.propose(nesting, "escalated", "It declared that it has no downstream banks."))

        number = self.propose(
            self.taken("round-trip", self.analyst), "explained", "The bank says that these are treasury sweeps."
        )
        self.done(
            proposing.send_back(self._history, self.approver, number, "Ask who owns the customers at the two ends.")
        )

        bypass = self.taken("bridge-set", self.analyst)
        facts, _ = bypass.open_total
        amounts = {currency: round(2 * amount) for currency, amount in (facts.amounts or {}).items()}
        caps = proposing.Caps(
            self.analyst.day + timedelta(_WAIVER_DAYS), 2 * facts.payments if facts.payments else None, amounts or None
        )
        reason = "Its controls are being reviewed."
        self.approve(self.done(proposing.propose_waiver(bypass, self.analyst, self.upto, caps, reason)))

        corridor = self.taken("new-corridor", self.analyst)
        self.propose(corridor, "explained", "The bank has opened a branch there, as its website says.")
