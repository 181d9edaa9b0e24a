"""Counting one file's messages and passing them on to be linked."""

from collections import Counter

from cbaudit.engine.payments.linker import Linker
from cbaudit.engine.payments.message import Message
from cbaudit.engine.readers.reader import Intake
from cbaudit.engine.values.wording import counted


class Inbox:
    def __init__(self, intake: Intake, file_format: str) -> None:
        collection = intake._collection
        intake._format = file_format
        self.linker: Linker = collection.deferred.setdefault("messages", Linker(collection))
        self.reject = intake.reject
        self._intake, self._period = intake, collection.period or None
        self._doubts: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    def add(self, message: Message, line: int) -> None:
        if not self._period:
            self._intake._used += 1
        elif message.day is None:
            self.reject(line, "there is no settlement date, so the payment cannot be placed in the period. Fill it in")
            return
        elif message.day in self._period:
            self._intake._used += 1
        else:
            self._intake._outside += 1
        # One outside the period is kept too: it may be a leg of a payment within it.
        self.linker.messages.append(message)
        if doubt := message.route.doubt:
            self._doubts[doubt] += 1
            self._first_lines.setdefault(doubt, line)

    def skip(self, kind: str) -> None:
        self._intake._skipped += 1
        self.linker.skipped[kind] += 1

    def close(self) -> None:
        for doubt, count in self._doubts.items():
            self._intake.warn(f"in {counted(count, 'message')}, from line {self._first_lines[doubt]}, {doubt}.")
