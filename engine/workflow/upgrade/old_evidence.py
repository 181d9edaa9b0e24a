"""What the runs of release 0.3.0 kept of a finding's payments, in the journal's form."""

import csv
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path

from cbaudit.engine.audit.evidence import route_key
from cbaudit.engine.audit.finding_id import finding_id
from cbaudit.engine.journal.batches import CELLS, keep_rows
from cbaudit.engine.journal.found import Batch
from cbaudit.engine.journal.store import Store
from cbaudit.engine.payments.database import load_rows
from cbaudit.engine.results.rule import FindingResult
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.wording import from_inert

_KINDS = {**dict.fromkeys(CELLS, "VARCHAR"), "selection": "INTEGER", "route_key": "VARCHAR"}


def batches_in(path: Path, store: Store, group_of: Callable[[date], str]) -> dict[str, Batch]:
    """Returns the payments of a run's file, in a batch for each group of their days."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        records = [row for row in csv.DictReader(file) if row["date"]]
    groups = [group_of(date.fromisoformat(row["date"])) for row in records]
    places = {name: place for place, name in enumerate(sorted(set(groups)))}
    rows = []
    for record, group in zip(records, groups, strict=True):
        cells = {**_cells(record), "selection": places[group]}
        rows.append([cells.get(name) for name in _KINDS])
    load_rows(store.connection, "old_rows", rows, **_KINDS)
    with Scratch() as scratch:
        batches = keep_rows(store, store.connection, "FROM old_rows", scratch, None)
    return {name: batches[place] for name, place in places.items()}


def _cells(record: Mapping[str, str]) -> dict[str, object]:
    cells = {name: from_inert(text) or None for name, text in record.items()}
    return {
        **cells,
        "day": record["date"],
        "count": record.get("count") or "1",
        "is_return": str(record.get("is_return") == "yes"),
        "route_key": route_key(from_inert(record["route"]).split(">")),
    }


def files_named(finding: FindingResult) -> list[str]:
    """Returns the payment files that a finding of a shipped rule rests on."""
    names: list[object] = [finding.evidence.get("mentioned")]
    for key in ("also_mentioned_in", "files"):
        stated = finding.evidence.get(key)
        names += stated if isinstance(stated, list) else ()
    return [name for name in names if isinstance(name, str)]


def id_today(rule_id: str, finding: FindingResult) -> str:
    """Returns a finding's id. Late payments had a finding of their own, and now belong to that of their bank."""
    bank = finding.banks[0] if finding.banks else ""
    subjects = {("earlier", bank): [bank], ("earlier attempts", bank): ["attempts", bank]}
    for old, new in subjects.items():
        if finding.id == finding_id(rule_id, old):
            return finding_id(rule_id, new)
    return finding.id
