"""Opening a run folder that an earlier run wrote."""

import csv
import gzip
import json
import re
import zlib
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from cbaudit.engine.chain.previous_run import PreviousRun, migrated
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.plugin_api.reported import Memory
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import from_inert, inert

from .memory_file import MEMORY, read_memory
from .run_folder import MANIFEST, RESULT

FORMAT = 1
NETWORK = "network.csv.gz"
_NEEDS_QUOTES = re.compile('[",\r\n]')

_SECTIONS = {
    **dict.fromkeys(("sanctions-separation", "jurisdiction-separation"), "sanctions"),
    "nested-relationships": "counterparties",
    **dict.fromkeys(("k-accessibility", "clan", "bridge-set", "bank-importance"), "structure"),
    **dict.fromkeys(("removal-candidates", "removal-plan", "restriction-plan"), "structure"),
}
"""Of the rules of 0.1.0, whose results name no section."""


def refuse_newer(content: object, path: Path) -> None:
    stated = content.get("format") if isinstance(content, dict) else None
    if isinstance(stated, int) and stated > FORMAT:
        raise InputError(
            f"it has format {stated}, and this cbaudit reads up to format {FORMAT}. Upgrade cbaudit.", path
        )


def read_audit(folder: Path) -> Audit:
    path = folder if folder.is_file() else folder / RESULT
    try:
        content = json.loads(path.read_bytes())
        refuse_newer(content, path)
        return _with_sections(Audit.model_validate(content))
    except OSError:
        raise InputError(f"there is no {RESULT} to read. Name the folder of a run.", folder) from None
    except (ValueError, ValidationError, RecursionError):
        raise InputError("it is damaged, or no result of cbaudit. Restore it from your archive.", path) from None


def _with_sections(audit: Audit) -> Audit:
    rules = [
        rule.model_copy(update={"section": _SECTIONS.get(rule.use, "other")})
        if "section" not in rule.model_fields_set
        else rule
        for rule in audit.rules
    ]
    return audit.model_copy(update={"rules": rules})


def open_run(folder: Path) -> PreviousRun:
    audit = read_audit(folder)
    try:
        with gzip.open(folder / NETWORK, "rt", encoding="utf-8", newline="") as file:
            links = frozenset((from_inert(source), from_inert(target)) for source, target in list(csv.reader(file))[1:])
    except (OSError, ValueError, EOFError, zlib.error, csv.Error):
        links = None
    try:
        outputs = json.loads((folder / MANIFEST).read_bytes())["outputs"]
        names = (RESULT, NETWORK, MEMORY) if MEMORY in outputs else (RESULT, NETWORK)
        altered = any(outputs[name] != sha256(folder / name) for name in names)
    except (OSError, ValueError, KeyError, TypeError):
        altered = True
    memory = read_memory(folder) if folder.is_dir() else None
    if memory is None and any(finding.occurrences for rule in audit.rules for finding in rule.findings):
        memory = Memory()  # The file was lost, so nothing counts as reported.
    return PreviousRun(audit if memory else migrated(audit), links, altered, memory)


def write_links(data: NetworkData, folder: Path) -> None:
    """Writes the run's file of relationships.

    Each id is made a cell once, which is several times as quick as the csv module on every row.
    """
    cells = np.array([_cell(bank) for bank in data.ids], object)
    lone = data.directory.vertices(data.lone_banks)
    sources = (cells + ",")[np.append(data.graph.tails, lone)]
    targets = (cells + "\r\n")[np.append(data.graph.heads, lone)]
    text = "source,target\r\n" + "".join(np.column_stack([sources, targets]).ravel().tolist())
    (folder / NETWORK).write_bytes(gzip.compress(text.encode(), 1, mtime=0))


def _cell(bank: str) -> str:
    text = inert(bank)
    if _NEEDS_QUOTES.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text
