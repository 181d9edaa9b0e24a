"""Adding what is new to a monitored folder's ledger."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from cbaudit.engine.payments.ledger.folder import changing
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs, PaymentInput
from cbaudit.engine.values.period import Period
from cbaudit.engine.workflow.ledger.adding import Addition, add_payments

from .home import Home

_BOUND = re.compile(r"(?<!:):(from|to)\b")


def is_asked_by_period(layout: PaymentInput) -> bool:
    return bool(layout.sql and _BOUND.search(layout.sql))


def feed(
    folder: Path, inputs: Inputs, periods: Iterable[Period], registry: Registry, on_step: Callable[[str], None]
) -> tuple[list[Addition], list[str]]:
    """Adds the files, and each query's answer for each of `periods`. Returns what was added, and notes."""
    sources = [layout for layout in inputs.payments if layout.has_source]
    empty = [layout for layout in sources if layout.path and _is_empty(layout.path)]
    at_once = [layout for layout in sources if layout not in empty and not is_asked_by_period(layout)]
    queries = [layout for layout in sources if is_asked_by_period(layout)]
    batches = [_only(inputs, at_once, Period())]
    batches += [_only(inputs, queries, period) for period in periods]
    with changing(folder, create=True) as ledger:
        additions = [add_payments(ledger, batch, registry, on_step) for batch in batches if batch.payments]
    return additions, [f"No export is waiting in {layout.path}." for layout in empty]


def add_waiting_files(
    home: Home, ledger: Path, inputs: Inputs, registry: Registry, on_step: Callable[[str], None]
) -> list[Addition]:
    """Adds the exports that came after the last `monitor`, unless the folder is a copy that cannot be written."""
    files = tuple(layout for layout in inputs.payments if layout.path and not is_asked_by_period(layout))
    if not (files and os.access(ledger, os.W_OK)):
        return []
    with home.locked():
        additions, _ = feed(ledger, inputs.model_copy(update={"payments": files}), (), registry, on_step)
    return [replace(addition, repeated=()) for addition in additions]


def _only(inputs: Inputs, sources: Sequence[PaymentInput], period: Period) -> Inputs:
    return inputs.model_copy(update={"payments": tuple(sources), "start": period.start, "end": period.end})


def _is_empty(path: Path) -> bool:
    """An inbox is empty once its files are archived. One that is not there at all is still an error."""
    if path.is_dir():
        return not any(file.is_file() and not file.name.startswith(".") for file in path.rglob("*"))
    plain = Path(*takewhile(lambda part: not glob.has_magic(part), path.parts))
    return plain != path and plain.is_dir() and not path.exists() and not glob.glob(str(path), recursive=True)  # noqa: PTH207
