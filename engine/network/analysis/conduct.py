"""What each counterparty has done over the history, as far as its declaration and its rating go by it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from cbaudit.engine.graph.digraph import Flags, Ints, ints, offsets, spans, where
from cbaudit.engine.network.bank import Bank, bank_of, label_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.declared import are_sisters, declarations_of, institutions_named
from cbaudit.engine.payments.database import arrays
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.results.counterparty import Month
from cbaudit.engine.results.record import Record
from cbaudit.engine.sanctions.matches import evidence_of_screening
from cbaudit.engine.sanctions.ownership import held_on, leading_to
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import office_of
from cbaudit.engine.values.declaration import Declaration, in_force

from .accounts import Accounts, accounts_by_counterparty

_LOW_BITS = 0xFFFFFFFF


class Sighting(Record):
    """An institution, a country or a currency on a counterparty's payments."""

    id: str
    name: str
    payments: int
    last: date
    first: date | None = None


class Owners(Record):
    listed: Sequence[str] = ()
    risky_countries: Sequence[str] = ()


class Conduct(Record):
    """One counterparty's facts. Each is None where the inputs cannot tell."""

    bank: str
    label: str
    institution: str
    country: str | None = None
    is_correspondent: bool = False
    is_reciprocal: bool = False
    """It keeps an account for you too, so its payments out may be yours, and no nesting."""
    first: date | None = None
    last: date | None = None
    """The days of the payments that were looked at, with whomever."""
    declarations: Sequence[Declaration]
    tolerance: float = 1
    """How many times its expected activity a month may have."""
    months: Sequence[Month] = ()
    base: str | None = None
    nested: Sequence[Sighting] | None = None
    countries: Sequence[Sighting] | None = None
    """At its payments' ends, apart from its own and yours."""
    currencies: Sequence[Sighting] | None = None
    is_listed: bool = False
    country_lists: Sequence[str] | None = None
    """The lists that its country is on."""
    owners: Owners | None = None
    listed_banks: Sequence[Sighting] | None = None
    risky_share: float | None = None
    """Of its payments, those with a bank in a listed country that is not its own."""
    risk: float | None = None
    review_due: date | None = None
    exit_on: date | None = None
    """The last day under an exit that is in force, be that its own or that of another of its offices."""


class Terms(NamedTuple):
    """What the ruleset adds to the declarations."""

    nested: Mapping[str, Sequence[str]]
    tolerance: float


def shows_nesting(data: NetworkData) -> bool:
    """Says whether any route names a bank behind a counterparty. Some exports give only the direct neighbours."""
    if not data.payments:
        return False
    routes = data.payments.routes
    own = data.directory.flags(data.own)[routes.steps]
    is_one_route = routes.route_of_step[:-2] == routes.route_of_step[2:]
    return bool((is_one_route & ~own[:-2] & ~own[1:-1] & own[2:]).any())


def conducts_of(
    data: NetworkData, months: Mapping[str, Sequence[Month]], terms: Terms, since: date, can_show_nesting: bool
) -> dict[str, Conduct]:
    """Returns the conduct of each bank of `months`, from the payments of `data` since the first of a month."""
    day = data.today or data.as_of
    risky: dict[str, list[str]] = defaultdict(list)
    for listing in data.country_risk:
        if listing.start <= day <= listing.end:
            risky[listing.country].append(listing.list)
    seen = _Seen(data, data.payments, since) if data.payments else None
    held = accounts_by_counterparty(data)
    denying = {vertex: one for vertex, one in held.items() if one.was_respondent and _denies(data, vertex, day)}
    nested = seen.nested(denying) if seen else {}
    countries = seen.countries() if seen and any(data.countries) else None
    currencies = seen.currencies() if seen else None
    listed = seen.listed_banks() if seen and data.screening else None
    shares = seen.shares_with(risky.keys()) if seen and data.country_risk else None
    by_option = {institutions_named(data, [bank])[0].casefold(): some for bank, some in terms.nested.items()}

    found = {}
    for name in months:
        bank = bank_of(data, name)
        vertex = data.directory.vertex(name)
        is_correspondent = vertex in held and held[vertex].kinds == ("nostro",) and vertex not in denying
        undated, *dated = declarations_of(data, name)
        if served := by_option.get(bank.institution.casefold()):
            undated = replace(undated, downstream_banks=True, nested=institutions_named(data, served))
        found[name] = Conduct(
            bank=name,
            label=label_of(data, name),
            institution=bank.institution,
            country=bank.country,
            is_correspondent=is_correspondent,
            is_reciprocal=vertex in held and held[vertex].was_respondent and held[vertex].keeps_ours_on(data.as_of),
            first=seen.first if seen else None,
            last=seen.last if seen else None,
            declarations=[undated, *(one for one in dated if (one.declared_on or date.min) <= day)],
            tolerance=terms.tolerance,
            months=months[name],
            base=data.payments.currency if data.payments and (data.payments.rates or dated) else None,
            nested=nested.get(vertex, () if seen and can_show_nesting else None),
            countries=None if countries is None else countries.get(vertex, ()),
            currencies=None if currencies is None else currencies.get(vertex, ()),
            is_listed=name in data.sanctioned,
            country_lists=sorted(set(risky.get(bank.country, ()))) if bank.country and data.country_risk else None,
            owners=_owners(data, bank, day, risky.keys()),
            listed_banks=None if listed is None else listed.get(vertex, ()),
            risky_share=None if shares is None else shares.get(vertex, 0),
            risk=bank.risk,
            review_due=bank.review_due,
            exit_on=min((first - timedelta(1) for first, last in bank.after_exit if last == date.max), default=None),
        )
    return found


