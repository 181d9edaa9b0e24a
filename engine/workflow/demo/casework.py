"""What two fictional people have done at the demo's desk, so that it has a case in every state."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from cbaudit.engine.journal import acts, asking, on_respondents, proposing
from cbaudit.engine.journal.cases import subject_of
from cbaudit.engine.journal.deciding import acceptance_lines
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.lines import Answer, Asked, Line
from cbaudit.engine.journal.people import Actor, Role
from cbaudit.engine.journal.respondents import Records, conducts_of
from cbaudit.engine.journal.tracking import Tracked, gravest_first, track
from cbaudit.engine.results.review import ReviewOutcome
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import open_journal

_PEOPLE: dict[Role, str] = {"analyst": "Fictional analyst", "approver": "Fictional sanctions officer"}
_REPLY = b"A fictional reply.\n\nThe round amounts are fixed instalments of one customer's leasing contract.\n"
_WAIVER_DAYS = 120


def work_the_queue(home: Home, day: date, dossier_of: Callable[[str], bytes]) -> dict[str, str]:
    """Invites the two, and lets them work from a day on. Returns the secret of each one's link, by name and role."""
    journal = open_journal(home)
    respondents = Records(journal.history, track(journal.history).values(), day).respondents
    due_next = min(
        (one for one in respondents if not one.differs and (one.next_review or day) > day),
        key=lambda one: (one.next_review, one.bank),
    )
    dossier = dossier_of(due_next.bank)
    with journal.locked() as history:
        invitations = {role: acts.invite(history, name, role) for role, name in _PEOPLE.items()}
        journal.append([line for line, _ in invitations.values()], day)
        team = _Team(journal, *(Actor(line.guest, role, day) for role, (line, _) in invitations.items()))
        pattern = team.taken("amount-pattern", team.analyst)
        request = team.ask(pattern)
        team.ask(team.taken("nested-relationships", team.analyst))
        team.work_findings()
        team.wait(12)
        team.explain(pattern, request)
        note = "Its questionnaire is current, and its payments agree with it."
        line = on_respondents.propose_periodic_review(
            history, team.analyst, team.upto, due_next, "retain", None, note, dossier
        )
        team.approve(team.done(line))
    return {f"{_PEOPLE[role]} ({role})": secret for role, (_, secret) in invitations.items()}


class _Team:
    """Use it while the journal is locked."""

    def __init__(self, journal: Journal, analyst: Actor, approver: Actor) -> None:
        self._journal = journal
        self._history = journal.history
        self.analyst = analyst
        self.approver = approver
        self._waiting = gravest_first(one for one in track(self._history).values() if one.is_open)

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
        finding = next(one for one in self._waiting if one.part.rule == rule)
        self._waiting.remove(finding)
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
            self.propose(finding, "explained", "These are fixed instalments of a lease. The bank's reply is attached.")
        )

    def work_findings(self) -> None:
        """Escalates one finding, returns a proposal, waives another, and leaves one for approval."""
        resent = self.taken("resubmission", self.approver)
        self.approve(self.propose(resent, "escalated", "The second try left out the listed bank."))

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
