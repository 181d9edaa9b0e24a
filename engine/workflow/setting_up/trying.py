"""Reading an export under a proposed mapping, to show what that makes of it."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.readers.payments.guessing.proposal import Proposal
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted
from cbaudit.engine.workflow.networks.loader import read_network

_WAY = """CASE WHEN list_contains($own, route[1]) THEN 'Out' WHEN list_contains($own, route[-1]) THEN 'In'
               WHEN list_has_any($own, route) THEN 'In and out again' ELSE 'Not through you' END"""
_RECENT_YEARS = 5
_QUESTIONS = {
    "--date-format": "In which order has {date} its day, month and year? Under `inputs`, write `date_format` as dmy, "
    "mdy or ymd.",
    "--decimal-mark": 'In {amount}, is a point a decimal point? Under `inputs`, write `decimal_mark: "."` if it is, or '
    'if a comma parts thousands. Otherwise write `decimal_mark: ","`.',
}
"""By the flag that a warning advises."""


def tried(proposal: Proposal, file: Path, encoding: str | None) -> list[str]:
    """Returns lines that show three payments and the totals. What the reading leaves unclear becomes a question."""
    layout = {"path": file, **proposal.mapping}
    stated = {"own": proposal.own, "encoding": encoding, "date_format": proposal.date_format, "skip_bad_rows": True}
    try:
        network = read_network(Inputs.model_validate({"payments": [layout], **stated}), Registry(), lambda _: None)
    except InputError as error:
        proposal.questions.append(f"How is it to be read? This mapping stops at: {error}")
        return []
    provenance = data_of(network).provenance
    lines = [*_first_payments(network), *_totals(network)]
    proposal.questions += _doubts_of_year(network, proposal.examples["date"])
    for warning in provenance.warnings:
        if question := next((text for flag, text in _QUESTIONS.items() if flag in warning), None):
            proposal.questions.append(question.format_map(proposal.examples))
        else:
            lines.append(f"Note: {warning}")
    if bad := provenance.rejected:
        problem = f"{counted(len(bad), 'row')} cannot be read, first on line {bad[0].line}: {bad[0].cause}"
        if 10 * len(bad) > sum(one.read for one in provenance.files):
            proposal.questions.append(f"Is the mapping right? {problem}")
        else:
            lines.append(f"Note: {problem}")
    return lines


def _doubts_of_year(network: Network, example: str) -> Iterator[str]:
    """Yields a question where the years may be those of another calendar, such as the Thai or the Japanese."""
    [(last,)] = network.query("SELECT max(date) FROM payments")
    years_ago = 0 if last is None else date.today().year - last.year
    is_short = not re.search(r"\d{4}", example)
    if years_ago < -1 or (is_short and years_ago > _RECENT_YEARS):
        yield f"Is {last} the day of the last payment? If not, export the dates with Gregorian years of four digits."


def _first_payments(network: Network) -> Iterator[str]:
    """Yields three payments, which go in different ways if any do."""
    query = f"""
        SELECT line, date, currency, amount, route FROM (
            SELECT *, row_number() OVER (PARTITION BY {_WAY} ORDER BY file, line) AS turn FROM payments
            ORDER BY turn, file, line LIMIT 3) ORDER BY line"""
    for line, day, currency, amount, route in network.query(query, {"own": list(network.own) or [""]}):
        value = "no amount" if amount is None else f"{currency or ''} {amount:,.2f}".strip()
        yield f"Line {line}: {day or 'no date'}, {value}, {' → '.join(route)}"


def _totals(network: Network) -> Iterator[str]:
    way = _WAY if network.own else "'In all'"
    parts = f"SELECT {way} AS way, * FROM payments UNION ALL BY NAME SELECT 'Moved no money' AS way, * FROM attempts"
    query = f"SELECT way, currency, sum(count) AS payments, sum(amount) FROM ({parts}) GROUP BY ALL ORDER BY ALL"
    rows = network.query(query, {"own": list(network.own)})
    for name in dict.fromkeys(row.way for row in rows):
        own = [row for row in rows if row.way == name]
        sums = [f"{currency or ''} {amount:,.2f}".strip() for _, currency, _, amount in own if amount is not None]
        yield f"{name}: {'; '.join([counted(sum(row.payments for row in own), 'payment'), *sums])}"
