"""The journal's lines, indexed by what they are about. It decides nothing."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.values.bank_id import id_key

from .casework import Casework
from .found import Found, Part
from .lines import (
    Accepted,
    Act,
    Added,
    Audited,
    Called,
    Decided,
    Deciding,
    Lapsed,
    Line,
    Noted,
    Policy,
    Proposed,
    Published,
    Raised,
    Reference,
    Returned,
    Screened,
    Started,
    Withdrawn,
)
from .store import Store


class History:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.lines: list[Line] = []
        self.casework = Casework(self.lines)
        self.aliases: Mapping[str, str] = {}
        self.policies: list[Policy] = []
        self.policy: Policy | None = None
        self.reference: Reference | None = None
        self.called: Called | None = None
        self._calls: list[Called] = []
        self.payment_files: dict[str, str] = {}
        """The name of each file that the ledger has had, by its SHA-256."""
        self.dismissed: Mapping[str, str] = {}
        self.first_met: dict[str, Sequence[str]] = {}
        self.evidence: dict[str, dict[str, date]] = {}
        """By bank, the evidence of each match that it has had, with the day of the call that first saw that."""
        self.newly_listed: dict[str, Screened] = {}
        self.screening_rules: dict[str, str] = {}
        """Each sanctions rule that was ever assessed, with its `use`."""
        self.audits: dict[str, list[Audited]] = {}
        """By period, oldest first."""
        self.runs: dict[str, Published] = {}
        self.events: dict[str, list[Raised | Lapsed]] = {}
        """By finding."""
        self.reviews: dict[str, list[Decided]] = defaultdict(list)
        """Those in force, by finding."""
        self.waivers: list[Decided] = []
        """Those in force."""
        self.matches: list[Decided] = []
        """The decisions on matches that are in force."""
        self.on_banks: list[Decided] = []
        """The declarations, periodic reviews and overrides that are in force."""
        self.renewed: list[tuple[Decided, int]] = []
        """The waivers that gave way to a renewal, each with the last line whose payments it still covers."""
        self.waived_since: dict[str, int] = {}
        """By a waiver's identity, the line that first had it, or the longer one that it cuts short."""
        self._ever_waived: list[Waiver] = []
        self.accepted: dict[str, dict[str, Accepted]] = defaultdict(dict)
        """By a waiver's identity, and then by finding."""
        self._parts: dict[str, dict[str, Part]] = defaultdict(dict)
        self._indexed: dict[str, Found] = {}
        self._unindexed: set[str] = set()

    @property
    def last_hash(self) -> str:
        return self.lines[-1].hash if self.lines else ""

    @property
    def today(self) -> date:
        """Gives the day of the last call, by which waivers expire."""
        return self.called.as_of if self.called else self.lines[-1].as_of

    def add(self, line: Line) -> None:
        self.lines.append(line)
        if isinstance(line, Act):
            self.casework.add(line, self.findings_of(line), self.bank_of(line))
        match line:
            case Raised() | Lapsed():
                finding = line.part.finding if isinstance(line, Raised) else line.finding
                self.events.setdefault(finding, []).append(line)
            case Audited():
                self.audits.setdefault(line.period, []).append(line)
                self.screening_rules |= line.screening
                self._unindexed.add(line.period)
            case Decided():
                self._decide(line)
            case Withdrawn():
                self._withdraw(line)
            case Accepted():
                self.accepted[line.waiver].setdefault(line.finding, line)
            case Published():
                self.runs[line.run] = line
            case _:
                self._add_setting(line)

    def _add_setting(self, line: Line) -> None:
        match line:
            case Started():
                self.aliases = line.aliases
            case Policy():
                self.policy = line
                self.policies.append(line)
            case Reference():
                self.reference = line
            case Called():
                self.called = line
                self._calls.append(line)
            case Added():
                self.payment_files |= line.files
            case Screened():
                self.dismissed = line.dismissed
                self.first_met |= line.first_met
                for bank, evidence in line.evidence.items():
                    self.evidence.setdefault(bank, {}).update(dict.fromkeys(evidence, line.as_of))
                self.newly_listed |= dict.fromkeys(line.newly_listed, line)

    def current_id(self, finding: str) -> str:
        """Returns the id that a finding has now, given one that a person's file names."""
        return self.aliases.get(finding.lower(), finding.lower())

    def findings_of(self, line: Line) -> Sequence[str]:
        """Returns the findings that a person's act names."""
        match line:
            case Proposed() | Noted():
                return line.findings
            case Decided(proposal=int(number)) | Returned(proposal=number) | Withdrawn(decided=number):
                return self.findings_of(self.lines[number - 1])
            case Decided():
                named = line.review.finding if line.review else line.waiver and line.waiver.finding
                return [self.current_id(named)] if named else ()
        return ()

    def bank_of(self, line: Line) -> str:
        """Returns the counterparty that a person's act is about, if it is about one."""
        match line:
            case Proposed(withdraws=int(number)) | Returned(proposal=number) | Withdrawn(decided=number):
                return self.bank_of(self.lines[number - 1])
            case Deciding():
                return line.bank
            case Noted() if line.answer:
                return self.bank_of(self.lines[line.answer.request - 1])
            case Noted() if line.request:
                return line.request.bank
        return ""

    def day_on(self, real_day: date) -> date:
        """Returns the folder's own day. That is the real one, unless the last call was given another --as-of."""
        if self.called is None:
            return real_day
        called_on = datetime.fromisoformat(self.called.time).astimezone().date()
        return min(self.called.as_of + max(real_day - called_on, timedelta()), real_day)

    def found(self, audited: Audited) -> Found:
        return self.store.read(audited.found, Found)

    def latest_audits(self) -> list[Audited]:
        """Returns each period's last audit, the earliest period first."""
        return sorted((audits[-1] for audits in self.audits.values()), key=lambda audited: audited.last)

    def latest_runs(self) -> dict[str, Published]:
        """Returns each period's last run, the earliest period first."""
        return dict(sorted({line.period: line for line in self.runs.values()}.items()))

    def parts(self, finding: str) -> Mapping[str, Part]:
        """Returns, by period, the finding's parts in the last audits."""
        for period in list(self._unindexed):
            found = self.found(self.audits[period][-1])
            for part in self._indexed.get(period, Found()).parts:
                del self._parts[part.finding][period]
            for part in found.parts:
                self._parts[part.finding][period] = part
            self._indexed[period] = found
            self._unindexed.remove(period)
        return self._parts.get(finding, {})

    def call_before(self, number: int) -> Called | None:
        """Returns the end of the last call before a line."""
        return next((call for call in reversed(self._calls) if call.number < number), None)

    def evidence_by(self, bank: str, day: date) -> list[str]:
        """Returns what the first call on or after a day knew of a bank's matches. It is empty before that call ends."""
        called_on = next((call.as_of for call in self._calls if call.as_of >= day), date.min)
        return [evidence for evidence, since in self.evidence.get(id_key(bank), {}).items() if since <= called_on]

    def seen_on(self, raised: Raised) -> date:
        """Returns the first day on which a call had what the line raised.

        That is the line's own day, unless a later call shows that its call's clock was ahead.
        """
        payments = raised.part.payments
        earliest = payments.last if payments else raised.part.first
        days = [audited.as_of for audited in self.audits.get(raised.period, ()) if audited.number > raised.number]
        # The next call may have had no reason to audit the period. It counts if it fits in with the one before.
        place = bisect_left(self._calls, raised.number, key=lambda call: call.number)
        day_before = self._calls[place - 1].as_of if place else date.min
        days += [call.as_of for call in self._calls[place : place + 2] if call.as_of >= day_before]
        return min([raised.as_of, *(day for day in days if day >= earliest)])

    def _decide(self, line: Decided) -> None:
        if line.bank:
            self.on_banks.append(line)
        if line.match:
            self.matches.append(line)
        if line.review:
            self.reviews[self.current_id(line.review.finding)].append(line)
        if line.waiver:
            self.waivers.append(line)
            first = next((one for one in self._ever_waived if line.waiver.is_within(one)), line.waiver).identity
            self.waived_since.setdefault(line.waiver.identity, self.waived_since.get(first, line.number))
            self.accepted.setdefault(line.waiver.identity, self.accepted[first])
            self._ever_waived.append(line.waiver)

    def _withdraw(self, line: Withdrawn) -> None:
        decided = self.lines[line.decided - 1]
        if not isinstance(decided, Decided):
            return
        if decided.bank:
            self.on_banks.remove(decided)
        if decided.match:
            self.matches.remove(decided)
        if decided.review:
            self.reviews[self.current_id(decided.review.finding)].remove(decided)
        if decided.waiver:
            self.waivers.remove(decided)
            if line.person is None:  # What two people have ended is not renewed.
                self.renewed.append((decided, line.upto or line.number))
            self.renewed = [(earlier, upto) for earlier, upto in self.renewed if self._has_renewal(earlier)]

    def _has_renewal(self, earlier: Decided) -> bool:
        assert earlier.waiver
        later = [line.waiver for line in self.waivers if line.waiver and line.number > earlier.number]
        # The same waiver with other limits is an amendment, and takes the earlier one's place outright.
        if any(waiver.identity == earlier.waiver.identity for waiver in later):
            return False
        new = [waiver for waiver in later if self.waived_since[waiver.identity] > earlier.number]
        return any(waiver.renews(earlier.waiver) for waiver in new)
