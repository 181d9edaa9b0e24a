"""Finding the messages in any text: MT and XML, alone or mixed, in an envelope, a log or another's body.

Nothing but the messages has to be well formed. What lies between them is searched for signs of one more.
"""

import base64
import binascii
import html
import json
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cbaudit.engine.readers.files.source import Source, stretch_of
from cbaudit.engine.values import limits

PAYMENT_ROOTS = {
    "FIToFICstmrCdtTrf": "pacs.008", "pacs.008.001.01": "pacs.008", "FICdtTrf": "pacs.009",
    "FinInstnCdtTrf": "pacs.009", "pacs.009.001.01": "pacs.009", "PmtRtr": "pacs.004", "pacs.004.001.01": "pacs.004",
}  # fmt: skip
NOTICE_ROOTS = {"FIToFIPmtStsRpt": "pacs.002", "RsltnOfInvstgtn": "camt.029"}
TRANSACTIONS = ("CdtTrfTxInf", "TxInf")
_WHOLE = ("AppHdr", "GrpHdr", *TRANSACTIONS, "SplmtryData", *NOTICE_ROOTS)
_NAMES = "|".join(map(re.escape, (*_WHOLE, "Document", *PAYMENT_ROOTS)))
_TOKEN = re.compile(
    rf"<(/?(?:[\w.-]+:)?)({_NAMES})(?:\s[^<>]*)?/?>|\{{1:|<!--|<!DOCTYPE|<!ENTITY"
    r"|<(?:\w+:)?MessageIdentifier>\s*(?:fin|pacs)\.|<(?:\w+:)?TransmissionReport>"
)
_MT_BLOCKS = re.compile(r"\{1:[^{}]*\}(?:\s*\{[2-5S]:[^{}]*(?:\{[^{}]*\}[^{}]*)*\})*")
_TRAILERS = re.compile(r"(?:\s*\{[5S]:[^{}]*(?:\{[^{}]*\}[^{}]*)*\})*")
_REPORT_END = re.compile(r"</(?:\w+:)?DataPDU>")
_BODY_END = re.compile(r"</(?:\w+:)?Body>|(?=<(?:\w+:)?MessageIdentifier>)")
_PDU_PARTIES = re.compile(r"(?:(?!Body>|MessageIdentifier>\s*\w).){1,4000}?</(?:\w+:)?Receiver>", re.DOTALL)
_UNREAD = re.compile(
    r"\{[24]:|:(?:32[AB]|5[2-8][ABCD]):|(?<![\w-])(?:32A|5[2-8][ABCD]): "
    r"|<(?:\w+:)?(?:IntrBkSttlmAmt|FinInstnId)\b|Swift (?:In|Out)put"
)
_ESCAPED = re.compile(rf"(?:&(?:lt|#60|#x3[cC]);|\\u003[cC])(?:[\w.-]+:)?(?:{_NAMES})\b")
_ESCAPED_RETURN = re.compile(r"&#(?:13|x0?[dD]);")
_JSON_ESCAPE = re.compile(r'\\(?:u[0-9a-fA-F]{4}|["\\/nrt])')
_BASE64 = re.compile(r"[A-Za-z0-9+/]{40}[A-Za-z0-9+/\s]{20,}=*")
_STATEMENT = re.compile(r"^:(?:28C?|60[FM]|62[FM]):", re.MULTILINE)
_FIRST_ROOT = re.compile(r"\s*(?:<\?[^>]*>\s*)*<([\w.:-]+)(?:\s[^<>]*)?(?<!/)>")
_AHEAD = 2 * limits.FIELD_CHARACTERS
_LONGEST_GAP = 2**23
_DEEPEST = 3


class Piece(NamedTuple):
    kind: str
    """`mt`, `pdu`, `pdu header`, `report`, `statement` or `unread`; a whole element; or `<` or `>` and an element."""
    line: int
    text: str


def from_base64(text: str) -> str:
    """Decodes the text, or returns nothing where it is not base64."""
    try:
        return base64.b64decode("".join(text.split()), validate=True).decode("utf-8", "replace")
    except (binascii.Error, ValueError):
        return ""


