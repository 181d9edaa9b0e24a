"""Each counterparty's months over the history, and how unusual one of them is."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from statistics import fmean, median
from types import MappingProxyType
from typing import Literal, TypeAlias

from cbaudit.engine.network.bank import label_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.results.charts import BarChart
from cbaudit.engine.results.counterparty import Month
from cbaudit.engine.values.chance import burstiness_of, chance_of_all, chance_of_count, chance_of_value, variance_of
from cbaudit.engine.values.period import month_period

from .accounts import Accounts, accounts_by_counterparty
from .turnover import months_by_counterparty

Measure: TypeAlias = Literal["count", "value"]

_PEER_MONTHS = 6
"""A counterparty's own spread is blended with its peers', which weigh as much as this many of its months."""
_PEERS = 12
_LEAST_BURSTINESS = 0.03
_UNKNOWN_BURSTINESS = 0.1
_LEAST_VARIANCE = 0.05
_LEAST_PEERS = 5
_BUSY = 10
"""A counterparty with fewer payments a month says little about seasons or bursts."""
_HIGHEST_SEASON = 2
_CHARTED_MONTHS = 13


@dataclass(frozen=True)
class Track:
    """One counterparty over the history."""

    bank: str
    label: str
    months: Mapping[str, Month]
    """Every month that was read since it became a counterparty, those without a payment too."""
    accounts: tuple[str, ...]
    """Its open accounts: nostro, vostro, both or none."""
    opened: date | None
    closed: date | None
    account_days: tuple[tuple[date, date], ...] = ()
    """The first and the last day of each of its accounts."""

    @property
    def is_correspondent(self) -> bool:
        """Says whether the register has it only as a bank that keeps an account for you."""
        return self.accounts == ("nostro",)

    def before(self, month: str) -> list[Month]:
        """Returns its months before this one, the oldest first."""
        return [figures for name, figures in self.months.items() if name < month]

    def chart(self, title: str, month: str, values: Mapping[str, float]) -> BarChart:
        """Returns a bar for each of its months up to this one, which is marked. A month that `values` lacks is 0."""
        names = [name for name in self.months if name <= month][-_CHARTED_MONTHS:]
        return BarChart(title=title, labels=names, values=[values.get(name, 0) for name in names], limit=len(names) - 1)


class Tracks:
    """The counterparties' months, from `--look-back` months before the period to its end."""

    def __init__(self, data: NetworkData, known: Mapping[str, Sequence[Month]] | None) -> None:
        history = data.history
        view = history.payments
        if known is None:
            by_vertex = months_by_counterparty(history, view) if view else {}
            known = {history.ids[vertex]: months for vertex, months in by_vertex.items()}
        every = [month for months in known.values() for month in months]
        period = data.provenance.period
        held = {history.ids[vertex]: accounts for vertex, accounts in accounts_by_counterparty(history).items()}

        self.months = tuple(sorted({month.month for month in every}))
        """The months read. One in which no counterparty had a payment is taken to be missing from the export."""
        self.tested = tuple(name for name in self.months if period.overlaps(*_ends(name)))
        """Those of them that the period has."""
        self.first_day = min((month.first for month in every if month.first), default=None)
        self.currency = view.currency if view else None
        """What values are in: the base currency, or else the only one."""
        self._tracks = MappingProxyType(
            {bank: self._track(history, bank, known.get(bank, ()), held.get(bank)) for bank in sorted({*known, *held})}
        )
        self._peers = cache(lambda month: _Peers(list(self), month))

    def __getitem__(self, bank: str) -> Track:
        return self._tracks[bank]

    def __contains__(self, bank: str) -> bool:
        return bank in self._tracks

    def __iter__(self) -> Iterator[Track]:
        return iter(self._tracks.values())

    def _track(self, history: NetworkData, bank: str, paid: Sequence[Month], held: Accounts | None) -> Track:
        by_name = {month.month: month for month in paid}
        # With no account, the months before its first payment say nothing.
        first = min([*by_name, *([held.opened.isoformat()[:7]] if held and held.kinds else [])], default="9999")
        empty = dict.fromkeys(("payments_in", "payments_out", "value_in", "value_out", "unvalued"), 0)
        months = {name: by_name.get(name) or Month(month=name, **empty) for name in self.months if name >= first}
        opened = held.opened if held and held.opened > date.min else None
        label = label_of(history, bank)
        if held is None:
            return Track(bank, label, MappingProxyType(months), (), None, None)
        return Track(bank, label, MappingProxyType(months), held.kinds, opened, held.closed, held.spans)

    def burstiness(self, month: str) -> float:
        """Returns how much the busy counterparties' counts varied before this month, for `chance_of_count`."""
        return self._peers(month).burstiness

    def chance(self, bank: str, month: str, measure: Measure, usual: float | None = None) -> float:
        """Returns how often chance would give the counterparty so high a month, by its earlier ones and its peers'
        season.

        With `usual`, it goes by that level and its peers' spread, and not by its own earlier months.
        """
        track, peers = self[bank], self._peers(month)
        now, earlier = track.months[month], track.before(month)
        size = fmean([one.payments for one in earlier] or [0]) or now.payments
        if usual is not None:
            earlier = []
        counts = [one.payments for one in earlier] or [0]
        if measure == "count":
            burstiness = _blended(burstiness_of(counts), len(earlier), peers.burstiness)
            if usual is None:  # The mean itself is uncertain, the more so the fewer payments it rests on.
                usual = (sum(counts) + 0.5) / len(counts)
                burstiness += (burstiness + 1 / usual) / len(counts)
            return chance_of_count(now.payments, usual * peers.season, burstiness)
        logs = _logs(earlier)
        variance = _blended(variance_of(logs), len(logs), peers.variance_near(size)) + _LEAST_VARIANCE
        if usual is None:
            usual = math.exp(fmean(logs)) if logs else 0
            variance *= 1 + 1 / max(len(logs), 1)
        return chance_of_value(now.value, usual * peers.season, variance, len(logs) + _PEER_MONTHS)

    def chance_of_run(self, bank: str, months: Sequence[str], measure: Measure, usual: float) -> float:
        """Returns how often chance would give a counterparty of the `usual` level several months as high as these."""
        return chance_of_all([self.chance(bank, month, measure, usual) for month in months])


