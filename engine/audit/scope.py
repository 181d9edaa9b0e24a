"""What the audit covers: its inputs, its period, and what limits it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date

from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.results.network import InputSummary, Scope
from cbaudit.engine.results.rule import RuleResult
from cbaudit.engine.results.table import Table
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted, listed

from .attachments import Attachments
from .data_quality import likely_duplicates, without_bic

LONGEST_GAP_DAYS = 14
"""With no payment for longer, part of the export is taken to be missing."""
_OLDEST_LIST_DAYS = 90


def scope_of(data: NetworkData, rules: Sequence[RuleResult], attachments: Attachments) -> Scope:
    provenance = data.provenance
    first, last = (data.payments and data.payments.book.shelf.dates(data.payments.period)) or (None, None)
    rejected = [(row.file, row.line, row.cause) for row in provenance.rejected]
    duplicates = likely_duplicates(data.ids)
    unlabelled = without_bic(data.ids)
    tables = [Table("Rejected rows", ["File", "Line", "Cause"], rejected), duplicates]
    if len(unlabelled.rows) < len(data.ids):  # Where no bank has a BIC, the list would say nothing.
        tables.append(unlabelled)
    return Scope(
        banks_without_bic=len(unlabelled.rows),
        likely_duplicates=len(duplicates.rows),
        period_from=provenance.period.start,
        period_to=provenance.period.end,
        first_payment=first,
        last_payment=last,
        ends_early=early_end(data) is not None,
        what_was_read=_what_was_read(data),
        reconciles=_reconciles(data),
        inputs=[InputSummary(**asdict(file), read=file.read) for file in provenance.files],
        warnings=[*_unmeasured(data, rules), *scope_warnings(data)],
        notes=provenance.notes,
        tables=attachments.results(tables, "inputs"),
    )


def scope_warnings(data: NetworkData) -> Iterator[str]:
    if rejected := data.provenance.rejected:
        yield f"Bad rows were skipped, so the audit does not cover {counted(len(rejected), 'row')}."
    if not data.graph.m:
        yield "The inputs hold banks, but no relationship between any two."
    if data.roles_from == "degrees":
        yield "Sender and receiver roles were inferred from the network's shape, because no input gives them."
    if last := early_end(data):
        yield f"The payments end on {last}, over {LONGEST_GAP_DAYS} days before the period does. Check the export."
    yield from _shortfalls(data)
    for found in data.screening.lists if data.screening else ():
        if found.date and (age := (data.known_on - found.date).days) > _OLDEST_LIST_DAYS:
            yield f"The list {found.name} is dated {found.date}, {age:,} days before this audit. Fetch it again."
    yield from data.provenance.warnings


def _shortfalls(data: NetworkData) -> Iterator[str]:
    found = data.completeness
    if found is None:
        return
    # A gap at the very end has a warning of its own.
    if gaps := [gap for gap in found.gaps if gap.first < (early_end(data) or date.max)]:
        spans = listed([f"from {gap.first} to {gap.last}" for gap in gaps], most=4)
        yield f"There is no payment {spans}, which your usual rhythm does not explain. Check the export."
    if differing := [f"line {one.stated.line} of {one.stated.file}" for one in found.totals if not one.agrees]:
        yield f"What was read differs from the control totals at {listed(differing, most=3)}."
    if disagreeing := [f"{one.earlier} and {one.later}" for one in found.conflicts]:
        yield f"These files disagree on some payments, which may count twice: {'; '.join(disagreeing[:3])}."
    if found.totals_given and not found.totals:
        yield "No control total lies within the period, so none was compared."


def _reconciles(data: NetworkData) -> bool | None:
    found = data.completeness
    if not (found and found.totals):
        return None
    if not all(total.agrees for total in found.totals):
        return False
    return None if found.rows_without_total else True


def _what_was_read(data: NetworkData) -> str:
    found = data.completeness
    if found is None:
        return ""
    files = [file for file in data.provenance.files if file.kind == "payments" and file.read > file.outside_period]
    rows = sum(file.read - file.outside_period for file in files)
    made = [
        counted(int(one.payments.routes.payments.sum()), noun)
        for one, noun in ((data, "payment"), (data.attempts, "attempt"))
        if one and one.payments
    ]
    read = f"Read {counted(rows, 'record')} from {counted(len(files), 'input')}, making {listed(made)}."
    totals = counted(len(found.totals), "control total")
    if not found.totals:
        return f"{read} Not reconciled: no control totals were compared."
    if differing := sum(not total.agrees for total in found.totals):
        return f"{read} This does not reconcile with {differing:,} of {totals}."
    if found.rows_without_total:
        return f"{read} This agrees with {totals}, but none covers {counted(found.rows_without_total, 'record')}."
    return f"{read} This reconciles with {totals}."


def _unmeasured(data: NetworkData, rules: Sequence[RuleResult]) -> Iterator[str]:
    if data.sanctioned and not any(rule.section == "sanctions" for rule in rules):
        banks = counted(len(data.sanctioned), "bank")
        yield f"The lists match {banks}, but this ruleset has no sanctions rule to measure your exposure."


def early_end(data: NetworkData) -> date | None:
    """Returns the day of the last payment read, in any period, if that is well before this period's end."""
    end = data.provenance.period.end
    dates = data.payments and data.payments.book.shelf.dates(Period())
    if not (end and dates):
        return None
    _, last = dates
    return last if (min(end, data.as_of) - last).days > LONGEST_GAP_DAYS else None
