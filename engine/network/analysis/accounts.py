"""What the account register says of each counterparty."""

from collections import defaultdict
from datetime import date
from typing import Literal, NamedTuple

from cbaudit.engine.network.data import Account, NetworkData


class Accounts(NamedTuple):
    kinds: tuple[Literal["nostro", "vostro"], ...]
    """Those of its open accounts, as the own banks see them."""
    opened: date
    """The first day of its first account, or `date.min` where the register does not say."""
    closed: date | None
    """Where it has only closed accounts, their last day."""
    spans: tuple[tuple[date, date], ...]
    """The first and the last day of each account."""
    was_respondent: bool
    nostro_spans: tuple[tuple[date, date], ...]

    def keeps_ours_on(self, day: date) -> bool:
        return any(first <= day <= last for first, last in self.nostro_spans)


def accounts_by_counterparty(data: NetworkData) -> dict[int, Accounts]:
    own = set(data.own)
    held: dict[int, list[Account]] = defaultdict(list)
    for account in data.register:
        if (account.holder in own) != (account.keeper in own) and account.opened <= data.as_of:
            other = account.keeper if account.holder in own else account.holder
            held[int(data.counterparty_of[data.directory.vertex(other)])].append(account)
    found = {}
    for vertex, accounts in held.items():
        kinds: set[Literal["nostro", "vostro"]] = {
            "nostro" if account.holder in own else "vostro" for account in accounts if account.is_open_on(data.as_of)
        }
        closed = None if kinds else max(account.closed for account in accounts)
        spans = tuple(sorted({(account.opened, account.closed) for account in accounts}))
        nostros = tuple((account.opened, account.closed) for account in accounts if account.holder in own)
        found[vertex] = Accounts(
            tuple(sorted(kinds)), spans[0][0], closed, spans, len(nostros) < len(accounts), nostros
        )
    return found
