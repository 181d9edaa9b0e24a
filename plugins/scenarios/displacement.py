"""The displacement rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from pydantic import Field

from cbaudit.engine import (
    Alert,
    BarChart,
    MonthlyRule,
    Network,
    Outcome,
    Rule,
    RuleOptions,
    Severity,
    TestedMonth,
    Track,
    chance_of_count,
    counted,
    hookimpl,
    listed,
    office_of,
)

# The payments on the bank's former routes, with whichever bank now stands in its place. Where the bank was at an end
# of the route and is simply left out, that is the bank which was next to it.
_IN_ITS_PLACE = """
    WITH ways AS (SELECT {way} AS way, min(first_date) AS first_date FROM paths WHERE NOT is_return GROUP BY ALL),
    former AS (
        SELECT list_position(way, $bank) AS place, way[:place - 1] AS head, way[place + 1:] AS tail
        FROM ways WHERE list_contains(way, $bank) AND first_date < $day),
    every AS (SELECT way, unnest(range(1, len(way) + 1)) AS place FROM ways),
    alike AS (
        SELECT way, way[every.place] AS other FROM every JOIN former
        ON every.place = former.place AND way[:every.place - 1] = head AND way[every.place + 1:] = tail
        UNION
        SELECT head || tail, coalesce(head[-1], tail[1]) FROM former WHERE head = [] OR tail = [])
    SELECT other, date, sum(count) AS payments, list(DISTINCT route) AS routes
    FROM dealings JOIN alike ON {way} = alike.way
    WHERE date BETWEEN $since AND $until AND is_first AND NOT is_return GROUP BY ALL ORDER BY other, date"""
_FORMER_DAYS = 180
_MONTH_DAYS = 365 / 12


@dataclass(frozen=True)
class _Event:
    bank: str
    day: date
    """The first day on which its flow should have stopped."""
    words: str
    exited_until: date | None = None
    """Of an exit that people decided, its last day. Until then, any payment behind a respondent counts."""

    @property
    def way(self) -> str:
        """Gives the column to follow it in. What befalls a head office befalls its branches too."""
        return "offices" if office_of(self.bank) == self.bank else "route"


class Displacement(MonthlyRule):
    """Finds business that goes on under another name after a bank was listed, or after you ended with it.

    Either another bank takes its place on the same routes, or the bank itself turns up behind another counterparty.
    Where the two banks have one parent, the finding is critical.
    """

    name = "displacement"
    title = "Displaced business"
    headline = (
        "A listed or exited bank's business goes on through another bank",
        "Listed or exited banks' business goes on through {} other banks",
    )
    severity = Severity.HIGH
    needs_whole_history = False
    remedy = "Find out whether the same customers are behind the payments, and who owns the bank that took them over."

    class Options(RuleOptions):
        days: int = Field(90, ge=1, le=3650, description="For how long after the listing or exit to look.")
        min_rate: float = Field(0.5, gt=0, description="The share of its former rate that the other bank must gain.")
        min_payments: int = Field(3, ge=1, description="The fewest payments, before and after.")
        chance: float = Field(0.0005, gt=0, le=1, description="How unlikely the gain must be, by that bank's own past.")

    _is_early = False

    def check_early(self, network: Network, options: Options) -> Outcome | None:
        """Finds an exited bank behind a respondent, which needs no whole month."""
        self._is_early = True
        return self.check(network, options) if network.exited else None

    def lacks(self, network: Network, options: Options) -> str:
        screening = network.history.screening
        days = [match.listed_on for match in screening.matches()] if screening else [None]
        has_register = any(track.accounts or track.closed for track in network.tracks)
        if days and not any(days) and not has_register and not _events(network):
            return "it needs a sanctions list with the days of listing, or an account register with those of closing"
        first = network.tracks.first_day or date.max
        start = TestedMonth(network, network.tracks.tested[0]).start
        for event in _events(network):
            if event.day <= first and not event.exited_until and (start - event.day).days < options.days:
                return f"no payments were read from before {event.bank} {event.words}"
        return ""

    def alerts(self, network: Network, month: TestedMonth, options: Options) -> Iterator[Alert]:
        for event in _events(network):
            until = min(event.day + timedelta(options.days), month.end)
            if max(event.day, month.start) <= until and not self._is_early:
                yield from _taken_over(network, month, event, until, options)
                yield from _reappeared(network, month, event, until)
            if event.exited_until and event.day <= month.end:
                yield from _behind_a_respondent(network, month, event, event.exited_until)


def _events(network: Network) -> list[_Event]:
    screening = network.history.screening
    listed_on: dict[str, date] = {}
    for match in screening.matches() if screening else ():
        if match.status == "confirmed" and match.listed_on:
            listed_on[match.bank] = min(match.listed_on, listed_on.get(match.bank, date.max))
    events = [_Event(bank, day, f"was listed on {day}") for bank, day in sorted(listed_on.items())]
    for bank in network.history.exited:
        for first, last in network.history.bank(bank).after_exit:
            events.append(_Event(bank, first, f"had its exit on {first - timedelta(1)}", last))
    exits = {(event.bank, event.day) for event in events if event.exited_until}
    closings = filter(None, map(_closing, network.tracks))
    events += [event for event in closings if (event.bank, event.day) not in exits]
    of_heads = {(event.bank, event.day) for event in events if event.way == "offices"}
    return [event for event in events if event.way == "offices" or (office_of(event.bank), event.day) not in of_heads]


def _closing(track: Track) -> _Event | None:
    """Returns the end of a counterparty's accounts. Where the register has no day, that is its last payment's."""
    if track.closed and track.closed > date.min:
        return _Event(track.bank, track.closed + timedelta(1), f"lost its account on {track.closed}")
    if track.closed and (last := max((month.last for month in track.months.values() if month.last), default=None)):
        return _Event(track.bank, last + timedelta(1), f"has lost its account, which it last used on {last}")
    return None


def _known(network: Network, office: str) -> str:
    """Returns the head office, or a branch of it where only branches are in the payments."""
    history = network.history
    return office if office in history else next(bank for bank in history.banks if office_of(bank) == office)


def _taken_over(
    network: Network, month: TestedMonth, event: _Event, until: date, options: Displacement.Options
) -> Iterator[Alert]:
    since = max(event.day - timedelta(_FORMER_DAYS), network.tracks.first_day or date.min)
    by_bank: dict[str, list[Any]] = {}
    for row in month.query(
        _IN_ITS_PLACE.format(way=event.way), bank=event.bank, day=event.day, since=since, until=until
    ):
        by_bank.setdefault(row.other, []).append(row)

    def paid(bank: str, first: date, last: date) -> int:
        return sum(row.payments for row in by_bank.get(bank, ()) if first <= row.date <= last)

    eve, former_days = event.day - timedelta(1), (event.day - since).days
    if paid(event.bank, since, eve) < options.min_payments:
        return
    rate = paid(event.bank, since, eve) / former_days
    history = network.history
    for other in sorted(by_bank.keys() - {event.bank, *network.own, *map(office_of, network.own)}):
        is_related = history.bank(_known(network, other)).institution == history.bank(event.bank).institution
        # A slow flow shows only over the whole time, and one that began late only in this month.
        for first in dict.fromkeys((max(event.day, month.start), event.day)) if paid(other, month.start, until) else ():
            days, now = (until - first).days + 1, paid(other, first, until)
            usual = paid(other, since, eve) / former_days * days
            burstiness = network.tracks.burstiness(month.name) * 1.5 + 1 / max(paid(other, since, eve), 1)
            is_unlikely = is_related or chance_of_count(now, usual, burstiness) <= options.chance
            if now >= options.min_payments and now - usual >= options.min_rate * rate * days and is_unlikely:
                routes = sorted({tuple(route) for row in by_bank[other] if row.date >= first for route in row.routes})
                figures = {"former": rate, "usual": usual / days, "now": now / days}
                figures = {name: daily * _MONTH_DAYS for name, daily in figures.items()}
                yield from _takeover_alerts(network, month, event, other, routes, first, figures, is_related)
                break


def _takeover_alerts(
    network: Network,
    month: TestedMonth,
    event: _Event,
    other: str,
    routes: list[tuple[str, ...]],
    first: date,
    figures: dict[str, float],
    is_related: bool,
) -> Iterator[Alert]:
    rows = month.query(
        """SELECT counterparty, file, line, payment_id, inward, route, offices FROM dealings
           WHERE date BETWEEN $first AND $end AND NOT is_return AND route IN (SELECT unnest($routes)) ORDER BY ALL""",
        first=first,
        routes=list(map(list, routes)),
    )
    # The alert is for the bank itself, or for the counterparty that stands between you and it.
    nearest = min(
        rows,
        key=lambda row: (not _is_beside(network, row, other), office_of(row.counterparty) != office_of(other)),
    )
    is_direct = office_of(nearest.counterparty) == office_of(other)
    other = _known(network, other)
    old, new = network.history.label(event.bank), network.history.label(other)
    yield Alert(
        nearest.counterparty,
        f"{old} {event.words}, and had {figures['former']:,.1f} payments a month until then. Counting from {first}, "
        f"{new} has had {figures['now']:,.1f} a month in its place on the same routes, against "
        f"{figures['usual']:,.1f} before {event.day}." + (" The two have a common parent." if is_related else ""),
        f"Has {new} taken over customers of {old}, and how are the two connected?",
        [row for row in rows if row.counterparty == nearest.counterparty] if is_direct else rows,
        about=[event.bank, other],
        others=[other, event.bank],
        evidence={
            "reason": "moved",
            "from": event.bank,
            "to": other,
            "route": nearest.route,
            "common_parent": is_related,
        },
        chart=BarChart(
            title="Payments a month on those routes",
            labels=[f"{event.bank} before", f"{other} before", f"{other} now"],
            values=list(figures.values()),
            limit=2,
        ),
        severity=Severity.CRITICAL if is_related else None,
    )


def _is_beside(network: Network, path: Any, bank: str) -> bool:
    """Says whether the bank is on the same side of yours as the path's counterparty."""
    places = [path.offices.index(office_of(one)) for one in (bank, path.counterparty)]
    return set(path.offices[min(places) : max(places)]).isdisjoint(map(office_of, network.own))


