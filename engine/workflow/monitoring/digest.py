"""The record of all that the audit of a period can see. `monitor` audits a period again only if its hash changes.

The record is narrowed to what bears on the period, so that tomorrow's payments or a list's next edition leave the
earlier periods alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.archive.manifest_format import PluginFiles
from cbaudit.engine.audit.scope import LONGEST_GAP_DAYS
from cbaudit.engine.journal.lines import Edition
from cbaudit.engine.payments.feeds import feed_gaps
from cbaudit.engine.payments.gaps import gaps_in
from cbaudit.engine.payments.identity import fingerprints_of
from cbaudit.engine.payments.leg import UETR_DAYS
from cbaudit.engine.payments.rates import RATE_DAYS
from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.payments.survey import Survey
from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.sanctions.matches import evidence_of_screening
from cbaudit.engine.sanctions.ownership import Stake
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.bic import office_of
from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.values.period import Period
from cbaudit.engine.workflow.networks.loader import Loader
from cbaudit.engine.workflow.networks.screener import Searched, parties_of

from .plan import Slot


def basis_of(ruleset: Mapping[str, Any], inputs: Mapping[str, Any], plugins: Sequence[PluginFiles], losses: int) -> str:
    """Returns a hash of the policy by which an audit looks. `losses` counts the inputs that it was let do without."""
    rules = [[rule["id"], rule["use"], rule["with"], rule.get("since")] for rule in ruleset["rules"]]
    settings = [sorted(inputs.get("own", ())), inputs.get("base"), inputs.get("look_back")]
    others = [dict(plugin.files) for plugin in plugins if not plugin.origin.startswith("cbaudit ")]
    return hash_of([rules, settings, others, losses])


class Digest(NamedTuple):
    whole: str
    steady: str
    """That of the record without the day of the call."""


def window_of(slot: Slot, collection: Collection) -> Period:
    """Returns the days whose payments a period's audit can see."""
    look_back = slot.period.with_history(collection.inputs.look_back).start or date.min
    first = min(look_back, slot.answers_from, *(total.start for total in _totals_of(slot, collection)))
    return Period(first.replace(day=1), slot.last)


def _totals_of(slot: Slot, collection: Collection) -> list[ControlTotal]:
    return [total for total in collection.totals if slot.answers_from <= total.end <= slot.last]


