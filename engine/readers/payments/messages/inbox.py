"""Counting one file's messages and passing them on to be linked."""

from collections import Counter

from cbaudit.engine.payments.message import Message
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.wording import counted


class Inbox:
    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self.reject = intake.reject
        self.skip = intake.skip
        self._doubts: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    def add(self, message: Message, line: int) -> None:
        self._intake.add_message(message, line=line)
        if doubt := message.route.doubt:
            self._doubts[doubt] += 1
            self._first_lines.setdefault(doubt, line)

    def name(self, bank: str, name: str) -> None:
        """Note the name of a bank that is known by a code."""
        if name:
            self._intake.describe_bank(Entity(id=bank, name=name))

    def close(self) -> None:
        for doubt, count in self._doubts.items():
            self._intake.warn(f"in {counted(count, 'message')}, from line {self._first_lines[doubt]}, {doubt}.")