def _denies(data: NetworkData, vertex: int, day: date) -> bool:
    """Says whether the bank's word on that day is that it has no downstream banks."""
    return in_force(declarations_of(data, data.ids[vertex]), day).downstream_banks is False


def _owners(data: NetworkData, bank: Bank, day: date, risky: Collection[str]) -> Owners | None:
    if not (data.screening and data.country_risk):
        return None
    matches, stakes = evidence_of_screening(data.screening)
    itself = {id_key(bank.id), id_key(office_of(bank.id))}
    owners = {stake.owner for stake in leading_to(itself, list(held_on(day, stakes)))} - itself
    if not owners:
        return None
    listed = {match.entry for owner in owners for match in matches.get(owner, ()) if match.status != "dismissed"}
    countries = {country for country in bank.parent_countries if country in risky}
    return Owners(listed=sorted(listed), risky_countries=sorted(countries))


class _Seen:
    """Sums each counterparty's payments by something that their routes have. Returns are left out."""

    def __init__(self, data: NetworkData, view: PaymentView, since: date) -> None:
        self._data = data
        self._routes = routes = view.routes
        self._route, self._currency, self._count, self._first, self._last = arrays(
            view.connection,
            f"""SELECT route_index, coalesce(currency, ''), sum(payments)::BIGINT,
                       min(first) - DATE '0001-01-01' + 1, max(last) - DATE '0001-01-01' + 1
                FROM {view.route_months} WHERE last >= DATE '{since}' GROUP BY ALL ORDER BY route_index""",
        )
        self.first = date.fromordinal(int(self._first.min())) if len(self._first) else None
        self.last = date.fromordinal(int(self._last.max())) if len(self._last) else None
        self._payments = np.bincount(self._route, self._count, len(routes.length)) * ~routes.is_return
        self._last_of_route = np.zeros(len(routes.length), np.int64)
        np.maximum.at(self._last_of_route, self._route, self._last)
        self._first_of_route = np.full(len(routes.length), date.max.toordinal(), np.int64)
        np.minimum.at(self._first_of_route, self._route, self._first)
        # A payment counts once for a counterparty, though it cross both ways.
        pairs = np.unique(data.crossings.route.astype(np.int64) << 32 | data.crossings.bank)
        pairs = pairs[self._payments[pairs >> 32] > 0]
        self._pair_route, self._pair_bank = ints(pairs >> 32), ints(pairs & _LOW_BITS)
        self._own = data.directory.flags(data.own)
        self._country_codes, self._country = np.unique(np.array(data.countries, object), return_inverse=True)

    def nested(self, accounts: Mapping[int, Accounts]) -> dict[int, list[Sighting]]:
        """Gives the institutions behind each counterparty, as `nested-relationships` counts them.

        Those are before it on its way in. `accounts` has the respondents that deny downstream banks. There a sister
        bank counts too, and so do the banks after it on its way out, on a day on which it kept no account for you.
        """
        routes, data = self._routes, self._data
        names, institution = np.unique(np.array(data.institutions, object), return_inverse=True)
        is_own = self._own[routes.steps]
        is_hop = routes.route_of_step[:-1] == routes.route_of_step[1:]
        handing = where(is_hop & ~is_own[:-1] & is_own[1:])
        denying = data.directory.flags(data.ids[vertex] for vertex in accounts)
        taking = where(is_hop & is_own[:-1] & ~is_own[1:] & denying[data.counterparty_of[routes.steps[1:]]]) + 1
        taking = ints([step for step in taking.tolist() if not self._is_over_a_nostro(step, accounts)])
        steps = np.append(handing, taking)
        route = routes.route_of_step[steps]
        starts = ints(np.append((routes.end - routes.length)[routes.route_of_step[handing]], taking + 1))
        ends = ints(np.append(handing, routes.end[routes.route_of_step[taking]]))
        others = routes.steps[spans(starts, ends)]
        behind = institution[others]
        banks = np.repeat(data.counterparty_of[routes.steps[steps]], ends - starts)
        is_sister = denying[banks] & (behind == institution[banks])
        for at in where(is_sister).tolist():
            is_sister[at] = are_sisters(data, data.ids[others[at]], data.ids[banks[at]])
        is_other = ((behind != institution[banks]) | is_sister) & ~np.isin(behind, institution[self._own])
        found = (banks[is_other], np.repeat(route, ends - starts)[is_other], behind[is_other])
        return self._by_route(*found, lambda key: (names[key], label_of(data, names[key])))

    def _is_over_a_nostro(self, step: int, accounts: Mapping[int, Accounts]) -> bool:
        route = self._routes.route_of_step[step]
        held = accounts[int(self._data.counterparty_of[self._routes.steps[step]])]
        days = self._first_of_route[route], max(self._last_of_route[route], 1)
        return all(held.keeps_ours_on(date.fromordinal(day)) for day in days)

    def countries(self) -> dict[int, list[Sighting]]:
        banks, routes = np.tile(self._pair_bank, 2), np.tile(self._pair_route, 2)
        ends = np.append(self._routes.first_banks[self._pair_route], self._routes.last_banks[self._pair_route])
        country = self._country[ends]
        is_abroad = (country != self._country[banks]) & ~np.isin(country, self._country[self._own])
        is_abroad &= self._country_codes[country] != ""
        codes = self._country_codes
        return self._by_route(banks[is_abroad], routes[is_abroad], country[is_abroad], lambda key: (codes[key],) * 2)

    def currencies(self) -> dict[int, list[Sighting]] | None:
        codes, currency = np.unique(np.asarray(self._currency, object), return_inverse=True)
        if not any(codes):
            return None
        start = offsets(ints(self._route), len(self._routes.length))
        entries = spans(start[self._pair_route], start[self._pair_route + 1])
        banks = np.repeat(self._pair_bank, np.diff(start)[self._pair_route])
        is_stated = codes[currency[entries]] != ""
        banks, entries = banks[is_stated], entries[is_stated]
        days = self._first[entries], self._last[entries]
        return _summed(banks, currency[entries], self._count[entries], days, lambda key: (codes[key],) * 2)

    def listed_banks(self) -> dict[int, list[Sighting]]:
        data = self._data
        found = self._with_any(data.directory.flags(data.sanctioned) & ~self._own)
        return self._by_route(*found, lambda key: (data.ids[key], label_of(data, data.ids[key])))

    def shares_with(self, countries: Collection[str]) -> dict[int, float]:
        """Returns the share of each counterparty's payments that has a bank in one of these countries, abroad."""
        is_risky = np.array([country in countries for country in self._data.countries], np.bool_)
        banks, routes, others = self._with_any(is_risky & ~self._own)
        is_abroad = self._country[others] != self._country[banks]
        part = self._by_route(banks[is_abroad], routes[is_abroad], 0 * others[is_abroad], lambda _: ("", ""))
        whole = np.bincount(self._pair_bank, self._payments[self._pair_route])
        return {bank: round(one.payments / float(whole[bank]), 6) for bank, [one] in part.items()}

    def _with_any(self, flagged: Flags) -> tuple[Ints, Ints, Ints]:
        """Returns each counterparty and route, once for each flagged bank on that route, with that bank."""
        steps = where(flagged[self._routes.steps])
        route = self._routes.route_of_step[steps]
        start = offsets(self._pair_route, len(self._routes.length))
        pairs = spans(start[route], start[route + 1])
        others = np.repeat(self._routes.steps[steps], start[route + 1] - start[route])
        return self._pair_bank[pairs], self._pair_route[pairs], others

    def _by_route(
        self, banks: Ints, routes: Ints, keys: Ints, named: Callable[[int], tuple[str, str]]
    ) -> dict[int, list[Sighting]]:
        """Sums whole routes. One counts once for a bank and key, however often it is given."""
        _, group = np.unique(banks.astype(np.int64) << 32 | keys, return_inverse=True)
        _, once = np.unique(group.astype(np.int64) << 32 | routes, return_index=True)
        once = once[self._payments[routes[once]] > 0]
        days = self._first_of_route[routes[once]], self._last_of_route[routes[once]]
        return _summed(banks[once], keys[once], self._payments[routes[once]], days, named)


def _summed(
    banks: Ints, keys: Ints, payments: Ints, days: tuple[Ints, Ints], named: Callable[[int], tuple[str, str]]
) -> dict[int, list[Sighting]]:
    """Returns each bank's sightings, the busiest first. `named` gives a key's id and name.

    `days` has each entry's first day and its last.
    """
    groups, group = np.unique(banks.astype(np.int64) << 32 | keys, return_inverse=True)
    last = np.zeros(len(groups), np.int64)
    np.maximum.at(last, group, days[1])
    first = last.copy()
    np.minimum.at(first, group, days[0])
    counts = np.bincount(group, payments)
    found: dict[int, list[Sighting]] = defaultdict(list)
    for at, both in enumerate(groups.tolist()):
        key, name = named(both & _LOW_BITS)
        since, until = date.fromordinal(first[at]), date.fromordinal(last[at])
        found[both >> 32].append(Sighting(id=key, name=name, payments=int(counts[at]), first=since, last=until))
    return {bank: sorted(some, key=lambda one: (-one.payments, one.id)) for bank, some in found.items()}
