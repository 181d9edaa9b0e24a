"""What the reference files say of banks and countries. A finding does not lapse because some of it was deleted."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from cbaudit.engine.network.network import Network
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import office_of
from cbaudit.engine.values.declaration import ANSWERS, Declaration
from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.workflow.networks.loader import Loader


class Known:
    """Names each filled cell of the entities and declarations, each closed account, and each listed country."""

    def __init__(self, loader: Loader, typed: Sequence[Declaration]) -> None:
        """`typed` has the declarations that came from a file, and not from the desk."""
        self._rows: dict[str, list[object]] = defaultdict(list)
        for row in loader.collection.builder.descriptions.stated:
            self._rows[id_key(row.id)].append(row)
        for declared in typed:
            self._rows[id_key(declared.bank)].append(declared)
        for held in loader.banks.accounts:
            for end in {held.holder, held.keeper}.difference(loader.own):
                self._rows[id_key(end)].append(held)
        self._of_bank: dict[str, set[str]] = defaultdict(set)
        self._of_country: dict[str, set[str]] = defaultdict(set)
        for entity in loader.collection.builder.descriptions.stated:
            bank = id_key(entity.id)
            cells = {**vars(entity), "attributes": None, **entity.attributes}
            self._of_bank[bank] |= {f"{bank}: {name}" for name, value in cells.items() if value not in (None, "", ())}
        for declaration in loader.collection.declarations:
            bank = id_key(declaration.bank)
            answers = (name for name in ANSWERS if getattr(declaration, name) is not None)
            self._of_bank[bank] |= {f"{bank}: {name} of {declaration.declared_on}" for name in answers}
        for review in loader.collection.periodic_reviews:
            self._of_bank[id_key(review.bank)].add(f"{id_key(review.bank)}: the review of {review.day}")
        own = set(loader.own)
        for account in loader.banks.accounts:
            if account.closed < date.max:
                for bank in map(id_key, {account.holder, account.keeper} - own):
                    self._of_bank[bank].add(f"{bank}: a closed account")
        for listing in loader.collection.country_risk:
            self._of_country[listing.country].add(f"{listing.country}: a listed country")

    @property
    def has_countries(self) -> bool:
        return bool(self._of_country)

    def everything(self) -> set[str]:
        return set().union(*self._of_bank.values(), *self._of_country.values())

    def as_typed(self, bank: str) -> str:
        """Returns a hash of the rows that the files have on a bank and on its head office."""
        return hash_of([repr(self._rows.get(id_key(one))) for one in (bank, office_of(bank))])[:12]

    def of_banks(self, banks: Iterable[str]) -> set[str]:
        return set().union(*(self._of_bank.get(id_key(one), ()) for bank in banks for one in (bank, office_of(bank))))

    def parents_lacking(self, banks: Iterable[str]) -> list[str]:
        """Returns the name that a `parent` would have, for each of these banks that has none."""
        keys = {id_key(one) for bank in banks for one in (bank, office_of(bank))}
        return sorted(name for key in keys if (name := f"{key}: parent") not in self._of_bank.get(key, ()))

    def of_countries(self, banks: Iterable[str], network: Network) -> set[str]:
        """Returns the listings of these banks' countries."""
        countries = {network.bank(bank).country for bank in banks if bank in network}
        return set().union(*(self._of_country.get(country or "", ()) for country in countries))
