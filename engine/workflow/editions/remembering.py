"""Comparing a call's reference files with the last call's, and remembering what they have lost."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Edition, Reference
from cbaudit.engine.network.builder import AllBanks
from cbaudit.engine.network.data import CountryListing
from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.results.record import Record
from cbaudit.engine.sanctions.lists import Holding, SanctionsList
from cbaudit.engine.sanctions.screening import flags_as_list
from cbaudit.engine.values.bank_id import spelling_key

from .former_identities import Identity, former_identities
from .former_lists import KeptList, former_lists
from .former_ties import ends_of, former_ties, ties_of
from .losses import Source, sources_of

_UNDECIDED = date.max - timedelta(1)
"""The last day of what has left its file, until a call that can tell sets the true one."""


class Stock(Record):
    """What some reference files held. It is large, and is read only when they change."""

    lists: Sequence[KeptList] = ()
    ties: Sequence[Holding] = ()
    identities: Sequence[Identity] = ()
    totals: Sequence[ControlTotal] = ()
    accounts: Sequence[tuple[str, str]] = ()
    closings: Sequence[tuple[str, str, date]] = ()
    countries: Sequence[CountryListing] = ()
    sources: Sequence[Source] = ()


class Loss(Record):
    source: Source
    words: str


class Remembered(Record):
    """What earlier editions had, and today's lack."""

    lists: Sequence[KeptList] = ()
    ties: Sequence[Holding] = ()
    identities: Sequence[Identity] = ()
    totals: Sequence[ControlTotal] = ()
    accounts: Sequence[tuple[str, str]] = ()
    """The holder and the keeper of each account that has left the register. It counts as closed."""
    closings: Sequence[tuple[str, str, date]] = ()
    """Those of them whose closing the register had dated, each with that day."""
    countries: Sequence[CountryListing] = ()
    own: Sequence[str] = ()
    """Every bank that was ever named as own, in the order in which they came."""
    stated_own: Sequence[str] = ()
    losses: Sequence[Loss] = ()
    """Those that nobody has accepted."""
    used: Sequence[str] = ()
    """The items of `governance: retired` that a call has seen. None of them accepts a later loss."""
    accepted: int = 0
    """How many losses were ever accepted."""
    from_gleif: Stock | None = None
    """The identities and ties that the last call had once GLEIF's files were applied."""

    def remind(self, collection: Collection) -> None:
        """Adds what has left the reference files to what was read."""
        self.remind_of_sanctions(collection)
        collection.totals += self.totals
        collection.country_risk += self.countries
        builder = collection.builder
        for holder, keeper in self.accounts:
            # It excuses no payment any more, since its row may have been a mistake. So it begins after its last day.
            days = [(last + timedelta(1), last) for *ends, last in self.closings if ends == [holder, keeper]]
            for first, last in days or [(date.min, date.min)]:
                builder.link([builder.add_bank(holder)], [builder.add_bank(keeper)], account_until=last, since=first)

    def remind_of_sanctions(self, collection: Collection) -> None:
        """Adds the delisted entries, and the stakes, parents, names and aliases that have gone."""
        # A command other than `monitor` may meet rows that have changed since the last call.
        for identity in former_identities(self.identities, _identities_of(collection) if self.identities else ()):
            collection.builder.descriptions.add(identity.as_entity())
        collection.lists += [source.as_list() for source in self.lists]
        for tie in self.ties:
            collection.holdings.setdefault(ends_of(tie), []).append(tie)

    def screens_like(self, other: "Remembered") -> bool:
        """Says whether both have the same identities and ties."""
        return set(self.identities) == set(other.identities) and set(self.ties) == set(other.ties)

    def problems(self) -> list[str]:
        """Says what is lost, and how to mend or accept that."""
        return [
            f"{loss.words}. Restore it, or name {loss.source.name} under `governance: retired`"
            + (" once more" if loss.source.name in self.used else "")
            for loss in self.losses
        ]


def remembered_in(history: History) -> Remembered:
    return history.store.read(history.reference.remembered, Remembered) if history.reference else Remembered()


