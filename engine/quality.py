"""What in the data could make an audit wrong, though every row was read."""

from .network.ids import is_bic
from .network.names import split_name
from .network.network import Network
from .outcome import Table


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
