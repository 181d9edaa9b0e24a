"""Holding a run's messages until all files are read, then counting each payment once."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from cbaudit.engine.readers.reader import Collection
from cbaudit.engine.values import limits
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted, listed, quoted

from .linking import payments
from .message import Message
from .message_route import Banks, joined


class Linker:
    def __init__(self, collection: Collection) -> None:
        self._collection, self._period = collection, collection.period or None
        self.messages: list[Message] = []
        self.skipped: Counter[str] = Counter()
        self._names: dict[str, str] = {}
        self._in_network: set[str] = set()
        self._unsettled: list[str] = []
        self._linked_messages = self._linked_payments = self._straddling = 0

    def name(self, bank: str, name: str) -> None:
        """Note the name of a bank known by a code. Of several, the first in the alphabet serves."""
        if name:
            self._names[bank] = min(name, self._names.get(bank, name))

    def flush(self) -> None:
        for messages in payments(self.messages):
            if len(messages) == 1:
                self._count(messages[0], messages[0].route.banks, messages[0].day, messages[0].uetr)
            else:
                self._count_linked(messages)
        self.messages = []
        for bank in sorted(self._in_network & self._names.keys()):
            with suppress(ValueError):  # The entities file has named it already, and knows better.
                self._collection.builder.describe(Entity(id=bank, name=self._names[bank]))
        self._report()

    def _count(self, lead: Message, banks: Banks, day: date | None, uetr: str) -> bool:
        if self._period and day and day not in self._period:
            return False
        self._collection.tally.add(banks, lead.currency, lead.amount, day, uetr or lead.end_to_end or lead.reference)
        if self._names:
            self._in_network.update(banks)
        return True

    def _count_linked(self, messages: Sequence[Message]) -> None:
        routes = list({message.route for message in messages})
        uetr = min(filter(None, (message.uetr for message in messages)), default="")
        label = quoted(uetr or min(message.end_to_end or message.reference for message in messages))
        if len({bank for route in routes for bank in route.banks}) > limits.ROUTE_BANKS:
            problem = f"the messages of payment {label} name over {limits.ROUTE_BANKS} banks, the most for a route."
            raise InputError(f"{problem} Give each payment its own reference.")
        banks, settled = joined(routes)
        days = {message.day for message in messages if message.day}
        lead = min(messages, key=lambda message: _precedence(message, banks))
        if self._period and len({day in self._period for day in days}) > 1:
            self._straddling += 1
        if self._count(lead, banks, min(days, default=None), uetr):
            self._linked_messages += len(messages)
            self._linked_payments += 1
            if not settled:
                self._unsettled.append(label)

    def _report(self) -> None:
        notes = self._collection.notes
        if self.skipped:
            kinds = "; ".join(f"{kind}: {count:,}" for kind, count in sorted(self.skipped.items()))
            notes.append(f"Messages skipped, because they are not payments or were not made as such. {kinds}.")
        if self._linked_payments:
            notes.append(
                f"{self._linked_messages:,} messages are legs, covers or copies of "
                f"{counted(self._linked_payments, 'payment')}, each counted once."
            )
        if self._straddling:
            notes.append(
                f"Payments with messages both in and outside the period: {self._straddling:,}. "
                "Each is in or out as a whole, by its earliest date."
            )
        if self._unsettled:
            self._collection.warnings.append(
                f"The messages of {counted(len(self._unsettled), 'payment')} leave a gap or disagree on the order of "
                f"the banks, so a hop is inferred: {listed(sorted(self._unsettled), 3)}. Check for missing legs."
            )


def _precedence(message: Message, banks: Banks) -> tuple[object, ...]:
    """Charges and exchange alter the amount on the way, so the first leg of the payment itself gives it."""
    sender = message.route.leg[0]
    return (
        message.amount is None,
        message.between_banks,
        not message.route.by_cover,
        banks.index(sender) if sender in banks else 0,
        message.day or date.max,
        message.currency,
        -(message.amount or 0),
        message.end_to_end,
        message.reference,
    )
