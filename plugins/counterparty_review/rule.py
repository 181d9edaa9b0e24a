"""The counterparty-review rule."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, ClassVar

from cbaudit.engine import Counterparty, Finding, Network, Outcome, Profile, Rule, Severity, counted, listed

from . import checks
from .checks import Checks, Gap, Hit
from .queue import concerns_of, in_review_order, placed


class CounterpartyReview(Rule):
    """Compares what each direct counterparty sent and received with what it declared, with its own earlier months, and
    with your account register.

    It finds activity above the expected, sudden changes, dormant accounts and those that wake, banks that have no
    account in the register, undeclared currencies, payments after an exit, and overdue reviews.
    The queue goes by the worst finding of any rule. A correspondent that
    only carried the payments on comes after the bank that brought them.
    """

    name = "counterparty-review"
    title = "Counterparty review"
    headline = ("A counterparty needs review", "{} counterparties need review")
    severity = Severity.MEDIUM
    section = "counterparties"
    reads_findings = True
    remedy = (
        "Ask the counterparty to explain its activity, and update its file. Close a dormant account, and find out why "
        "a bank without one pays you directly."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "counterparties": "Counterparties",
        "above_expected": "Above the expected",
        "sudden_change": "With a sudden change",
        "dormant": "Dormant",
        "reactivated": "Woken after dormancy",
        "unregistered": "Not in the register",
        "undeclared_currency": "Using a currency not declared",
        "after_exit": "Paid after their exit",
        "review_overdue": "Overdue for review",
    }
    other_metrics: ClassVar[Mapping[str, str]] = {
        "queue": "The counterparties, in the order to review them",
        "not_assessed": "Each check that lacked its data, with the number of counterparties for which it did",
    }
    Options = checks.Options

    def check(self, network: Network, options: checks.Options) -> Outcome:
        if not network.own:
            return Outcome.not_applicable("Counterparties were not reviewed: that needs --own.")
        parties = network.counterparties
        if not parties:
            return Outcome.not_applicable(
                "Counterparties were not reviewed: that needs your own banks' payments, or an account register."
            )

        severity = self.configured_severity or self.severity
        review = _Review(network, options, severity)
        concerns = concerns_of(network, self.others)
        profiles = in_review_order(
            [
                placed(network, party, review.reasons[bank], concerns.get(bank, ()), review.gaps_of(bank))
                for bank, party in parties.items()
            ]
        )
        if options.keep_currencies:
            exits = network.exits_by_currency
            profiles = [
                one.model_copy(update={"exit_by_currency": exits.get(one.activity.bank, {})}) for one in profiles
            ]
        queue = [profile.activity.bank for profile in profiles]
        base = network.payments and network.payments.base_currency
        return Outcome(
            _summary(profiles, review),
            metrics={
                "counterparties": {bank: _figures(party, bool(base)) for bank, party in parties.items()},
                "queue": queue,
                **review.counts(),
            },
            findings=[*(finding for bank in queue for finding in review.findings[bank]), *review.of_quiet_banks],
            caveats=[*review.caveats(), *_unprofiled(network)],
            unchecked_subjects=review.unchecked,
            profiles=profiles,
            unvalued=review.unvalued(network),
            applicable=bool(review.assessed),
        )

    def check_early(self, network: Network, options: checks.Options) -> Outcome | None:
        """Finds the payments after an exit, since those have to be stopped."""
        if not (network.own and network.payments and network.exited):
            return None
        tests = Checks(network, options, self.configured_severity or self.severity)
        findings = [
            tests.finding(party, "after_exit", hit)
            for party in network.counterparties.values()
            for hit in tests.by_reason["after_exit"](party)
            if isinstance(hit, Hit)
        ]
        return Outcome("Only the payments after an exit were looked for.", findings=findings) if findings else None


class _Review:
    """Every check of every counterparty."""

    def __init__(self, network: Network, options: checks.Options, severity: Severity) -> None:
        self.findings: dict[str, list[Finding]] = defaultdict(list)
        self._severity = severity
        self.reasons: dict[str, list[tuple[Severity, str]]] = defaultdict(list)
        self.unchecked: list[tuple[str, str]] = []
        self.assessed: set[str] = set()
        self._gaps: dict[str, list[Gap]] = defaultdict(list)
        self._hits: Counter[str] = Counter()
        self._count = len(network.counterparties)
        self.checks = Checks(network, options, severity)
        for party in network.counterparties.values():
            for reason in self.checks.by_reason:
                self._run(party, reason)
        self.of_quiet_banks = list(self.checks.overdue_though_quiet())
        self._hits["review_overdue"] += len(self.of_quiet_banks)
        if self.checks.due_though_quiet:
            self.assessed.add("review_overdue")

    def _run(self, party: Counterparty, reason: str) -> None:
        gaps = []
        for verdict in self.checks.by_reason[reason](party):
            if isinstance(verdict, Gap):
                gaps.append(verdict)
            else:
                self.findings[party.bank].append(self.checks.finding(party, reason, verdict))
                self.reasons[party.bank].append((verdict.severity or self._severity, verdict.brief))
                self._hits[reason] += 1
        self._gaps[party.bank] += gaps
        if gaps:
            self.unchecked.append((party.bank, reason))
        if not any(gap.whole for gap in gaps) and self.checks.applies(party, reason):
            self.assessed.add(reason)

    def unvalued(self, network: Network) -> int:
        """Counts the payments that a check of value left out for want of a rate."""
        banks = [bank for bank, gaps in self._gaps.items() if any(gap.lacks_values for gap in gaps)]
        if not banks:
            return 0
        query = """SELECT coalesce(sum(count), 0) FROM payments
                   WHERE amount IS NOT NULL AND base_amount IS NULL AND list_has_any(route, ?)"""
        return int(network.query(query, [banks])[0][0]) if network.payments else 0

    def gaps_of(self, bank: str) -> list[str]:
        return [f"{gap.what}: {gap.why}." for gap in self._gaps[bank]]

    def counts(self) -> dict[str, Any]:
        """Gives the number of hits of each check. A check that was assessed for no counterparty has null, not 0."""
        hits = {reason: self._hits[reason] if reason in self.assessed else None for reason in self.checks.by_reason}
        return {**hits, "not_assessed": dict(sorted(Counter(reason for _, reason in self.unchecked).items()))}

    def caveats(self) -> list[str]:
        by_cause: dict[tuple[str, int], list[str]] = defaultdict(list)
        for gap, count in Counter(gap for gaps in self._gaps.values() for gap in gaps).items():
            by_cause[gap.why, count].append(gap.what[0].lower() + gap.what[1:])
        caveats = []
        for (why, count), checked in by_cause.items():
            whom = "" if count == self._count else f" for {counted(count, 'counterparty', 'counterparties')}"
            caveats.append(f"Not assessed{whom}: {listed(checked)}, since {why}.")
        return [*caveats, *self.checks.caveats()]


def _figures(party: Counterparty, has_base: bool) -> dict[str, Any]:
    return {
        "payments_in": party.incoming.payments,
        "payments_out": party.outgoing.payments,
        "amount_in": party.incoming.amounts,
        "amount_out": party.outgoing.amounts,
        "base_in": party.incoming.value if has_base else None,
        "base_out": party.outgoing.value if has_base else None,
        "unconverted": party.incoming.unvalued + party.outgoing.unvalued if has_base else None,
        "first": party.first,
        "last": party.last,
        "nested": party.nested,
    }


def _summary(profiles: Sequence[Profile], review: _Review) -> str:
    total = counted(len(profiles), "counterparty", "counterparties")
    if not review.assessed:
        return f"{total} profiled, but no check had the data that it needs."
    flagged = sum(bool(findings) for findings in review.findings.values()) + len(review.of_quiet_banks)
    text = f"{total} reviewed, {f'{flagged:,}' if flagged else 'none'} with a finding of this rule."
    if month := review.checks.first_month_tested:
        text += f" Sudden changes are tested from {date.fromisoformat(month + '-01'):%B %Y}."
    if profiles[0].severity:
        text += f" Review {profiles[0].activity.label} first."
    return text


def _unprofiled(network: Network) -> list[str]:
    neighbours = {bank for own in network.own for bank in (*network.sends_to(own), *network.receives_from(own))}
    others = neighbours - {*network.own, *network.counterparties}
    if not others:
        return []
    return [f"Not assessed: {counted(len(others), 'bank')} that only a network file puts next to an own bank."]
