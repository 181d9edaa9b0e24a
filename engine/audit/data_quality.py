"""What in the data could make an audit wrong, though every row was read."""

from collections.abc import Iterator, Sequence

from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.results.table import Table
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.cells import is_placeholder
from cbaudit.engine.values.organisation_name import split_name
from cbaudit.engine.values.wording import counted, listed


def without_bic(banks: Sequence[str]) -> Table:
    rows = [(bank,) for bank in banks if not is_bic(bank)]
    return Table(
        "Banks without a BIC", ["Bank"], rows, "Their ids are names or codes, which other files may spell otherwise."
    )


def likely_duplicates(banks: Sequence[str]) -> Table:
    """Ids that differ only in punctuation, spacing, accents or legal form."""
    # Two plain ids that differ only in case are one bank already, so each group needs an id that is not plain.
    keys = {bank: _bare_name(bank) for bank in banks if not (bank.isalnum() and bank.isascii())}
    groups: dict[str, list[str]] = {}
    for bank in banks if keys else ():
        groups.setdefault(keys.get(bank, bank.lower()), []).append(bank)
    rows = [
        (alike[0], "; ".join(alike[1:]))
        for key, alike in groups.items()
        if len(alike) > 1 and key and not key.isdigit()
    ]
    caption = "They count as separate banks. If they are one, give it these as `aliases` in the entities file."
    return Table("Likely duplicates", ["Bank", "May be the same as"], rows, caption)


def _bare_name(bank: str) -> str:
    return "".join(word for word in split_name(bank)[0] if word != "the")


def input_warnings(data: NetworkData) -> Iterator[str]:
    """Signs that the inputs may not mean what they were read to mean."""
    if placeholders := [repr(bank) for bank in data.ids if bank.upper() == "NA" or is_placeholder(bank)]:
        yield f"Read as banks, and so as links between others: {listed(placeholders)}. Blank them if they mean no bank."
    if data.payments and (alone := data.payments.routes.length == 1).any():
        count = int(data.payments.routes.payments[alone].sum())
        example = data.ids[data.payments.routes.first_banks[alone].min()]
        yield f"Only one bank is on the route of {counted(count, 'payment')}, such as {example!r}. Is a > missing?"
    if data.own and data.screening:
        institution = dict(zip(data.ids, data.institutions, strict=True))
        ours = {institution[bank] for bank in data.own}
        if others := [bank for bank in data.ids if institution[bank] in ours and bank not in data.own]:
            yield f"Your branches need --own too, or exposure is not measured from them: {listed(others)}."
