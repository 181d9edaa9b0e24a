"""The completeness rule."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any, ClassVar

from cbaudit.engine import Completeness, Facts, Finding, Network, Outcome, Rule, RuleOptions, Severity, Table, counted

_KINDS = {
    "gap": "Days with no payment",
    "totals": "Totals that differ",
    "conflict": "Files that disagree",
    "no_own_bank": "Rows with no own bank",
    "unvalued": "Payments with no rate",
}


class CompletenessRule(Rule):
    """Tests that the payments which were read are all that there were.

    It finds business days with no payment that your own rhythm does not explain, in all or in one feed, control
    totals that differ from what was read, files that disagree on a payment, rows that leave out your own bank where
    most of their file names it, and payments that have no rate.
    """

    name = "completeness"
    title = "Completeness of the payments"
    headline = ("The payments that were read are incomplete",) * 2
    severity = Severity.HIGH
    remedy = "Export the missing payments or rates, and run the audit again. Until then, no other result is whole."
    metric_labels: ClassVar[Mapping[str, str]] = {
        "gap": "Gaps",
        "totals": "Control totals that differ",
        "conflict": "Pairs of files that disagree",
        "no_own_bank": "Files with rows that name no own bank",
        "unvalued": "Currencies that lack a rate",
    }

    def check(self, network: Network, options: RuleOptions) -> Outcome:
        found = network.completeness
        if found is None:
            return Outcome.not_applicable("Completeness was not assessed: no payments were read.")
        payments = network.payments
        is_dated = any(one and one.payments and one.payments.dates for one in (network, network.attempts))
        # None stands for a check that lacks what it needs.
        by_reason = {
            "gap": list(_gaps(found)) if is_dated else None,
            "totals": list(_differences(found)) if found.totals else None,
            "conflict": list(_conflicts(found)),
            "no_own_bank": list(_strays(found)) if network.own else None,
            "unvalued": list(_unvalued(network)) if payments and payments.base_currency else None,
        }
        findings = [finding for of_reason in by_reason.values() for finding in of_reason or ()]
        return Outcome(
            _summary(found, len(findings), is_dated),
            metrics={reason: None if some is None else len(some) for reason, some in by_reason.items()},
            findings=findings,
            caveats=list(_caveats(network, found, is_dated)),
            tables=[_totals_table(found)] if found.totals else [],
            applicable=is_dated and bool(found.totals or not found.totals_given),
        )


def _finding(reason: str, subject: list[str], message: str, action: str, size: float, **evidence: Any) -> Finding:
    evidence = {"reason": reason, **evidence}
    return Finding(
        message,
        [],
        evidence,
        subject=[reason, *subject],
        magnitude=size,
        action=action,
        kind=_KINDS[reason],
        of_period=True,
        facts=Facts(rests_on=["days"]) if reason == "gap" else None,
    )


def _gaps(found: Completeness) -> Iterator[Finding]:
    for first, last, days in found.gaps:
        message = f"There is no payment on the {days:,} business days from {first} to {last}."
        action = f"Find the payments from {first} to {last}"
        yield _finding("gap", [str(first)], message, action, days, first=first, last=last, business_days=days)
    # One silence is one finding over all periods, so that a waiver can accept a feed's end.
    for (feed, since), some in groupby(found.feed_gaps, key=lambda one: (one.feed, one.last_paid)):
        gaps = [one.gap for one in some]
        first, last, days = gaps[0].first, gaps[-1].last, sum(gap.business_days for gap in gaps)
        message = f"Payments came, but none of {feed} on {days:,} business days from {first} to {last}."
        action = f"Find the payments of {feed} from {first} to {last}, or waive this if they have ended"
        evidence = {"first": first, "last": last, "business_days": days, "feed": feed}
        yield replace(_finding("gap", [feed, str(since)], message, action, days, **evidence), magnitude=None)


def _differences(found: Completeness) -> Iterator[Finding]:
    differing = {}  # By subject, since two files may state one total.
    sizes: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    for total in (total for total in found.totals if not total.agrees):
        stated = total.stated
        subject = str(stated.start), str(stated.end), stated.currency
        differing[subject] = total
        for name in ("count", "amount"):
            said, read = getattr(stated, name), getattr(total, name)
            if said is not None and said != read:
                way = f"{name} {'short' if read < said else 'over'}"
                sizes[subject][way] = max(float(abs(said - read)), sizes[subject].get(way, 0))
    for subject, total in differing.items():
        stated = total.stated
        what = f"{stated.currency or 'all currencies'} from {stated.start} to {stated.end}"
        sides = []
        evidence: dict[str, Any] = {}
        size = 0.0
        for name, form in (("count", ","), ("amount", ",.2f")):
            said, read = getattr(stated, name), getattr(total, name)
            if said is not None:
                if said != read:
                    sides.append(f"the {name} is {said:{form}}, against {read:{form}} ({read - said:+{form}})")
                evidence |= {f"stated_{name}": float(said), f"read_{name}": float(read)}
                size = max(size, float(abs(said - read)))
        message = f"By line {stated.line} of {stated.file}, for {what}, {' and '.join(sides)} in the {total.counting}."
        finding = _finding("totals", list(subject), message, f"Explain the difference for {what}", size, **evidence)
        yield replace(finding, sizes=sizes[subject])


def _conflicts(found: Completeness) -> Iterator[Finding]:
    for earlier, later, rows, lines, ids, is_ordered in found.conflicts:
        mend = f"If {later} corrects it, pass --replace." if is_ordered else "If one corrects the other, remove that."
        message = (
            f"{earlier} and {later} disagree on {counted(rows, 'payment')}, such as {ids[0]}, so both versions are "
            f"read. {mend} If both count, pass --also."
        )
        action = f"Say whether {later} corrects {earlier}"
        yield _finding("conflict", [earlier, later], message, action, rows, file=earlier, count=rows, lines=lines)


def _strays(found: Completeness) -> Iterator[Finding]:
    for file, payments, of_all, lines, _ in found.without_own_bank:
        message = (
            f"In {file}, {payments:,} of {of_all:,} payments name no bank of yours, first on line {lines[0]}. "
            "If the export leaves it unsaid, add it to the route. If it is a branch, name it with --own."
        )
        action = f"Check the {counted(payments, 'payment')} with no own bank in {file}"
        yield _finding("no_own_bank", [file], message, action, payments, file=file, count=payments, lines=lines)


def _unvalued(network: Network) -> Iterator[Finding]:
    query = """
        SELECT coalesce(currency, 'no stated currency'), sum(count), min(date), max(date), sum(amount)
        FROM payments WHERE amount IS NOT NULL AND base_amount IS NULL GROUP BY ALL ORDER BY ALL"""
    for currency, payments, first, last, amount in network.query(query):
        days = f" ({first} to {last})" if first else ""
        message = f"There is no rate for {counted(payments, 'payment')} in {currency}{days}, so no total has them."
        action = f"Add rates for {currency}"
        finding = _finding("unvalued", [currency], message, action, payments, currency=currency, count=payments)
        yield replace(finding, sizes={"amount": float(amount)})


def _summary(found: Completeness, findings: int, is_dated: bool) -> str:
    sentences = [f"{counted(findings, 'shortfall')} found."] if findings else []
    if not is_dated:
        sentences.append("Gaps were not assessed: the payments have no dates.")
    elif not (found.gaps or found.feed_gaps):
        sentences.append("The dates show no gap.")
    if found.totals:
        agreeing = sum(total.agrees for total in found.totals)
        sentences.append(f"Control totals that agree: {agreeing:,} of {len(found.totals):,}.")
    elif found.totals_given:
        sentences.append("The control totals were not assessed: none lies within the period.")
    return " ".join(sentences)


def _caveats(network: Network, found: Completeness, is_dated: bool) -> Iterator[str]:
    needs = []
    if not found.totals_given:
        needs.append("control totals, which need --totals")
    if is_dated and None in network.period:
        needs.append("gaps at the period's ends, which need --from and --to")
    if not network.own:
        needs.append("rows with no own bank, which need --own")
    if needs:
        yield f"Not assessed: {'; '.join(needs)}."
    if found.rows_without_total:
        yield f"No control total covers {counted(found.rows_without_total, 'row')}."


def _totals_table(found: Completeness) -> Table:
    columns = ["From", "To", "Currency", "Stated count", "Count read", "Stated amount", "Amount read", "Result"]
    rows = []
    for total in found.totals:
        stated = total.stated
        amounts = ["" if amount is None else f"{amount:,.2f}" for amount in (stated.amount, total.amount)]
        result = f"Equals the {total.counting}" if total.agrees else "Differs"
        days = str(stated.start), str(stated.end)
        rows.append([*days, stated.currency or "all", stated.count, total.count, *amounts, result])
    return Table("Control totals", columns, rows)