def _carriers(network: Network, month: TestedMonth, event: _Event) -> list[Any]:
    """Returns the paths on which the bank is a counterparty, or is behind one."""
    sql = f"FROM paths WHERE list_contains({event.way}, $bank) AND NOT is_return ORDER BY ALL"
    return [path for path in month.query(sql, bank=event.bank) if _is_beside(network, path, event.bank)]


def _reappeared(network: Network, month: TestedMonth, event: _Event, until: date) -> Iterator[Alert]:
    carriers = _carriers(network, month, event)
    former = {path.counterparty for path in carriers if path.first_date < event.day}
    known = set(map(office_of, [*former, event.bank]))
    before = "directly" if len(known) == 1 else f"through {listed(sorted(former), most=3)}"
    newcomers = [path for path in carriers if former and office_of(path.counterparty) not in known]
    if event.exited_until:
        newcomers = [path for path in newcomers if network.tracks[path.counterparty].is_correspondent]
    words = f"{event.words}, and until then dealt with you {before}"
    yield from _alerts_on(network, month, event.bank, words, newcomers, (date.min, until))


def _behind_a_respondent(network: Network, month: TestedMonth, event: _Event, last: date) -> Iterator[Alert]:
    """Finds an exited bank behind any respondent. Your correspondents bring any bank's payments."""
    others = [
        path for path in _carriers(network, month, event) if office_of(path.counterparty) != office_of(event.bank)
    ]
    paths = [path for path in others if not network.tracks[path.counterparty].is_correspondent]
    yield from _alerts_on(network, month, event.bank, event.words, paths, (event.day, last))


def _alerts_on(
    network: Network, month: TestedMonth, behind: str, words: str, paths: list[Any], days: tuple[date, date]
) -> Iterator[Alert]:
    """Yields an alert for each counterparty that had payments on these paths and days."""
    label = network.history.label(behind)
    for bank in sorted({path.counterparty for path in paths}):
        routes = [path.route for path in paths if path.counterparty == bank]
        condition = "date BETWEEN $first AND $last AND route IN (SELECT unnest($routes))"
        if rows := month.payments(bank, condition, first=days[0], last=days[1], routes=routes):
            track = network.tracks[bank]
            yield Alert(
                bank,
                f"{label} {words}. In {month.words} it was behind {track.label}, in {counted(len(rows), 'payment')}.",
                f"Since when does it serve {label}, and did it know?",
                rows,
                about=[behind],
                others=[behind],
                evidence={"reason": "reappeared", "from": behind, "route": routes[0]},
                chart=track.chart(f"Payments for {behind}", month.name, {month.name: len(rows)}),
            )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [Displacement]
