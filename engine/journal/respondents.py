"""Each counterparty as it stands today: the last audit's facts, with what people have recorded since."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property

from cbaudit.engine.audit.rating import TrackRecord, diligence_of
from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.results.respondent import LEVELS, Request, Respondent
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import office_of

from .found import Conducts
from .history import History
from .lines import Audited, Decided
from .tracking import Tracked

_YEAR = 365


def conducts_of(history: History) -> Mapping[str, Conduct]:
    """Returns the counterparties of the last ended period, which are none if the ruleset does not review them."""
    audited = _last_audit(history)
    return history.store.read(history.found(audited).conducts, Conducts).by_bank if audited else {}


def _last_audit(history: History) -> Audited | None:
    audits = history.audits.get(history.called.last_period) if history.called else None
    return audits[-1] if audits and history.found(audits[-1]).conducts else None


class Records:
    """What the journal has on each counterparty, on one day."""

    def __init__(self, history: History, findings: Iterable[Tracked], today: date) -> None:
        self._history = history
        self._today = today
        self._findings: dict[str, list[Tracked]] = defaultdict(list)
        for finding in findings:
            if finding.lots and not (finding.verdict and finding.verdict.section == "structure"):
                for key in {id_key(one) for bank in finding.part.banks for one in (bank, office_of(bank))}:
                    self._findings[key].append(finding)
        self._decided: dict[str, list[Decided]] = defaultdict(list)
        for line in history.on_banks:
            self._decided[id_key(line.bank)].append(line)

    def findings_on(self, bank: str) -> list[Tracked]:
        """Returns the findings that name the bank or a branch of it, but for those on the network's shape."""
        return self._findings.get(id_key(bank), [])

    def of(self, conduct: Conduct) -> TrackRecord:
        today = self._today
        findings = self.findings_on(conduct.bank)
        requests = self._requests_to(conduct.bank)
        overrides = [line.override for line in self._decided.get(id_key(conduct.bank), ()) if line.override]
        return TrackRecord(
            open_findings=[one.severity for one in findings if one.is_open],
            reported=sum(
                any(review.outcome == "reported" and (today - review.day).days <= _YEAR for review in one.reviews)
                for one in findings
            ),
            overdue_requests=sum(one.is_overdue(today) for one in requests),
            poor_answers=sum(one.sufficed is False and (today - one.sent_on).days <= _YEAR for one in requests),
            override=overrides[-1] if overrides and today <= overrides[-1].until else None,
        )

    def respondent(self, conduct: Conduct) -> Respondent:
        assert self._history.policy
        decided = self._decided.get(id_key(conduct.bank), ())
        reviews = [line.periodic_review for line in decided if line.periodic_review]
        return Respondent(
            bank=conduct.bank,
            label=conduct.label,
            institution=conduct.institution,
            country=conduct.country,
            is_correspondent=conduct.is_correspondent,
            diligence=diligence_of(self.up_to_date(conduct), self.of(conduct), self._history.policy.rating),
            next_review=reviews[-1].next_review if reviews else conduct.review_due,
            reviews=reviews,
            exit_on=self._exit_on(conduct),
            requests=self._requests_to(conduct.bank),
        )

    def _exit_on(self, conduct: Conduct) -> date | None:
        """Returns the day of the exit that the last audit knew, or that its reviews have set or ended since."""
        audited = _last_audit(self._history)
        day = conduct.exit_on
        for line in self._decided.get(id_key(conduct.bank), ()):
            review = line.periodic_review
            if review and audited and line.number > audited.number and (review.exit_on or review.ends_exit):
                day = review.exit_on
        return day

    def up_to_date(self, conduct: Conduct) -> Conduct:
        """Adds the declarations that were approved after the last audit."""
        audited = _last_audit(self._history)
        decided = self._decided.get(id_key(conduct.bank), ())
        later = [line.declaration for line in decided if line.declaration and audited and line.number > audited.number]
        declarations = sorted([*conduct.declarations, *later], key=lambda one: one.declared_on or date.min)
        return conduct.model_copy(update={"declarations": declarations}) if later else conduct

    @cached_property
    def respondents(self) -> list[Respondent]:
        """Gives them all: the highest rating first, and then the one whose review is due soonest."""
        found = map(self.respondent, conducts_of(self._history).values())
        return sorted(
            found, key=lambda one: (-LEVELS.index(one.diligence.rating.rating), one.next_review or date.max, one.label)
        )

    def _requests_to(self, bank: str) -> list[Request]:
        casework = self._history.casework
        return casework.requests_among(casework.of_bank.get(id_key(bank), ()))
