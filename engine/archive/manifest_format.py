"""What a run's manifest says. Every release's manifests are read by this one model."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from cbaudit.engine.payments.ledger.part import Part
from cbaudit.engine.values.errors import InputError

from .run_folder import MANIFEST


class _Stated(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class HashedFile(_Stated):
    path: str
    sha256: str | None
    """A pipe cannot be read twice, and so has none."""


class InputFile(HashedFile):
    kind: str


class ReviewsFile(HashedFile):
    """The file will grow, so the record also has a hash of the reviews that it held."""

    count: int
    digest: str


class PluginFiles(_Stated):
    name: str
    origin: str
    files: Mapping[str, str]


class StatedJob(_Stated):
    """The command's settings."""

    inputs: Mapping[str, Any]
    as_of: date
    waivers: str | None
    previous: str | None
    every: str | None
    scenario: Mapping[str, Any] | None
    fail_on_new: bool = False
    monitored: bool = False


class JournalPlace(_Stated):
    """How far a monitored folder's journal went when the run was written."""

    folder: str
    """The monitored folder. For one of its own runs, that is relative to the run."""
    line: int
    hash: str
    findings: str = ""
    summary: str = ""
    """With `findings`, what the journal's line on this run says, so that a kill between the two loses nothing."""


class Manifest(_Stated):
    """In a monitored folder's runs, a path within that folder is relative to it."""

    format: int = 1
    made: str = ""
    versions: Mapping[str, str] = {}
    inputs: Sequence[InputFile]
    plugins: Sequence[PluginFiles]
    ruleset: Mapping[str, Any]
    previous: HashedFile | None
    templates: str | None = None
    reviews: ReviewsFile | None = None
    job: StatedJob
    parts: Sequence[Part] | None = None
    """The parts of a kept ledger that the run used, as its index had them."""
    period: str = ""
    seconds: Mapping[str, float] = {}
    place: int = 0
    """Among a monitored folder's runs, in the order in which they were made. It is 0 for one that `run` made."""
    stretch: Mapping[str, Any] | None = None
    """What a monitored run answers for."""
    journal: JournalPlace | None = None
    outputs: Mapping[str, str] = {}
    signed_by: str | None = None


def read_manifest(folder: Path) -> Manifest:
    try:
        return Manifest.model_validate_json((folder / MANIFEST).read_bytes())
    except (OSError, ValidationError):
        raise InputError("it is missing or damaged. Restore the run from your archive.", folder / MANIFEST) from None
