"""A query compares text exactly, so a bank that it spells otherwise than the views do would match nothing."""

from cbaudit.engine.network.directory import Directory
from cbaudit.engine.values.bank_id import clean_id
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .lock import Parsed

_ID_COLUMNS = frozenset(
    {"route", "id", "institution", "source", "target", "counterparty", "origin", "destination", "nested_for"}
)
_CHANGE_CASE = frozenset({"lower", "lcase", "upper", "ucase", "~~*", "ilike"})


def refuse_other_spellings(parsed: Parsed, directory: Directory) -> None:
    """Raises InputError, with the id to write. A query that has that id too, or compares without case, may stand."""
    if parsed.names.isdisjoint(_ID_COLUMNS):
        return
    for text in sorted(filter(is_bic, parsed.texts)):
        vertex = directory.find(text)
        shown = clean_id(text) if vertex is None else directory.ids[vertex]
        differs_in_case = shown.lower() == text.lower()
        if shown not in parsed.texts and not (differs_in_case and parsed.functions & _CHANGE_CASE):
            raise InputError(f"the query has {quoted(text)}, which would match nothing. Write {quoted(shown)}.")
