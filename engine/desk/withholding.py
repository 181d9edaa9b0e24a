"""Keeping from a reader what people wrote on a finding that was reported."""

from collections.abc import Collection
from typing import Any, TypeVar

from pydantic import BaseModel

from cbaudit.engine.journal.lines import Deciding
from cbaudit.engine.journal.people import Actor

from .folder import Folder
from .trail import is_withheld

Model = TypeVar("Model", bound=BaseModel)

WITHHELD = "This note is withheld from readers."
_WRITTEN_BY_PEOPLE = ("note", "reason", "decision")


def without_secrets(result: Model, folder: Folder, actor: Actor) -> Model:
    """Returns a run's result or a dossier, without the notes that this person may not see."""
    if actor.role != "reader" or not folder.history.casework.reported:
        return result
    decisions = (line for line in folder.history.lines if isinstance(line, Deciding))
    secrets = {line.note for line in decisions if is_withheld(folder, actor, line)} - {""}
    return type(result).model_validate(_without(result.model_dump(mode="json"), secrets))


def _without(value: Any, secrets: Collection[str], key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _without(item, secrets, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_without(item, secrets, key) for item in value]
    if isinstance(value, str):
        # A sentence may quote a note. A very short one would be found in any text.
        quoted = (secret for secret in secrets if key in _WRITTEN_BY_PEOPLE or " " in secret)
        return WITHHELD if any(secret in value for secret in quoted) else value
    return value