def _unescaped(text: str) -> str:
    """Returns XML that was written into a string of JSON's, or into other XML."""
    if text.startswith("&"):
        return html.unescape(text)
    return _JSON_ESCAPE.sub(_json_character, text)


def _json_character(escape: re.Match[str]) -> str:
    """An escaped line end is none of the file's lines, so it becomes a carriage return, which is not counted."""
    character: str = json.loads(f'"{escape[0]}"')
    return "\r" if character == "\n" else character


def closing_of_root(text: str) -> str:
    """Returns how the tag starts that must close a file's outermost element, if that only wraps its messages."""
    first = _FIRST_ROOT.match(text)
    return f"</{first[1]}" if first and not _TOKEN.match(text, first.start(1) - 1) else ""


def is_statement(text: str) -> bool:
    """Says whether an MT message has a statement's fields, whatever its headers are."""
    return bool(_STATEMENT.search(text)) and ":32" not in text.partition(":61:")[0]


def has_message(text: str) -> bool:
    found = (token for token in _TOKEN.finditer(text) if token[2] or token[0][1] != "!")
    return any(token[0] != "{1:" or re.match(r"[FAL]\d\d", text[token.end() : token.end() + 3]) for token in found)


def may_hold_message(text: str) -> bool:
    """Says whether the text may hold a message, even one that is packed or broken, or a statement."""
    if (
        has_message(text)
        or _ESCAPED.search(text)
        or _STATEMENT.search(text)
        or re.search(r"^:32A:", text, re.MULTILINE)
    ):
        return True
    return any(has_message(from_base64(run[: len(run) // 4 * 4])) for run in _runs(text[:100_000]))


def _runs(text: str) -> Iterator[str]:
    return ("".join(found[0].split()) for found in _BASE64.finditer(text))


class Splitter:
    def __init__(self, source: Source, chunks: Iterable[str], line: int = 1, depth: int = 0) -> None:
        self._source = source
        self._chunks = iter(chunks)
        self._depth = depth
        self._text = ""
        self._at = 0
        """All before it has been dealt with."""
        self._line = line
        """Of that place."""
        self._ended = False
        self._root = ""
        """The file's outermost element, for as long as it is open."""

    def pieces(self) -> Iterator[Piece]:
        self._read(_AHEAD)
        # The end of a large file is checked where it is cut.
        if self._depth or not stretch_of(self._source):
            self._root = closing_of_root(self._text)
        while True:
            self._read(_AHEAD)
            token = _TOKEN.search(self._text, self._at)
            start = token.start() if token else len(self._text)
            if not self._ended and start > len(self._text) - _AHEAD // 2:
                if start - self._at < _LONGEST_GAP:
                    self._read(len(self._text) - self._at + _AHEAD)
                    continue
                token, start = None, max(self._text.rfind("\n", self._at, start), start - _AHEAD)
            if start - self._at > 3:
                yield from self._in_gap(self._text[self._at : start])
            self._advance(start)
            if token:
                yield from self._from_token(token)
            elif self._ended:
                break
        if self._root:
            raise self._source.error(f"the XML is cut short: {self._root}> is missing. Export it again.", self._line)

    def _read(self, ahead: int) -> None:
        while not self._ended and len(self._text) - self._at < ahead:
            chunk = next(self._chunks, None)
            self._ended = chunk is None
            self._text = self._text[self._at :] + (chunk or "")
            self._at = 0

    def _advance(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _take(self, kind: str, end: int) -> Piece:
        piece = Piece(kind, self._line, self._text[self._at : end])
        self._advance(end)
        return piece

    def _from_token(self, token: re.Match[str]) -> Iterable[Piece]:
        prefix, name = token.groups()
        if token[0] == "{1:":
            return [self._take("mt", self._end_of_mt())]
        if token[0].startswith(("<!D", "<!E")):
            raise self._source.error(
                "XML with a DTD or entity declarations is not read. Remove the DOCTYPE.", self._line
            )
        if token[0] == "<!--":
            self._advance(self._end_of("-->"))
            return []
        if token[0].endswith("TransmissionReport>"):
            ending = _REPORT_END.search(self._text, token.end(), self._at + _AHEAD // 2)
            return [self._take("report", ending.start() if ending else token.end())]
        if token[0].endswith("pacs."):
            parties = _PDU_PARTIES.match(self._text, token.end())
            return [self._take("pdu header", (parties or token).end())]
        if not name:
            end = _BODY_END.search(self._text, token.end(), self._at + _AHEAD // 2)
            return [self._take("pdu", end.end() if end else token.end())]
        is_empty = token[0].endswith("/>")
        if name in _WHOLE and not prefix.startswith("/"):
            return [self._take(name, token.end() if is_empty else self._end_of(f"</{prefix}{name}"))]
        if prefix.startswith("/"):
            return [self._take(f">{name}", token.end())]
        # Enough of what follows to show a Document's type.
        opening = Piece(f"<{name}", self._line, self._text[self._at : token.end() + 200])
        self._advance(token.end())
        return [opening, Piece(f">{name}", self._line, "")] if is_empty else [opening]

    def _end_of(self, closing: str) -> int:
        """Returns the place just after the tag that starts so."""
        while True:
            found = self._text.find(closing, self._at)
            end = self._text.find(">", found) if found >= 0 else -1
            if end >= 0:
                return end + 1
            if self._ended:
                raise self._source.error("the XML is malformed or cut short. Export it again.", self._line)
            if len(self._text) - self._at > limits.TRANSACTION_CHARACTERS:
                problem = f"a transaction may have {limits.TRANSACTION_CHARACTERS:,} characters at most."
                raise self._source.error(f"{problem} Export it again.", self._line)
            self._read(2 * (len(self._text) - self._at))

    def _end_of_mt(self) -> int:
        text = self._text
        most = self._at + limits.FIELD_CHARACTERS
        following = text.find("{1:", self._at + 3, most)
        bound = following if following > 0 else most
        blocks = _MT_BLOCKS.match(text, self._at, bound)
        closing = text.find("\n-}", self._at, bound)
        # Free text such as field 77T may hold a lone brace.
        if closing > (blocks.end() if blocks else self._at) and text.count("{4:\n", self._at, closing) == 1:
            trailers = _TRAILERS.match(text, closing + len("\n-}"), bound)
            assert trailers
            return trailers.end()
        if blocks and "{4:" in blocks[0]:
            return blocks.end()
        # It is broken, and takes all up to the next message with it.
        if token := _TOKEN.search(text, self._at + 3, most):
            return token.start()
        if len(text) > most:
            problem = f"a message may have {limits.FIELD_CHARACTERS:,} characters at most. Export it again."
            raise self._source.error(problem, self._line)
        if self._depth == 0 and text.startswith("{1:F01", self._at):
            raise self._source.error("the last message is cut short. Export the file again.", self._line)
        return len(text)

    def _in_gap(self, gap: str) -> Iterator[Piece]:
        if self._root and self._root in gap:
            self._root = ""
        if len(gap) < 32 and ":" not in gap:
            return

        def line_of(found: re.Match[str]) -> int:
            return self._line + gap.count("\n", 0, found.start())

        if self._depth < _DEEPEST and (escaped := _ESCAPED.search(gap)):
            inner = _unescaped(gap[escaped.start() :])
            yield from Splitter(self._source, [inner], line_of(escaped), self._depth + 1).pieces()
            gap = gap[: escaped.start()]
        gap = _ESCAPED_RETURN.sub("", gap)
        for run in _BASE64.finditer(gap):
            inner = from_base64(run[0])
            if self._depth < _DEEPEST and (has_message(inner) or _UNREAD.search(inner)):
                # Its lines are not the file's.
                found = Splitter(self._source, [inner.replace("\r", "")], line_of(run), self._depth + 1).pieces()
                yield from (piece._replace(line=line_of(run)) for piece in found)
        if sign := _UNREAD.search(gap):
            yield Piece("unread", line_of(sign), "")
        elif statement := _STATEMENT.search(gap):
            yield Piece("statement", line_of(statement), "")
