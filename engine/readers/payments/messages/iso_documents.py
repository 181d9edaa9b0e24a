"""Following the pieces of ISO 20022 documents, and keeping the headers that hold for the transactions to come."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from html import unescape

from cbaudit.engine.payments.message import Message
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.values.bic import head_office
from cbaudit.engine.values.wording import counted

from .banks import BankBook, DefectError, by_bic, linkable
from .iso_elements import Children, parsed
from .iso_fields import group_defaults, read_transaction
from .iso_headers import bics_of_parties
from .notices import iso_notices
from .splitter import NOTICE_ROOTS, PAYMENT_ROOTS, TRANSACTIONS, Piece

_MESSAGE_TYPE = re.compile(r"\b(?!head\.001)[a-z]{4}\.\d{3}(?=\.\d{3})")
"""head.001 is the AppHdr's own type, and not its message's."""
_MESSAGE_ID = re.compile(r"MsgId>([^<]*)<")
_STATED_COUNT = re.compile(r"NbOfTxs>\s*(\d{1,9})\s*<")
_OTHER = "other ISO 20022 type"
_UNKNOWN_OR_PAYMENT = (_OTHER, *PAYMENT_ROOTS.values())


@dataclass
class _Document:
    line: int
    kind: str
    has_content: bool
    holds_messages: bool = False


class IsoDocuments:
    def __init__(
        self,
        source: Source,
        intake: Intake,
        book: BankBook,
        pass_over: Callable[[str], None],
        add: Callable[[Message, int], None],
    ) -> None:
        self._add = add
        self._source = source
        self._intake = intake
        self._book = book
        self._pass_over = pass_over
        self._open: list[_Document] = []
        self._waiting_header: Piece | None = None
        self._waiting_pdu_header = ""
        self._at_odds_with_header = 0
        # Of the payment message that is open:
        self._root: Piece | None = None
        self._headers = ("", "")
        self._parties: set[str] = set()
        """The BICs of its sender and receiver, by its AppHdr and GrpHdr."""
        self._group = ""
        self._batch = ""
        self._defaults: Children = {}
        self._transactions = 0

    @property
    def in_other_type(self) -> bool:
        """Says whether this is within a statement or the like, whose banks and amounts are no sign of a lost
        payment.
        """
        return self._root is None and bool(self._open or self._waiting_header)

    def take(self, piece: Piece) -> None:
        """Raises DefectError."""
        kind = piece.kind
        if kind in TRANSACTIONS:
            self._transaction(piece)
        elif kind == "GrpHdr" and self._root:
            self._group = piece.text
            self._batch = linkable(unescape(named[1])) if (named := _MESSAGE_ID.search(piece.text)) else ""
            self._defaults = group_defaults(piece.text)
            self._parties |= bics_of_parties(piece.text)
        elif kind in NOTICE_ROOTS:
            self._notices(piece)
        elif kind == "pdu header":
            self._waiting_pdu_header = piece.text
        elif kind == "AppHdr":
            self._require_closed()
            self._drop_waiting_header()
            self._waiting_header = piece
        elif kind == "SplmtryData":
            if any(f"{name}>" in piece.text for name in TRANSACTIONS):
                raise DefectError("SplmtryData holds a transaction, which is not read there. Move it out")
        elif kind[1:] in PAYMENT_ROOTS:
            if kind[0] == "<":
                self._start(piece)
            else:
                self._end()
        elif kind == "<Document" and not self._root:
            named = _MESSAGE_TYPE.search(piece.text) or _MESSAGE_TYPE.search((self._waiting_header or piece).text)
            has_content = (
                bool(re.search(r">\s*<[^/]", piece.text)) and "/>" not in piece.text[: piece.text.find(">") + 1]
            )
            self._open.append(_Document(piece.line, named[0] if named else _OTHER, has_content))
        elif kind == ">Document" and not self._root and self._open:
            self._end_document(self._open.pop())

    def finish(self) -> None:
        self._require_closed()
        if self._open:
            raise self._source.error(
                "the XML is cut short: a Document never ends. Export it again.", self._open[-1].line
            )
        self._drop_waiting_header()
        if self._at_odds_with_header:
            self._intake.warn(
                f"in {counted(self._at_odds_with_header, 'message')}, a header names a sender or receiver that the "
                "transaction does not, so the route leaves it out."
            )

    def _require_closed(self) -> None:
        if self._root:
            raise self._source.error("the XML is cut short: a message never ends. Export it again.", self._root.line)

    def _start(self, root: Piece) -> None:
        self._require_closed()
        self._root = root
        header = self._waiting_header.text if self._waiting_header else ""
        self._headers = (header, self._waiting_pdu_header)
        self._parties = bics_of_parties(header)
        self._waiting_pdu_header = ""
        self._waiting_header = None
        self._group = ""
        self._batch = ""
        self._defaults = {}
        self._transactions = 0
        for document in self._open:
            document.holds_messages = True

    def _transaction(self, piece: Piece) -> None:
        if self._root:
            self._transactions += 1
            kind = PAYMENT_ROOTS[self._root.kind[1:]]
            message = read_transaction(
                kind, parsed(piece.text), self._defaults, self._headers, self._transactions, self._book
            )
            if {*map(head_office, self._parties)} - {*map(head_office, message.banks)}:
                self._at_odds_with_header += 1
            self._add(message._replace(batch=self._batch), piece.line)
            if "Ustrd>" in piece.text or "InstrInf>" in piece.text:
                self._intake.add_free_text(piece.text, message.banks)
        elif not self.in_other_type or ("IntrBkSttlmAmt" in piece.text and self._other_kind() in _UNKNOWN_OR_PAYMENT):
            raise DefectError("a transaction stands outside any message of a known type. Export it again")

    def _notices(self, piece: Piece) -> None:
        self._require_closed()
        kind = NOTICE_ROOTS[piece.kind]
        parties = sorted(bics_of_parties(self._waiting_header.text)) if self._waiting_header else []
        self._waiting_header = None
        self._waiting_pdu_header = ""
        for document in self._open:
            document.holds_messages = True
        sender, receiver = [by_bic(bic, "AppHdr") for bic in parties] if len(parties) == 2 else ("", "")
        notices = iso_notices(kind, piece.text, (sender, receiver))
        for notice in notices:
            self._add(notice, piece.line)
        if not notices:
            self._pass_over(kind)

    def _other_kind(self) -> str:
        if self._open:
            return self._open[-1].kind
        named = self._waiting_header and _MESSAGE_TYPE.search(self._waiting_header.text)
        return named[0] if named else _OTHER

    def _end(self) -> None:
        root = self._root
        if root is None:
            raise DefectError("a message ends that never started, so the file is cut short. Export it again")
        if not self._transactions and root.kind == "<PmtRtr" and "GrpRtr>true" in self._group:
            self._transaction(Piece("TxInf", root.line, self._group))  # A whole batch comes back.
        self._root = None
        stated = _STATED_COUNT.search(self._group)
        if not self._transactions:
            self._intake.reject(root.line, "the Document holds no transaction. Export it again")
        elif stated and int(stated[1]) > self._transactions:
            self._intake.warn(f"a message states {stated[1]} transactions, and has {self._transactions}.")

    def _end_document(self, document: _Document) -> None:
        for outer in self._open:
            outer.holds_messages = True
        if document.holds_messages:
            return
        self._waiting_header = None
        self._waiting_pdu_header = ""
        if document.has_content and document.kind not in PAYMENT_ROOTS.values():
            self._pass_over(document.kind)
        else:
            self._intake.reject(document.line, "the Document holds no transaction. Export it again")

    def _drop_waiting_header(self) -> None:
        """Rejects or skips a header whose document has not followed.

        Its message came with no Document round it, or never came.
        """
        header = self._waiting_header
        if header:
            kind = self._other_kind()
            self._waiting_header = None
            if kind in _UNKNOWN_OR_PAYMENT:
                self._intake.reject(header.line, "an AppHdr has no Document after it. Export the file again")
            else:
                self._pass_over(kind)
