"""Signs in a network that its inputs may not mean what they were read to mean."""

from collections.abc import Iterator, Sequence

from .network.facts import Facts
from .network.institutions import institutions_of
from .wording import counted, listed

_PLACEHOLDERS = frozenset(
    ["-", "--", "?", "n/a", "#n/a", "nan", "none", "null", "unknown", "notprovided", "not provided"]
)


def doubts(facts: Facts, own: Sequence[str], screened: bool) -> Iterator[str]:
    if placeholders := [repr(bank) for bank in facts.ids if bank.lower() in _PLACEHOLDERS]:
        yield f"Read as banks, and so as links between others: {listed(placeholders)}. Blank them if they mean no bank."
    if facts.ledger and (alone := facts.ledger.length == 1).any():
        count, example = int(facts.ledger.payments[alone].sum()), facts.ids[facts.ledger.first_banks[alone].min()]
        yield f"Only one bank is on the route of {counted(count, 'payment')}, such as {example!r}. Is a > missing?"
    if own and screened:
        institution = dict(zip(facts.ids, institutions_of(facts.ids, facts.entities), strict=True))
        ours = {institution[bank] for bank in own}
        if others := [bank for bank in facts.ids if institution[bank] in ours and bank not in own]:
            yield f"Your branches need --own too, or exposure is not measured from them: {listed(others)}."
