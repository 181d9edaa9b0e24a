"""Holding a run's messages until all files are read, then counting each payment once."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted, listed, quoted

from .linking import payments
from .message import Message
from .message_route import Banks, joined
from .rows import Origin


class Linker:
    def __init__(self, add: Callable[[Origin, int, Banks, Message, date | None, str], None], period: Period) -> None:
        self._add = add
        self._places: dict[int, tuple[Origin, int]] = {}
        self._period = period
        self.messages: list[Message] = []
        self._unsettled: list[str] = []
        self._linked_messages = 0
        self._linked_payments = 0
        self._straddling = 0

    def add(self, origin: Origin, message: Message, line: int) -> None:
        self.messages.append(message)
        self._places[id(message)] = (origin, line)

    def finish(self) -> None:
        for messages in payments(self.messages):
            if len(messages) == 1:
                self._count(messages[0], messages[0].route.banks, messages[0].day, messages[0].uetr)
            else:
                self._count_linked(messages)
        self.messages = []

    def _count(self, lead: Message, banks: Banks, day: date | None, uetr: str) -> bool:
        self._add(*self._places[id(lead)], banks, lead, day, uetr)
        return not day or day in self._period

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
        for message in messages:
            if message is not lead:
                self._places[id(message)][0].count(1)
        if self._count(lead, banks, min(days, default=None), uetr):
            self._linked_messages += len(messages)
            self._linked_payments += 1
            if not settled:
                self._unsettled.append(label)

    def notes(self) -> Iterator[str]:
        if self._linked_payments:
            yield (
                f"{self._linked_messages:,} messages are legs, covers or copies of "
                f"{counted(self._linked_payments, 'payment')}, each counted once."
            )
        if self._straddling:
            yield (
                f"Payments with messages both in and outside the period: {self._straddling:,}. "
                "Each is in or out as a whole, by its earliest date."
            )

    def warnings(self) -> Iterator[str]:
        if self._unsettled:
            yield (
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
