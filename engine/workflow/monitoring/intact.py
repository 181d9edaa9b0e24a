"""Whether a run is still as it was written, without reading it at every call."""

import json
from contextlib import suppress

from cbaudit.engine.archive.manifest_format import read_manifest
from cbaudit.engine.archive.run_folder import MANIFEST, RESULT
from cbaudit.engine.journal.lines import Published
from cbaudit.engine.values.digests import sha256, stamp_of

from .home import Home

_STAMPS = ".intact.json"
"""By manifest, the stamps that a run's two files had when they were last found whole. It can be deleted."""


def is_intact(home: Home, run: Published) -> bool:
    """Says whether a run's manifest and result are as the journal has them. `verify` checks its other files."""
    folder = home.runs_folder / run.run
    known: dict[str, list[str]] = {}
    with suppress(OSError, ValueError):
        known = json.loads((home.folder / _STAMPS).read_bytes())
    try:
        stamps = [stamp_of(folder / MANIFEST), stamp_of(folder / RESULT)]
        if known.get(run.manifest) == stamps:
            return True
        if (
            sha256(folder / MANIFEST) != run.manifest
            or sha256(folder / RESULT) != read_manifest(folder).outputs[RESULT]
        ):
            return False
    except OSError:
        return False
    with suppress(OSError):
        (home.folder / _STAMPS).write_text(json.dumps({**known, run.manifest: stamps}), encoding="utf-8")
    return True
