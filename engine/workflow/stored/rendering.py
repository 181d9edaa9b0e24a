"""Choosing writers, and making one file from stored runs: a report, or the trends of several."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from cbaudit.engine.archive.manifest_format import read_manifest
from cbaudit.engine.archive.run_folder import RESULT, staged_file
from cbaudit.engine.archive.stored_run import read_audit
from cbaudit.engine.plugin_api.exits import no_exit
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.plugin_api.writer import Writer
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion
from cbaudit.engine.workflow.monitoring.home import Home, period_of

REPORT = "html"


def chosen_writers(formats: Sequence[str], registry: Registry, templates: Path | None) -> list[Writer]:
    """Returns the writers of these formats. The report's writer comes first, and is always there."""
    if templates and not templates.is_dir():
        raise InputError("there is no such folder of templates. Check the path.", templates)
    writers = []
    for name in dict.fromkeys([REPORT, *(name.strip() for stated in formats for name in stated.split(","))]):
        if name not in registry.writers:
            raise InputError(f"there is no format {quoted(name)}. {suggestion(name, registry.writers)}")
        writers.append(registry.writers[name]())
        writers[-1].templates = templates
    return writers


def render_file(
    audit: Audit,
    target: Path,
    registry: Registry,
    templates: Path | None,
    force: bool,
    run_folder: Path | None = None,
    format: str | None = None,
) -> None:
    """Writes one file, by default in the format that its suffix names."""
    writer = chosen_writers([format or _format_of(target, registry)], registry, templates)[-1]
    if not writer.file:
        raise InputError(f"the format {writer.name} is no single file. Pass it to `cbaudit run`.")
    writer.run_folder = run_folder
    with staged_file(target, force) as path, no_exit(f"the writer {writer.name}"):
        writer.write(audit, path.parent)
        (path.parent / writer.file).replace(path)


def _format_of(target: Path, registry: Registry) -> str:
    if not target.suffix:
        raise InputError("give the file a suffix, such as .html.", target)
    names = {Path(writer.file).suffix: name for name, writer in reversed(registry.writers.items()) if writer.file}
    if target.suffix.lower() not in names:
        raise InputError(f"no format has that suffix. {suggestion(target.suffix, names)}", target)
    return names[target.suffix.lower()]


def render_history(folders: Sequence[Path], target: Path, templates: Path | None, force: bool) -> None:
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError("the trends are a web page. Give the file the suffix .html.", target)
    runs = dict.fromkeys(run.resolve() for folder in folders for run in _runs_in(folder))  # A link is no other run.
    audits = {Path(os.path.relpath(run, target.parent.resolve())).as_posix(): read_audit(run) for run in runs}
    oldest_first = dict(sorted(audits.items(), key=lambda item: _place_in_time(item[1])))
    with staged_file(target, force) as path:
        chosen_writers((), Registry(), templates)[0].write_history(oldest_first, path)


def _runs_in(folder: Path) -> list[Path]:
    if (folder / RESULT).exists():
        return [folder]
    if (home := Home(folder)).runs_folder.is_dir():
        by_place = sorted(home.run_folders(), key=lambda run: read_manifest(run).place)
        return list({period_of(run.name): run for run in by_place}.values())
    return sorted(path.parent for path in folder.glob(f"[!.]*/{RESULT}")) or [folder]


def _place_in_time(audit: Audit) -> tuple[date, date]:
    return audit.scope.period_to or audit.as_of, audit.as_of
