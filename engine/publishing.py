"""What goes into a run folder."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from .audit import Audit
from .errors import InputError, quoted, suggestion
from .graph.backend import backend_name
from .registry import Registry
from .run_folder import MANIFEST, RESULT, files_in
from .tables import LongTables, write_csv
from .writer import Writer

REPORT = "html"

_FINDING_COLUMNS = ["id", "rule", "severity", "banks", "message", "route"]


def chosen_writers(formats: Sequence[str], registry: Registry) -> list[type[Writer]]:
    """The report is always written."""
    names = dict.fromkeys([REPORT, *(name.strip() for stated in formats for name in stated.split(","))])
    for name in names:
        if name not in registry.writers:
            raise InputError(f"there is no format {quoted(name)}. {suggestion(name, registry.writers)}")
    return [registry.writers[name] for name in names]


def write_run(audit: Audit, tables: LongTables, writers: Sequence[type[Writer]], folder: Path) -> None:
    tables.write(folder)
    write_csv(folder / "findings.csv", _FINDING_COLUMNS, _finding_rows(audit))
    for writer in writers:
        writer().write(audit, folder)
    (folder / RESULT).write_bytes(audit.model_dump_json(indent=1).encode() + b"\n")
    outputs = {file: hashlib.sha256((folder / file).read_bytes()).hexdigest() for file in files_in(folder)}
    manifest = {"format": 1, "tool": audit.tool, "backend": backend_name(), "outputs": outputs}
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")


def _finding_rows(audit: Audit) -> Iterator[list[str]]:
    for rule in audit.rules:
        for finding in rule.findings:
            route = finding.evidence.get("route")
            drawn = " > ".join(map(str, route)) if isinstance(route, list) else ""
            yield [finding.id, rule.id, finding.severity, "; ".join(finding.banks), finding.message, drawn]
