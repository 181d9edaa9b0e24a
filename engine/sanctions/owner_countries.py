"""The countries of the parties that control a bank."""

from collections.abc import Mapping
from datetime import date

from cbaudit.engine.values.entity import country_of

from .ownership import Stake, leading_to
from .parties import Parties

_HALF = 50


class OwnerCountries:
    """A parent controls, and so does an owner of more than half, or one that consolidates a stake of unknown size."""

    def __init__(self, parties: Parties) -> None:
        stakes = [stake for stake in parties.stakes if stake.percent is None or stake.percent > _HALF]
        stakes = [stake for stake in stakes if stake.kind != "successor"]
        self._stakes = leading_to(parties.banks, stakes)
        self._banks = parties.banks
        described = parties.described() if self._stakes else {}
        self._countries = {stake.owner: country_of(described[stake.owner]) for stake in self._stakes}

    def within(self, first: date, last: date) -> Mapping[str, tuple[str, ...]]:
        """Returns each bank that has any, by the stakes that held on some of these days."""
        above: dict[str, list[Stake]] = {}
        for stake in self._stakes:
            if stake.start <= last and first <= stake.end:
                above.setdefault(stake.asset, []).append(stake)
        found = {}
        for key in above.keys() & self._banks.keys():
            owners = [key]
            for party in owners:
                owners += [stake.owner for stake in above.get(party, ()) if stake.owner not in owners]
            found[self._banks[key]] = tuple(dict.fromkeys(filter(None, map(self._countries.get, owners[1:]))))
        return found
