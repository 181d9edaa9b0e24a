"""The record of what went into a run and what came out, and checking a folder against it."""

import hashlib
import json
import platform
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from cbaudit.engine.graph.backend import backend_name
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError

from . import signing
from .manifest_format import Manifest
from .run_folder import MANIFEST, RESULT, files_in
from .stored_run import FORMAT, refuse_newer

CHECKSUM = "manifest.sha256"
SIGNATURE = "manifest.sig"

_LIBRARIES = "cbaudit anyascii duckdb highspy jinja2 lxml numba numpy pycountry pydantic rapidfuzz scipy"


def _checksum(content: bytes) -> bytes:
    """Writes the checksum in the form that `sha256sum -c` reads."""
    return f"{hashlib.sha256(content).hexdigest()}  {MANIFEST}\n".encode()


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "backend": backend_name()}
    if versions["backend"] == "graph-tool":
        from cbaudit.engine.graph.graph_tool_backend import VERSION

        versions["graph-tool"] = VERSION
    return versions | _library_versions()


@cache
def _library_versions() -> dict[str, str]:
    versions = {}
    for library in _LIBRARIES.split():
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    return versions


def seal(folder: Path, record: Manifest, key: Any) -> str:
    """Writes the manifest, last of all, and returns its hash."""
    added = {
        "format": FORMAT,
        "made": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": _versions(),
        "outputs": {file: sha256(folder / file) for file in files_in(folder)},
        "signed_by": key and signing.public_hex(key.public_key()),
    }
    stated = record.model_copy(update=added).model_dump(mode="json")
    # A run has only the keys that apply to its kind.
    manifest = {key: value for key, value in stated.items() if key in {*record.model_fields_set, *added}}
    content = json.dumps(manifest, indent=1).encode() + b"\n"
    (folder / MANIFEST).write_bytes(content)
    (folder / CHECKSUM).write_bytes(_checksum(content))
    if key:
        (folder / SIGNATURE).write_bytes(key.sign(content))
    return hashlib.sha256(content).hexdigest()


def faults_in(folder: Path, public_key: Any) -> Iterator[str]:
    """Yields everything that was changed, added or removed."""
    present = set(files_in(folder)) if folder.is_dir() else set()
    if not present & {MANIFEST, RESULT, CHECKSUM}:
        raise InputError("this is not the folder of a run. Check the path.", folder)
    if MANIFEST not in present:
        yield f"removed: {MANIFEST}"
        return
    content = (folder / MANIFEST).read_bytes()
    manifest = None
    with suppress(ValueError, RecursionError):
        manifest = json.loads(content)

    if fault := _checksum_fault(folder, content, present):
        yield fault
        if isinstance(manifest, dict) and manifest.get("format") != FORMAT:
            yield f"{MANIFEST} states format {manifest.get('format')}. If a newer cbaudit wrote it, upgrade."
    else:
        refuse_newer(manifest, folder / MANIFEST)
    if not isinstance(manifest, dict) or not isinstance(manifest.get("outputs"), dict):
        yield f"changed: {MANIFEST}, which cannot be read"
        return

    others = present - {MANIFEST, CHECKSUM}
    signer = signing.public_hex(public_key) if public_key else manifest.get("signed_by")
    if signer:
        others.discard(SIGNATURE)
        if SIGNATURE not in present:
            yield f"removed: {SIGNATURE}" if manifest.get("signed_by") else f"not signed: there is no {SIGNATURE}"
        elif not signing.is_signed(content, (folder / SIGNATURE).read_bytes(), str(signer)):
            yield f"changed: {MANIFEST} or {SIGNATURE}; or the run was signed with another key"
    yield from _output_faults(folder, manifest["outputs"], others)


def _checksum_fault(folder: Path, manifest: bytes, present: set[str]) -> str | None:
    if CHECKSUM not in present:
        return f"removed: {CHECKSUM}"
    if (folder / CHECKSUM).read_bytes() != _checksum(manifest):
        return f"changed: {MANIFEST} or {CHECKSUM}, which no longer agree"
    return None


def _output_faults(folder: Path, outputs: dict[str, str], present: set[str]) -> Iterator[str]:
    yield from (f"removed: {file}" for file in sorted(outputs.keys() - present))
    yield from (f"added: {file}" for file in sorted(present - outputs.keys()))
    for file in sorted(present & outputs.keys()):
        if not (folder / file).is_file() or sha256(folder / file) != outputs[file]:
            yield f"changed: {file}"
