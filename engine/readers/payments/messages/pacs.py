"""ISO 20022 pacs.008 and pacs.009, in any version, prefix or envelope."""

import re

from cbaudit.engine.payments.message import RETURN, DefectError
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader

from .inbox import Inbox
from .pacs_fields import Fields, group_defaults, read_transaction
from .pacs_stream import LOCAL, parts

_BETWEEN_BANKS = {
    "FIToFICstmrCdtTrf": False,
    "pacs.008.001.01": False,
    "FICdtTrf": True,
    "FinInstnCdtTrf": True,
    "pacs.009.001.01": True,
}
"""The root elements of payments, and whether the debtor and creditor are banks."""
_SIGNS = re.compile(r"urn:iso:std:iso:20022|[<:](?:AppHdr|GrpHdr|FIToFICstmrCdtTrf|FICdtTrf|FinInstnCdtTrf)[\s>]")
_MESSAGE_TYPE = re.compile(r"[a-z]{4}\.\d{3}(?=\.\d{3})")


class PacsMessages(Reader):
    name = "ISO 20022"
    kind = "payments"

    def accepts(self, source: Source) -> bool:
        return source.head_text.lstrip().startswith("<") and bool(_SIGNS.search(source.head_text))

    def read(self, source: Source, intake: Intake) -> None:
        inbox = Inbox(intake)
        documents = _Documents(inbox)
        for part in parts(source):
            documents.take(part)
        if documents.open_header:
            raise source.error("an AppHdr has no Document after it. Export the file again.", documents.open_header)
        inbox.close()


class _Documents:
    """Follows a file's parts, and keeps the headers that hold for the transactions to come."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._header: Element = None
        self._defaults: Fields = {}
        self._transactions = 0
        self.open_header = 0
        """The line of an AppHdr that no message has followed yet."""

    def take(self, part: Element) -> None:
        name = LOCAL[part.tag]
        if name == "CdtTrfTxInf":
            self._transaction(part)
        elif name == "GrpHdr":
            self._defaults = group_defaults(part)
        elif name == "AppHdr":
            self._header, self.open_header = part, part.sourceline
        elif name == "Document":
            self._end(part)

    def _transaction(self, part: Element) -> None:
        between_banks = _BETWEEN_BANKS.get(LOCAL[part.getparent().tag])
        if between_banks is None:
            return
        self._transactions += 1
        self.open_header = 0
        try:
            message = read_transaction(part, self._defaults, self._header, between_banks, self._inbox)
        except DefectError as defect:
            self._inbox.reject(part.sourceline, str(defect))
            return
        if message:
            self._inbox.add(message, part.sourceline)
        else:
            self._inbox.skip(RETURN)

    def _end(self, document: Element) -> None:
        if not self._transactions and document.find(".//{*}Document") is None:
            root = LOCAL[document[-1].tag] if len(document) else ""
            if not root or root in _BETWEEN_BANKS:
                self._inbox.reject(document.sourceline, "the Document holds no transaction. Export it again")
            elif root == "PmtRtr":
                self._inbox.skip(RETURN)
            else:
                kind = _MESSAGE_TYPE.search(document.tag)
                self._inbox.skip(kind[0] if kind else "other ISO 20022 type")
        self._header, self._defaults, self._transactions, self.open_header = None, {}, 0, 0
