"""The nesting-change rule."""

from collections.abc import Iterator
from datetime import date

from pydantic import Field

from cbaudit.engine import (
    Alert,
    BarChart,
    MonthlyRule,
    Network,
    Rule,
    RuleOptions,
    TestedMonth,
    Track,
    chance_of_share,
    counted,
    hookimpl,
    one_in,
)

# Last month counts too, so that an institution which began with a trickle is still new when it grows.
_NEWCOMERS = """
    WITH brought AS (
        SELECT counterparty, nested_for, date >= $start AS is_now, sum(count) AS payments, sum(value) AS value,
               min(date) AS first, max(date) AS last
        FROM dealings
        WHERE date BETWEEN ($start - INTERVAL 1 MONTH)::DATE AND $end AND inward AND NOT is_return GROUP BY ALL),
    shares AS (SELECT *, value / sum(value) OVER (PARTITION BY counterparty, is_now) AS share FROM brought),
    large AS (FROM shares WHERE payments >= $min_payments AND share >= $min_share),
    known AS (SELECT counterparty, nested_for, min(first_date) AS since FROM paths WHERE NOT is_return GROUP BY ALL)
    SELECT counterparty, nested_for, payments, value, share, first, last
    FROM large JOIN known USING (counterparty, nested_for)
    ANTI JOIN (FROM large WHERE NOT is_now) USING (counterparty, nested_for)
    WHERE is_now AND since >= $start - INTERVAL 1 MONTH ORDER BY ALL"""


class NestingChange(MonthlyRule):
    """Finds a respondent that begins to pass on another institution's payments, or many more of them.

    Your own correspondents are left out, since bringing other banks' payments is their job. An institution that
    is declared for the respondent is not new.
    """

    name = "nesting-change"
    title = "Change in nesting"
    headline = (
        "A respondent passes on more payments of other banks",
        "{} respondents pass on more payments of other banks",
    )
    months_needed = 6
    needs_values = True
    remedy = (
        "Ask how the respondent vets the institutions behind it. Declare those that you accept, and restrict the rest."
    )

    class Options(RuleOptions):
        min_payments: int = Field(3, ge=1, description="The fewest payments that a new institution brings in a month.")
        min_share: float = Field(0.1, ge=0, le=1, description="Its least share of the respondent's value in.")
        rise: float = Field(0.2, gt=0, le=1, description="By how much the nested share of the payments in must rise.")
        chance: float = Field(0.0005, gt=0, le=1, description="How unlikely that rise must be, by its own history.")

    def lacks(self, network: Network, options: Options) -> str:
        if not network.query("FROM paths WHERE origin != counterparty AND inward LIMIT 1"):
            return "no route names a bank behind a direct counterparty"
        return ""

    def alerts(self, network: Network, month: TestedMonth, options: Options) -> Iterator[Alert]:
        tested = {
            track.bank: track
            for track in network.tracks
            if not track.is_correspondent and len(track.before(month.name)) >= self.months_needed
        }
        ours = {network.bank(bank).institution for bank in network.own}
        explained = set()
        for row in month.query(_NEWCOMERS, **dict(options)):
            track = tested.get(row.counterparty)
            if track is None or row.nested_for in ours:
                continue
            if all(self._is_declared(network, day, track.bank, row.nested_for) for day in (row.first, row.last)):
                continue
            explained.add(track.bank)
            label = network.label(row.nested_for)
            yield Alert(
                track.bank,
                f"{track.label} began to pass on payments of {label}: {month.money(row.value)} in "
                f"{counted(row.payments, 'payment')} in {month.words}, or {row.share:.0%} of its value in. That "
                f"institution is new in its {len(track.before(month.name))} months of history.",
                f"Since when does it serve {label}, and what due diligence has it done?",
                month.payments(track.bank, "nested_for = $behind", behind=row.nested_for),
                about=[row.nested_for],
                others=[row.nested_for],
                evidence={"reason": "new_institution", "institution": row.nested_for, "share": row.share},
                chart=_chart(track, month),
            )
        for bank in sorted(tested.keys() - explained):
            yield from _rise(tested[bank], month, options)

    def _is_declared(self, network: Network, day: date, counterparty: str, institution: str) -> bool:
        """Says whether the counterparty's declaration names the institution, or else a rule `nested-relationships`."""
        if (is_named := network.history.declaration(counterparty, day).serves(institution)) is not None:
            return is_named

        def key(name: str) -> str:
            return network.institution_of(name).casefold()

        declarations = [options.declared for name, options in self.ruleset if name == "nested-relationships"]
        return any(
            key(bank) == key(counterparty) and institution.casefold() in map(key, served)
            for declared in declarations
            for bank, served in declared.items()
        )


def _rise(track: Track, month: TestedMonth, options: NestingChange.Options) -> Iterator[Alert]:
    now = track.months[month.name]
    earlier = [(one.nested, one.payments_in) for one in track.before(month.name)]
    if now.nested < options.min_payments or not any(count for _, count in earlier):
        return
    share = now.nested / now.payments_in
    usual = sum(nested for nested, _ in earlier) / sum(count for _, count in earlier)
    if round(share - usual, 9) < options.rise:
        return
    if (chance := chance_of_share(now.nested, now.payments_in, earlier)) <= options.chance:
        yield Alert(
            track.bank,
            f"Of the payments that {track.label} sent in {month.words}, {share:.0%} began at other institutions, "
            f"against a usual {usual:.0%}. Chance alone would give that in {one_in(chance)}.",
            "Which institutions behind it have grown, and why?",
            month.payments(track.bank, "nested_for IS NOT NULL"),
            evidence={"reason": "nested_share", "share": share, "usual": usual, "chance": chance},
            chart=_chart(track, month),
        )


def _chart(track: Track, month: TestedMonth) -> BarChart:
    nested = {name: one.nested for name, one in track.months.items()}
    return track.chart("Payments that began at other institutions", month.name, nested)


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [NestingChange]