def reference_line(
    history: History, collection: Collection, editions: Sequence[Edition], retired: Sequence[str]
) -> tuple[Reference, set[tuple[str, str]]]:
    """Returns the line for these editions, and the entries that their lists have gained, by list key and id."""
    store = history.store
    last = history.reference
    remembered = remembered_in(history)
    is_same = last and list(last.editions) == list(editions) and all(edition.sha256 for edition in editions)
    missed = _day_missed(history, collection.as_of)
    gained: set[tuple[str, str]] = set()
    if last and is_same and tuple(remembered.stated_own) == collection.inputs.own:
        stock_file = last.stock
    else:
        before = store.read(last.stock, Stock) if last else Stock()
        now = _stock_of(collection)
        stock_file = store.keep(now)
        remembered = _after(remembered, before, now, collection, missed)
        gained = _entries(now) - _entries(before) if before.lists else set()
    remembered = _with_retired(_with_day_missed(remembered, missed), retired)
    return Reference(editions=editions, stock=stock_file, remembered=store.keep(remembered)), gained


def glimpsed_line(history: History, lists: Sequence[SanctionsList]) -> Reference | None:
    """Returns the line that remembers the new entries of a call that was refused, or None if it had none.

    The next call that is not refused forgets those that its own lists still have.
    """
    last = history.reference
    if last is None:
        return None
    remembered = remembered_in(history)
    known = list(history.store.read(last.stock, Stock).lists)
    known += [source for source in remembered.lists if source.until == _UNDECIDED]
    new = list(former_lists((), list(map(KeptList.of, lists)), known, _UNDECIDED))
    if not new:
        return None
    remembered = remembered.model_copy(update={"lists": [*remembered.lists, *new]})
    return Reference(editions=last.editions, stock=last.stock, remembered=history.store.keep(remembered))


def after_gleif(history: History, remembered: Remembered, banks: AllBanks, as_of: date) -> Remembered:
    """Adds the names, LEIs and parents that GLEIF's files gave the last call, and do not give this one.

    Those files are too large to keep, so only what they said of the network's banks is compared.
    """
    before = remembered.from_gleif or Stock()
    now = Stock(identities=list(map(Identity.of, banks.entities.values())), ties=banks.holdings)
    lost = list(former_identities(before.identities, now.identities))
    last_day = _day_missed(history, as_of) - timedelta(1)
    update = {
        "identities": list(former_identities([*lost, *remembered.identities], ())) if lost else remembered.identities,
        "ties": list(former_ties([*remembered.ties, *before.ties], now.ties, last_day)),
        "from_gleif": now,
    }
    return remembered.model_copy(update=update)


def _stock_of(collection: Collection) -> Stock:
    flags = flags_as_list({entity.id: entity for entity in collection.builder.descriptions.stated})
    lists = [KeptList.of(source) for source in (*collection.lists, flags) if source]
    return Stock(
        lists=lists,
        ties=ties_of(collection),
        identities=_identities_of(collection),
        totals=collection.totals,
        accounts=collection.builder.spelt_accounts(),
        closings=collection.builder.spelt_closings(),
        countries=collection.country_risk,
        sources=sources_of(collection, lists),
    )


def _identities_of(collection: Collection) -> list[Identity]:
    return list(map(Identity.of, collection.builder.descriptions.stated))


def _entries(stock: Stock) -> set[tuple[str, str]]:
    return {(source.key, entry.id) for source in stock.lists for entry in source.entries if entry.sanctioned}


def _day_missed(history: History, as_of: date) -> date:
    """Returns the day on which this call misses an entry. A call that looks back leaves that day to the next one."""
    if history.called and as_of < history.called.as_of:
        return date.max
    return min(as_of, date.today())


def _with_day_missed(remembered: Remembered, missed: date) -> Remembered:
    """Gives its last day to each entry that only a call which looked back has missed."""
    update = {"until": missed - timedelta(1)}
    lists = [source.model_copy(update=update) if source.until == _UNDECIDED else source for source in remembered.lists]
    ties = [replace(tie, end=update["until"]) if tie.end == _UNDECIDED else tie for tie in remembered.ties]
    countries = [one._replace(end=update["until"]) if one.end == _UNDECIDED else one for one in remembered.countries]
    return remembered.model_copy(update={"lists": lists, "ties": ties, "countries": countries})


