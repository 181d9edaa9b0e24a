"""Reading a form's fields. A bad one raises RefusedError."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from flask import request

from cbaudit.engine.journal import acts
from cbaudit.engine.journal.lines import Line
from cbaudit.engine.journal.people import RefusedError

_NUMBER = re.compile(r"(\d{1,15}|\d{1,3}(,\d{3}){1,4})(\.\d{1,3})?", re.ASCII)
_YEARS = range(1900, 2200)


class Done(NamedTuple):
    """What a form comes to."""

    lines: Sequence[Line]
    message: str
    then: str = ""
    """The page to show next, if it is not the form's own."""


def day(name: str, what: str) -> date:
    try:
        stated = date.fromisoformat(request.form.get(name, ""))
    except ValueError:
        raise RefusedError(f"Give {what}.") from None
    if stated.year not in _YEARS:
        raise RefusedError(f"Check the year of {what}.")
    return stated


def uploads() -> list[acts.Upload]:
    files = request.files.getlist("file")
    return [acts.Upload(file.filename, file.read(acts.LARGEST_FILE + 1)) for file in files if file.filename]


def upload() -> acts.Upload | None:
    return next(iter(uploads()), None)


def note() -> str:
    return request.form.get("note", "")


def upto() -> int:
    return whole("upto")


def whole(name: str) -> int:
    return as_whole(request.form.get(name, ""))


def as_whole(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,12}", text) else 0


def count(name: str, what: str) -> int:
    text = request.form[name].strip()
    if "." in text or not _NUMBER.fullmatch(text):
        raise RefusedError(f"{what} must be a whole number, such as 25.")
    return int(text.replace(",", ""))


def number(name: str, what: str) -> float:
    text = request.form[name].strip()
    if not _NUMBER.fullmatch(text):
        raise RefusedError(f"{what} must be a number, such as 250000 or 250,000.50.")
    return float(text.replace(",", ""))
