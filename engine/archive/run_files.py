"""The files that every run folder has, whatever its formats."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.plugin_api.exits import no_exit
from cbaudit.engine.plugin_api.writer import Writer
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import route_in
from cbaudit.engine.results.table import write_csv

from .memory_file import write_memory
from .run_folder import RESULT
from .stored_run import write_links

_FINDING_COLUMNS = ["id", "rule", "severity", "banks", "message", "route"]


def write_run(
    folder: Path, audit: Audit, data: NetworkData, attachments: Attachments, writers: Sequence[Writer]
) -> None:
    attachments.write(folder)
    write_csv(folder / "findings.csv", _FINDING_COLUMNS, _finding_rows(audit))
    if rows := [profile.row for profile in audit.profiles]:
        write_csv(folder / "counterparties.csv", list(rows[0]), [list(row.values()) for row in rows])
    write_links(data, folder)
    write_memory(attachments.memory, folder)
    for writer in writers:
        writer.run_folder = folder
        with no_exit(f"the writer {writer.name}"):
            writer.write(audit, folder)
    (folder / RESULT).write_bytes(audit.model_dump_json(indent=1).encode() + b"\n")


def _finding_rows(audit: Audit) -> Iterator[list[str]]:
    for rule in audit.rules:
        for finding in rule.findings:
            route = " > ".join(route_in(finding.evidence))
            yield [finding.id, rule.id, finding.severity, "; ".join(finding.banks), finding.message, route]
