"""Telling a watchlist from a file that is no list at all. Read as one, it would match no bank and look like a pass."""

import re
from http import HTTPStatus
from pathlib import PurePath

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.values.wording import quoted

from .official_list import layout_error, root_of

FORMATS_READ = (
    "The official lists that are read: OFAC's (CSV, XML, advanced or enhanced XML), the US Consolidated Screening "
    "List (CSV), the EU's and the UK's (CSV or XML), the UN's (XML) and OpenSanctions (FollowTheMoney or simple CSV)."
)

_HTML_ROOTS = frozenset({"html", "head", "body", "title", "meta", "script", "div", "table", "center", "h1", "p", "pre"})
_FAILURES = "|".join(re.escape(status.phrase) for status in HTTPStatus if status >= HTTPStatus.BAD_REQUEST)
_SERVER_MESSAGE = re.compile(
    rf"^\W*(?:{_FAILURES}|error)\W*$|\b[45]\d\d\W+(?:{_FAILURES}|error)|\berror(?: code)?\W+[45]\d\d\b"
    r"|\b(?:access|permission) denied|\bunavailable\b|\bnot found\b|\btry again\b|\btimed out\b|\berror (?:has )?occur"
    r"|\b(?:under|for|scheduled) maintenance|\bplease (?:log|sign|enable|contact|wait)",
    re.IGNORECASE,
)
_PUBLISHED_NAME = re.compile(
    r"(?<![a-z])(?:sdn|cons_(?:prim|alt|add|comments)|conlist|consolidated|uk.sanctions.list)(?![a-z])|^(?:alt|add)\.",
    re.IGNORECASE,
)


def refuse_other_formats(source: Source) -> None:
    if root := root_of(source):
        if root.lower() in _HTML_ROOTS:
            raise source.error("this is a web page, not a sanctions list. Download the list's own file.")
        problem = f"XML with the root element {quoted(root)} is no list that is read here."
        raise source.error(f"{problem} {FORMATS_READ} Save any other as a CSV file with name and bic columns.")
    if re.search('-0- |"schema"', source.head_text):
        problem = "this is like OFAC's CSV or OpenSanctions' data, but not in the published layout."
        raise source.error(f"{problem} Pass the list as it was downloaded, and not saved again.")


def refuse_failed_download(source: Source, lines: list[tuple[int, str]]) -> None:
    """Refuses lines of text with no header and no BIC, of which nothing shows that they are banks."""
    mend = "Download the list again; or, if these are banks, put a line above them that says name or id."
    if len(lines) == 1 and re.match("Report Date|Last Updated", lines[0][1]):
        raise layout_error(source, "it has only the title of the UK's list")
    for line, text in lines:
        if _SERVER_MESSAGE.search(text):
            raise source.error(f"{quoted(text)} reads like a server's message, not a bank. {mend}", line)
    if _PUBLISHED_NAME.search(PurePath(source.name).name) and any(" " in text for _, text in lines):
        raise source.error(f"the file is named like an official list, but holds only lines of text. {mend}")
