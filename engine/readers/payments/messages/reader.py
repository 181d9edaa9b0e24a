"""SWIFT MT and ISO 20022 messages, in any container."""

import html
import re
from collections import Counter
from functools import partial
from zlib import crc32

from cbaudit.engine.payments.message import Message
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.trimmings import Trimmings
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.payments.columns import is_payment_table
from cbaudit.engine.readers.payments.table import PaymentTableReader
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.wording import listed

from .banks import BankBook, DefectError
from .containers import holds_messages, mentions_refusal, pieces_of, shows_a_message
from .iso_documents import IsoDocuments
from .mt_fields import READ_TYPES, TextBlocks
from .mt_headers import REFUSAL, Envelope, inside, is_training, open_data_pdu, open_envelope, sequence_of, service_kind
from .notices import MT_NOTICES, answer_of_network, mt_notice
from .splitter import Piece, Splitter, has_message, is_statement

_MOVE_MONEY = frozenset(
    {"MT101", "MT104", "MT107", "MT110", "MT400", "MT405", "MT756"}
    | {"pacs.003", "pacs.007", "pacs.010", "pacs.029", "camt.050", "pain.001", "pain.008"}
)
"""Of the types that are not read, those that move money or order it moved."""
_LONGEST_AGENT = 2000
_CHUNK = 2**22
_NAMED_BANK = re.compile(
    r":(?:5[1-8][BD]|7[2569]):((?:.*\n(?!:\d\d)){0,34}.*)"
    r"|<(?:\w+:)?FinInstnId>(?:(?!FinInstnId>)[\s\S]){0,600}?<(?:\w+:)?Nm>([^<]{1,200})<"
)
_UNREAD = "this looks like a payment message, but is in no layout that is read. Export it as FIN or ISO 20022"


class Messages(Reader):
    name = "payment messages"
    kind = "payments"

    def accepts(self, source: Source) -> bool:
        return holds_messages(source)

    def read(self, source: Source, intake: Intake) -> None:
        if is_payment_table(source, intake.route_columns):  # It keeps each row's message beside its route.
            if shows_a_message(source):
                _leave_messages_unread(source, intake)
            PaymentTableReader().read(source, intake)
            return
        if re.search(r"Swift (In|Out)put\s*: FIN", source.head_text) and not has_message(source.head_text):
            raise source.error("this is a print of SWIFT messages, which is not read. Export them as RJE or DOS-PCC.")
        file = _MessageFile(source, intake)
        for piece in pieces_of(source):
            try:
                file.take(piece)
            except DefectError as defect:
                intake.reject(piece.line, str(defect))
                _search_banks(piece.text, intake)
        file.finish()


def _leave_messages_unread(source: Source, intake: Intake) -> None:
    """Warns that a table's messages are not read.

    They may name banks that the columns do not, so only the user can choose the columns.
    """
    if not intake.route_columns:
        raise source.error(
            "it has both bank columns and payment messages. "
            "Remove the bank columns to read the messages, or name them with --route to leave the messages unread."
        )
    intake.warn("its payment messages were not read, and may name more banks than its columns do.")