def _after(remembered: Remembered, before: Stock, now: Stock, collection: Collection, missed: date) -> Remembered:
    had = [*(loss.source for loss in remembered.losses), *before.sources]
    losses: dict[tuple[str, str], Loss] = {}
    for source in had:
        if words := source.loss(now.sources):
            # Where an input shrinks twice before anyone looks, it has to come back as it first was.
            losses.setdefault((source.key, source.name), Loss(source=source, words=words))
    totals = _former_totals([*remembered.totals, *before.totals], before.totals, now.totals)
    accounts = _former_accounts([*remembered.accounts, *before.accounts], now.accounts)
    update = {
        "lists": list(former_lists(remembered.lists, before.lists, now.lists, missed - timedelta(1))),
        "ties": list(former_ties([*remembered.ties, *before.ties], now.ties, missed - timedelta(1))),
        "identities": list(former_identities([*before.identities, *remembered.identities], now.identities)),
        "totals": totals,
        "countries": _former_countries([*remembered.countries, *before.countries], now.countries, missed),
        "accounts": accounts,
        "closings": sorted({one for one in (*remembered.closings, *before.closings) if one[:2] in accounts}),
        "own": list(dict.fromkeys([*remembered.own, *collection.inputs.own])),
        "stated_own": collection.inputs.own,
        "losses": list(losses.values()),
    }
    return remembered.model_copy(update=update)


def _former_countries(
    earlier: Sequence[CountryListing], now: Sequence[CountryListing], missed: date
) -> list[CountryListing]:
    """Returns the listings whose days no row has now, each up to the day before it was missed.

    A row that gives the same listing a last day is a correction, and speaks for it.
    """

    def speaks_for(row: CountryListing, old: CountryListing) -> bool:
        has_its_days = row.start <= old.start and old.end <= row.end
        has_ended_it = row.list == old.list and row.end < date.max and row.start <= old.start
        return row.country == old.country and (has_its_days or has_ended_it)

    gone = (old for old in earlier if not any(speaks_for(row, old) for row in now))
    return sorted({old._replace(end=min(old.end, missed - timedelta(1))) for old in gone if old.start < missed})


def _former_accounts(earlier: Sequence[tuple[str, str]], now: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Returns the accounts that the register lacks. Where there is no register at all, none is taken for closed."""
    present = {tuple(map(spelling_key, ends)) for ends in now}
    return sorted({ends for ends in earlier if now and tuple(map(spelling_key, ends)) not in present})


def _former_totals(
    earlier: Sequence[ControlTotal], before: Sequence[ControlTotal], now: Sequence[ControlTotal]
) -> list[ControlTotal]:
    """Returns the totals that have left their files. One that stood beside them all along does not take their place."""
    present = set(map(_without_place, now))
    known = set(map(_without_place, before))
    new = [total for total in now if _without_place(total) not in known]
    gone = [total for total in earlier if _without_place(total) not in present]
    files = {total.file for total in now}
    return [one for one in gone if not _is_restated(one, now if one.file in files else new)]


def _without_place(total: ControlTotal) -> ControlTotal:
    return replace(total, file="", line=0)


def _is_restated(total: ControlTotal, totals: Sequence[ControlTotal]) -> bool:
    """Says whether these totals take its place, since they have all its days or its file was edited."""
    alike = [one for one in totals if one.currency in ("", total.currency) and one.start <= total.end]
    # One that reaches into other months is compared in another period, if at all.
    alike = [one for one in alike if _month(total.start) <= _month(one.start) and _month(one.end) <= _month(total.end)]
    # One that leaves the amount blank does not test what this one did.
    alike = [one for one in alike if one.amount is not None or total.amount is None]
    alike = [one for one in alike if one.count is not None or total.count is None or one.file != total.file]
    alike = [one for one in alike if total.start <= one.end]
    uncovered = total.start
    for one in sorted(alike, key=lambda one: one.start):
        if one.start <= uncovered:
            uncovered = max(uncovered, one.end + timedelta(1))
    return uncovered > total.end or any(one.file == total.file for one in alike)


def _month(day: date) -> date:
    return day.replace(day=1)


def _with_retired(remembered: Remembered, retired: Sequence[str]) -> Remembered:
    """Accepts the losses that a new item of `governance: retired` names."""
    accepted = {loss.source.name for loss in remembered.losses} & set(Counter(retired) - Counter(remembered.used))
    update = {
        "losses": [loss for loss in remembered.losses if loss.source.name not in accepted],
        "used": sorted(retired),
        "accepted": remembered.accepted + len(accepted),
    }
    return remembered.model_copy(update=update)
