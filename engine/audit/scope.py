"""What the audit covers: its inputs, its period, and what limits it."""

from collections.abc import Iterator
from dataclasses import asdict

from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.results.network import InputSummary, Scope
from cbaudit.engine.results.table import Table
from cbaudit.engine.values.wording import counted

from .attachments import Attachments
from .data_quality import likely_duplicates, without_bic


def scope_of(data: NetworkData, attachments: Attachments) -> Scope:
    provenance = data.provenance
    first, last = (data.payments and data.payments.table.dates(data.payments.period)) or (None, None)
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
        inputs=[InputSummary(**asdict(file), read=file.read) for file in provenance.files],
        warnings=list(scope_warnings(data)),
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
    yield from data.provenance.warnings
