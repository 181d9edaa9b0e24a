"""What in the data could make an audit wrong, though every row was read."""

from collections.abc import Iterator, Sequence

from cbaudit.engine.network.data import Facts
from cbaudit.engine.network.institutions import institutions_of
from cbaudit.engine.network.network import Network
from cbaudit.engine.results.table import Table
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.organisation_name import split_name
from cbaudit.engine.values.wording import counted, listed


def without_bic(network: Network) -> Table:
    rows = [(bank,) for bank in network.banks if not is_bic(bank)]
    return Table(
        "Banks without a BIC", ["Bank"], rows, "Their ids are names or codes, which other files may spell otherwise."
    )


def likely_duplicates(network: Network) -> Table:
    """Ids that differ only in punctuation, spacing, accents or legal form."""
    groups: dict[str, list[str]] = {}
    for bank in network.banks:
        words = [bank.lower()] if bank.isalnum() and bank.isascii() else split_name(bank)[0]
        groups.setdefault("".join(word for word in words if word != "the"), []).append(bank)
    rows = [
        (banks[0], "; ".join(banks[1:]))
        for key, banks in groups.items()
        if len(banks) > 1 and key and not key.isdigit()
    ]
    caption = "They count as separate banks. If they are one, give it these as `aliases` in the entities file."
    return Table("Likely duplicates", ["Bank", "May be the same as"], rows, caption)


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