class _MessageFile:
    def __init__(self, source: Source, intake: Intake) -> None:
        self._source = source
        self._intake = intake
        book = BankBook(intake)
        self._blocks = TextBlocks(book)
        self._unread: Counter[str] = Counter()
        self._iso = IsoDocuments(source, intake, book, partial(_pass_over, intake, self._unread), self._add)
        self._formats: set[str] = set()
        self._refused = _refused_messages(source)
        self._mts = 0
        self._is_in_nak = False

    def take(self, piece: Piece) -> None:
        if piece.kind == "mt":
            self._mts += 1
            self._take_mt(piece)
        elif piece.kind == "pdu":
            envelope, whole = open_data_pdu(piece.text)
            if envelope:
                self._take_envelope(envelope, piece.line)
            for inner in Splitter(self._source, [whole.replace("\r", "")], piece.line, depth=1).pieces():
                if inner.kind != "mt":
                    raise DefectError(_UNREAD)
                self._take_mt(inner._replace(line=piece.line), may_be_refused=False)
        elif piece.kind == "report":
            self._take_report(piece)
        elif piece.kind == "statement":
            self._intake.skip("statement")
        elif piece.kind == "row":
            if not (reason := Trimmings(["", ""], []).reason_for([piece.text])):
                raise DefectError("the row holds no message. Fill it in")
            self._intake.skip(reason)
        elif piece.kind == "unread":
            if not self._iso.in_other_type:
                raise DefectError(_UNREAD)
        else:
            self._formats.add("ISO 20022")
            self._iso.take(piece)

    def finish(self) -> None:
        self._iso.finish()
        self._intake.read_as(" and ".join(sorted(self._formats)) or "no payment messages")
        if self._unread:
            kinds = listed([f"{count:,} of type {kind}" for kind, count in sorted(self._unread.items())])
            problem = "messages that move money were not read, so their banks were only searched for listed ones"
            self._intake.warn(f"{problem}: {kinds}.")
        if any(not kind.startswith("MT") for kind in self._unread):
            _search_file(self._source, self._intake)

    def _add(self, message: Message, line: int) -> None:
        is_refused = self._is_in_nak and not message.status
        self._intake.add_message(message._replace(status="rejected") if is_refused else message, line=line)

    def _take_report(self, piece: Piece) -> None:
        """Reads the message inside a transmission report.

        A DataPDU's transmission report gives the network's answer, with or without the message.
        """
        status = inside("NetworkDeliveryStatus", piece.text)
        is_nak = status in ("NetworkNacked", "NetworkRejectedLocally")
        answer = answer_of_network(piece.text, "rejected" if is_nak else "acknowledged")
        answer = answer if is_nak or status == "NetworkAcked" else None
        if answer:
            self._add(answer, piece.line)
        start = re.search(r"<(?:\w+:)?(?:MessageIdentifier|Body)>", piece.text)
        if start and inside("Body", piece.text):
            self._is_in_nak = is_nak
            try:
                for inner in Splitter(self._source, [piece.text[start.start() :]], piece.line, depth=1).pieces():
                    self.take(inner._replace(line=piece.line))
            finally:
                self._is_in_nak = False
        elif not answer:
            self._intake.skip("acknowledgement")

    def _take_mt(self, piece: Piece, may_be_refused: bool = True) -> None:
        text = piece.text
        if "\0" in text:
            raise DefectError("there is a NUL byte in the message, so the file is damaged. Export it again")
        if "\n" not in text:  # A log or an XML field may spell its line ends out.
            text = re.sub(r"(?:\\r)?\\n", "\n", text)
        if "&" in text:
            text = html.unescape(text).replace("\r", "")
        if service := service_kind(text):
            self._intake.skip(service)
        elif may_be_refused and self._mts in self._refused:
            self._intake.skip("refused by the network and never sent")
            _search_banks(text, self._intake)
        elif is_training(text):
            self._intake.skip("training message")
        else:
            try:
                envelope = open_envelope(text)
            except DefectError:
                # Banks mask the headers of the statements that they hand out.
                if not (is_statement(text) and text.count("{4:") == 1):
                    raise
                self._intake.skip("statement")
            else:
                self._take_envelope(envelope, piece.line)

    def _take_envelope(self, envelope: Envelope, line: int) -> None:
        self._formats.add("SWIFT MT")
        if envelope.kind in READ_TYPES:
            banks: set[str] = set()
            content = crc32("".join(envelope.block.split()).encode(errors="replace"))
            for message in self._blocks.messages(envelope.kind, envelope.block, envelope.leg, envelope.uetr):
                self._add(message._replace(content=content), line)
                banks.update(message.banks)
            self._intake.add_free_text(envelope.block, banks)
        elif envelope.kind in MT_NOTICES and not self._is_in_nak and (notice := mt_notice(envelope)):
            self._add(notice, line)
        else:
            _pass_over(self._intake, self._unread, f"MT{envelope.kind}")
            _search_banks(envelope.block, self._intake)


def _pass_over(intake: Intake, unread: Counter[str], kind: str) -> None:
    intake.skip(kind)
    if kind in _MOVE_MONEY:
        unread[kind] += 1


def _search_banks(text: str, intake: Intake) -> None:
    """Has the names of the banks in some messages that give no route searched for listed ones."""
    for found in _NAMED_BANK.finditer(text):
        intake.add_instructions(html.unescape(found[1] or found[2]))


def _search_file(source: Source, intake: Intake) -> None:
    """Does so for a whole file, since a document of another type is never held in one piece."""
    rest = ""
    with source.path.open(encoding=source.encoding, errors="replace") as file:
        while chunk := file.read(_CHUNK):
            _search_banks(rest + chunk, intake)
            rest = chunk[-_LONGEST_AGENT:]


def _refused_messages(source: Source) -> set[int]:
    """Returns those that a NAK answers, by their place among the file's MT messages, from 1.

    In doubt, a message stays.
    """
    if not mentions_refusal(source):
        return set()
    naks: dict[str, list[tuple[int, int]]] = {}
    sent: dict[str, list[tuple[int, int]]] = {}
    accepted = set()
    for place, piece in enumerate((piece for piece in pieces_of(source) if piece.kind == "mt"), 1):
        sequence = sequence_of(piece.text)
        if service_kind(piece.text) == "acknowledgement":
            if REFUSAL in piece.text:
                naks.setdefault(sequence, []).append((place, piece.line))
            else:
                accepted.add(sequence)
        elif "{2:I" in piece.text:
            sent.setdefault(sequence, []).append((place, piece.line))
    refused = set()
    for sequence, answers in naks.items():
        messages = set(sent.get(sequence, []))
        has_number = sequence[-10:].isdigit() and int(sequence[-10:]) > 0
        if len(messages) == 1 and has_number and sequence not in accepted:
            refused.add(min(messages)[0])
        else:  # The numbers tell nothing, so only the copy that the network joins to its answer is certain.
            refused.update(place + 1 for place, line in answers if (place + 1, line) in messages)
    return refused