class Digests:
    """Makes each period's digest from one reading of the inputs."""

    def __init__(self, loader: Loader, survey: Survey, settings: object, editions: Sequence[Edition]) -> None:
        """Prepares what the periods' digests share.

        `settings` has the ruleset, the code's versions and whatever else is the same for all periods.
        """
        self._loader = loader
        self._survey = survey
        self._shelf = survey.shelf
        self._collection = loader.collection
        self._as_of = loader.collection.as_of
        self._editions = editions
        self._common = hash_of([settings, self._reference()])
        self.mentions = loader.screener.mentions(Searched(Period(date.min, date.max)))
        """The listed banks that any file names on no route."""

    def of(self, slot: Slot, is_last: bool) -> Digest:
        """Returns a period's digest. The last ended period says how things stand, so the day enters its record."""
        window = window_of(slot, self._collection)
        record = {
            "common": self._common,
            "period": slot.model_dump(exclude={"today"}),
            "payments": self._payments(window, slot),
            "days": self._missing_days(window, slot),
            "banks": self._banks(window),
            "mentions": self._mentions(slot),
            "rates": self._rates(window),
            "totals": _totals_of(slot, self._collection),
            "diligence": self._diligence(slot.last),
        }
        steady = hash_of(record)
        if is_last or slot.last >= self._as_of:
            editions = [edition.model_dump() for edition in self._editions]
            return Digest(hash_of([steady, slot.today, self._as_of, editions, self._diligence(date.max)]), steady)
        return Digest(steady, steady)

    def _reference(self) -> object:
        """Returns the reference data that cannot be narrowed to a period."""
        collection = self._collection
        banks = self._loader.banks
        lists = self._loader.screener.of_everyone().lists if self._loader.screener.has_lists else ()
        relationships = zip(banks.directory.banks(banks.tails), banks.directory.banks(banks.heads), strict=True)
        return {
            "own": self._loader.own,
            "lists": sorted({source.key for source in lists}),
            "relationships": sorted(relationships),
            "accounts": banks.accounts,
            "roles": banks.roles_declared,
            "countries": sorted(collection.country_risk),
            "has_totals": bool(collection.totals),
        }

    def _diligence(self, last: date) -> object:
        """Returns the declarations and periodic reviews that bear on the days up to this one."""
        declarations = [one for one in self._collection.declarations if (one.declared_on or date.min) <= last]
        reviews = [one for one in self._collection.periodic_reviews if min(one.day, one.exit_on or one.day) <= last]
        return list(map(repr, declarations)), [(one.bank, one.day, one.next_review, one.exit_on) for one in reviews]

    def _payments(self, window: Period, slot: Slot) -> object:
        files = [one for one in self._shelf.reports_in(window) if one.legs_by_day or one.undated]
        files += [one for one in self._shelf.reports_in(slot.period.widened(UETR_DAYS)) if one.rejected]
        links = [(first, month.links) for first, month in self._survey.within(window) if month.links]
        return [(report.name, report.content) for report in files], links

    def _missing_days(self, window: Period, slot: Slot) -> object:
        """Returns what the days of other periods decide: where the ledger begins and ends, and what is a gap."""
        if slot.role != "ended":
            return None
        start = max(self._shelf.days[0], self._shelf.ledger.index.kept_from, window.start or date.min)
        ends_early = (slot.last - self._shelf.days[-1]).days > LONGEST_GAP_DAYS
        days = Period(slot.answers_from, slot.last)
        gaps = gaps_in(self._shelf.days, days)
        return start, ends_early, gaps, *(one.gap for one in feed_gaps(self._shelf.feeds, days, gaps))

    def _banks(self, window: Period) -> int:
        banks = self._loader.banks
        flags = banks.directory.flags(self._loader.own)
        flags[banks.in_files] = True
        for _, month in self._survey.within(window):
            flags[banks.number_in_book[month.banks]] = True
        return int(np.bitwise_xor.reduce(self._fingerprints[flags]))

    @cached_property
    def _fingerprints(self) -> NDArray[np.uint64]:
        """Gives for each bank a hash of all that is known of it, of its head office and of its owners."""
        banks = self._loader.banks
        screener = self._loader.screener
        matches: Mapping[str, Sequence[Match]] = {}
        if screener.has_lists:
            matches, stakes = evidence_of_screening(screener.of_everyone())
        else:
            stakes = parties_of(self._collection, banks, ()).stakes
        stakes_in: dict[str, list[Stake]] = defaultdict(list)
        for stake in stakes:
            stakes_in[stake.asset].append(stake)
        with_account = {bank for one in banks.accounts if one.is_open_on(self._as_of) for bank in one[:2]}

        def facts(bank: str) -> Iterator[object]:
            yield bank, banks.counted_with.get(bank)
            parties = list(dict.fromkeys(map(id_key, (bank, office_of(bank), banks.counted_with.get(bank, bank)))))
            for party in parties:
                yield banks.entities.get(party)
                for match in matches.get(party, ()):
                    yield self._as_known(match), bank in with_account
                for stake in stakes_in.get(party, ()):
                    yield stake, stake.start <= self._as_of, stake.end < self._as_of
                    if stake.owner not in parties:
                        parties.append(stake.owner)

        return fingerprints_of(repr(list(facts(bank))) for bank in banks.directory.ids)

    def _as_known(self, match: Match) -> object:
        """Returns a match without its list's name, which may change with each edition, and with whether it holds."""
        return replace(match, list=""), (match.listed_on or date.min) <= self._as_of

    def _mentions(self, slot: Slot) -> object:
        files = {report.name: report.content for report in self._shelf.reports_in(slot.period)}
        return [(self._as_known(match), files[match.detail]) for match in self.mentions if match.detail in files]

    def _rates(self, window: Period) -> object:
        # A payment's later legs are valued too, and a rate holds for some days.
        has_links = any(month.links for _, month in self._survey.within(window))
        days = window.widened(UETR_DAYS if has_links else 0)
        first = window.widened(RATE_DAYS).start or date.min
        return [
            rates for month, rates in self._rates_by_month.items() if month in Period(first.replace(day=1), days.end)
        ]

    @cached_property
    def _rates_by_month(self) -> dict[date, str]:
        by_month = defaultdict(list)
        rates = self._collection.rates
        for (day, currency), rate in sorted(rates.by_day.items()) if rates else ():
            by_month[day.replace(day=1)].append((day, currency, rate))
        return {month: hash_of(some) for month, some in by_month.items()}
