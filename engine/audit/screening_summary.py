"""The screening as the result and the report hold it."""

from dataclasses import asdict

from cbaudit.engine.network.network import Network
from cbaudit.engine.readers.sanctions.decisions import COLUMNS
from cbaudit.engine.results.audit import ListResult, MatchResult, ScreeningResult
from cbaudit.engine.results.table import Table

from .attachments import LongTables

REVIEW_FILE = "matches-to-review.csv"


def screening_result(network: Network, tables: LongTables) -> ScreeningResult:
    if network.screening is None:
        return ScreeningResult(lists=[], matches=[], tables=[])
    lists, matches = network.screening.lists, network.screening.matches()
    list_rows = [
        (found.name, found.publisher, str(found.date or "not stated"), found.entries, found.with_bic) for found in lists
    ]
    match_rows = [
        (
            network.label(match.bank),
            match.entry,
            match.list if match.entry_id == match.entry else f"{match.list} {match.entry_id}",
            "; ".join(match.chain) or f"{match.by}: {match.detail}",
            match.score,
            match.status + (f" by {match.decision}" if match.decision else ""),
        )
        for match in sorted(matches, key=lambda match: ("confirmed", "possible", "dismissed").index(match.status))
    ]
    undecided = [
        (match.bank, match.entry_id, "", "", "", "", match.list_key, match.entry, match.detail, match.score)
        for parties in network.screening._direct.values()
        for match in parties
        if match.status == "possible"
    ]
    caption = ""
    if undecided:
        columns = [*COLUMNS, "list", "entry_name", "matched", "score"]
        tables.files[REVIEW_FILE] = Table("Matches to review", columns, sorted(undecided))
        caption = f"To decide the possible ones, fill in a copy of {REVIEW_FILE} and pass it with --decisions."
    shown = [
        Table("Lists", ["List", "Publisher", "Dated", "Entries", "With a BIC"], list_rows),
        Table("Matches", ["Bank", "Entry", "List", "Matched by", "Score", "Status"], match_rows, caption),
    ]
    return ScreeningResult(
        lists=[ListResult(**asdict(found)) for found in lists],
        matches=[MatchResult(**asdict(match)) for match in matches],
        tables=[tables.result(table, "screening") for table in shown if table.rows],
    )
