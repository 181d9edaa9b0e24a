"""The screening as the result and the report hold it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.readers.sanctions.decisions import COLUMNS
from cbaudit.engine.results.screening import ListResult, MatchResult, ScreenedBy, ScreeningResult
from cbaudit.engine.results.table import Cell, Table
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.entity import bic_of

from .attachments import Attachments

REVIEW_FILE = "matches-to-review.csv"
_STATUS_ORDER = ("confirmed", "possible", "dismissed")


def screening_summary(network: Network, attachments: Attachments) -> ScreeningResult:
    if network.screening is None:
        return ScreeningResult(lists=[], matches=[], tables=[])
    lists = network.screening.lists
    matches = network.screening.matches()
    at_stake = {match.bank: _payments_through(network, match.bank) for match in matches}
    caption = ""
    if to_review := data_of(network).matches_to_review:
        attachments.tables[REVIEW_FILE] = _review_table(to_review, at_stake)
        caption = f"To decide the possible ones, fill in a copy of {REVIEW_FILE} and pass it with --decisions."
    list_rows = [
        (found.name, found.publisher, str(found.date or "not stated"), found.entries, found.with_bic) for found in lists
    ]
    ordered = sorted(matches, key=lambda match: _rank(match, at_stake))
    match_rows = [_match_row(network, match) for match in ordered]
    tables = [
        Table("Lists", ["List", "Publisher", "Dated", "Entries", "With a BIC"], list_rows),
        Table("Matches", ["Bank", "Entry", "List", "Matched by", "Score", "Status"], match_rows, caption),
    ]
    return ScreeningResult(
        lists=[ListResult(**asdict(found)) for found in lists],
        matches=[MatchResult(**asdict(match)) for match in matches],
        tables=attachments.results(tables, "screening"),
        screened_by=_screened_by(data_of(network)),
    )


def _screened_by(data: NetworkData) -> ScreenedBy:
    counts = dict.fromkeys(ScreenedBy.model_fields, 0)
    for bank, entity in zip(data.ids, data.described, strict=True):
        if bank in data.own:
            continue
        has_bic = bool(bic_of(entity) if entity else is_bic(bank))
        has_name = bool(entity and (entity.name or entity.other_names)) or not (
            is_bic(bank) or any(map(str.isdigit, bank))
        )
        has_name = has_name or " " in bank
        has_lei = bool(entity and entity.lei)
        counts["name"] += has_name
        counts["lei"] += has_lei
        counts["bic_alone" if has_bic else "id_alone"] += not (has_name or has_lei)
    return ScreenedBy(**counts)


def _payments_through(network: Network, bank: str) -> int:
    """Returns those shared with an own bank. A head office's match covers its branches, so theirs count too."""
    if not network.payments:
        return 0
    branches = [branch for branch in network.institutions.get(bank, ()) if branch != bank]
    if not branches:
        return network.payments.between(network.own, bank).count if bank in network else 0
    banks = [other for other in (bank, *branches) if other in network]
    return sum(count for route, count in network.payments.routes(banks) if set(network.own).intersection(route))


def _rank(match: Match, at_stake: Mapping[str, int]) -> tuple[int, int, float, str, str]:
    """Orders by status, then by the payments shared with an own bank, then by score."""
    return _STATUS_ORDER.index(match.status), -at_stake.get(match.bank, 0), -match.score, match.bank, match.entry_id


def _match_row(network: Network, match: Match) -> list[Cell]:
    reference = match.list
    if match.entry_id != match.entry:
        reference += f" {match.entry_id}"
    status: str = match.status
    if match.decision:
        status += f" by {match.decision}"
    how = "; ".join(match.chain) or f"{match.by}: {match.detail}"
    if match.why and not match.chain:
        how += f" ({match.why})"
    return [network.label(match.bank), match.entry, reference, how, match.score, status]


def _review_table(matches: Sequence[Match], at_stake: Mapping[str, int]) -> Table:
    """Returns a decisions file, with the reviewer's four columns blank."""
    alike: dict[object, list[Match]] = {}
    for match in sorted(matches, key=lambda match: _rank(match, at_stake)):
        # OFAC's two lists share their references.
        alike.setdefault((match.bank, match.entry_id, match.list_key.partition("-")[0]), []).append(match)
    rows = []
    for match, *others in alike.values():
        key = match.list_key if all(other.list_key == match.list_key for other in others) else ""
        grounds = (key, match.entry, match.detail, match.score, match.why, at_stake.get(match.bank, 0))
        rows.append((match.bank, match.entry_id, "", "", "", "", *grounds))
    columns = [*COLUMNS, "list", "entry_name", "matched", "score", "matched_because", "payments"]
    return Table("Matches to review", columns, rows)
