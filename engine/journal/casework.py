"""People's acts, indexed by what they are about. Like `History`, it decides nothing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from cbaudit.engine.results.respondent import Request
from cbaudit.engine.values.bank_id import id_key

from .lines import Act, Assigned, Decided, Erased, Invited, Joined, Line, Noted, Proposed, Returned, Signed, Withdrawn
from .people import Person


class Casework:
    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self.pending: dict[int, Proposed] = {}
        """The proposals that wait, by line."""
        self.answers: dict[int, Act] = {}
        """By a proposal's line, what ended its wait."""
        self.withdrawn: set[int] = set()
        self.on_file: dict[int, Decided | Proposed] = {}
        """What the files of decisions hold, by line."""
        self.of_finding: dict[str, list[Act]] = defaultdict(list)
        self.of_case: dict[str, list[Assigned | Noted]] = defaultdict(list)
        self.of_bank: dict[str, list[Act]] = defaultdict(list)
        """By the key of a counterparty's id."""
        self.requests: dict[int, Request] = {}
        """By line."""
        self.assigned: dict[str, Assigned] = {}
        self.erased: dict[str, Erased] = {}
        """By file, its last erasure."""
        self.signed: dict[int, Signed] = {}
        """By a policy's line."""
        self.invited: dict[str, Invited] = {}
        """By person, the last invitation. It ends all earlier ones."""
        self.joined: dict[str, Joined] = {}
        """By person."""
        self.reported: set[str] = set()
        """The findings that anyone has ever reported, or proposed to report."""

    def add(self, line: Act, findings: Sequence[str], bank: str) -> None:
        """Takes one line into the cases. `findings` and `bank` are those that the line is about."""
        if bank:
            self.of_bank[id_key(bank)].append(line)
        for finding in findings:
            self.of_finding[finding].append(line)
        if isinstance(line, Proposed | Decided | Returned | Withdrawn):
            self._add_decision(line, findings)
        elif isinstance(line, Assigned | Noted):
            self.of_case[line.case].append(line)
        match line:
            case Assigned():
                self.assigned[line.case] = line
            case Noted() if line.request:
                asked = dict(line.request)
                self.requests[line.number] = Request(
                    number=line.number, findings=line.findings, by=line.who[-1], **asked
                )
            case Noted() if line.answer:
                answered = {"answered_on": line.answer.day, "sufficed": line.answer.sufficed}
                self.requests[line.answer.request] = self.requests[line.answer.request].model_copy(update=answered)
            case Erased():
                self.erased[line.file] = line
            case Signed():
                self.signed[line.policy] = line
            case Invited():
                self.invited[line.guest.key] = line
            case Joined(person=person) if person:
                self.joined[person.key] = line

    def _add_decision(self, line: Proposed | Decided | Returned | Withdrawn, findings: Sequence[str]) -> None:
        answered = line.takes_up if isinstance(line, Proposed) else line.proposal
        if isinstance(line, Withdrawn):
            self.withdrawn.add(line.decided)
            self.on_file.pop(line.decided, None)
            answered = answered or line.decided
        if answered and self.pending.pop(answered, None):
            self.answers[answered] = line
        if isinstance(line, Proposed):
            self.pending[line.number] = line
        if isinstance(line, Proposed | Decided):
            if line.person is None:
                self.on_file[line.number] = line
            if line.review and line.review.outcome == "reported":
                self.reported.update(findings)

    def holder_of(self, case: str) -> Person | None:
        return self.assigned[case].to if case in self.assigned else None

    def pending_on(self, finding: str) -> list[Proposed]:
        return [self.pending[line.number] for line in self.of_finding.get(finding, ()) if line.number in self.pending]

    def pending_on_bank(self, bank: str) -> list[Proposed]:
        return [self.pending[line.number] for line in self.of_bank.get(id_key(bank), ()) if line.number in self.pending]

    def requests_among(self, acts: Iterable[Act]) -> list[Request]:
        return [self.requests[line.number] for line in acts if line.number in self.requests]

    def is_taken_back(self, returned: Returned) -> bool:
        """Says whether it was the proposal's own author who returned it."""
        proposal = self.proposal(returned.proposal)
        return proposal is not None and proposal.person == returned.person

    def proposal(self, number: int | None) -> Proposed | None:
        line = self._lines[number - 1] if number and 0 < number <= len(self._lines) else None
        return line if isinstance(line, Proposed) else None

    def erasure_of(self, line: Noted) -> Erased | None:
        erased = self.erased.get(line.attachment.file) if line.attachment else None
        return erased if erased and erased.number > line.number else None