class _Peers:
    """What all counterparties together say about a month."""

    def __init__(self, tracks: Sequence[Track], month: str) -> None:
        earlier = [(track, months) for track in tracks if (months := track.before(month))]
        sized = [(track, months, fmean(one.payments for one in months)) for track, months in earlier]
        busy = [(track, months, size) for track, months, size in sized if size >= _BUSY]
        bursts = [burstiness_of([one.payments for one in months]) for _, months, _ in busy if len(months) > 2]
        rises = [track.months[month].payments / size for track, _, size in busy]
        self.burstiness = max(1.2 * median(bursts), _LEAST_BURSTINESS) if bursts else _UNKNOWN_BURSTINESS
        self.season = min(max(median(rises), 1), _HIGHEST_SEASON) if len(rises) >= _LEAST_PEERS else 1
        self._variances = [(size, variance_of(logs)) for _, months, size in sized if len(logs := _logs(months)) > 2]

    def variance_near(self, size: float) -> float:
        """Returns the usual variance of the logarithm of a month's value, among the peers nearest in size."""
        nearest = sorted(self._variances, key=lambda peer: abs(math.log(peer[0] / max(size, 0.1))))[:_PEERS]
        # With nothing to go by, it is that of a sum of so many heavy-tailed amounts.
        return median(variance for _, variance in nearest) if nearest else math.log1p(4 / max(size, 1)) + 0.1


def _blended(own: float, months: int, peers: float) -> float:
    """Blends a counterparty's spread with its peers'.

    A calm past may be luck, so the result is never far below the peers'.
    """
    weight = max(months - 1, 0)
    return max((own * weight + peers * _PEER_MONTHS) / (weight + _PEER_MONTHS), 0.75 * peers)


def _logs(months: Sequence[Month]) -> list[float]:
    return [math.log(month.value) for month in months if month.value > 0]


def _ends(month: str) -> tuple[date, date]:
    first = date.fromisoformat(f"{month}-01")
    return first, month_period(month).end or first
