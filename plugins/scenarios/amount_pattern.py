"""The amount-pattern rule."""

from collections.abc import Iterator

from pydantic import Field

from cbaudit.engine import (
    Alert,
    MonthlyRule,
    Network,
    Rule,
    RuleOptions,
    TestedMonth,
    chance_of_share,
    hookimpl,
    one_in,
)

# Where amounts are often round, only the rounder ones may show that something has changed.
_PATTERNS = (
    ("round", "round amounts", "amount > 0 AND amount % $round::DECIMAL(18, 3) = 0"),
    ("round", "very round amounts", "amount > 0 AND amount % (10 * $round)::DECIMAL(18, 3) = 0"),
    ("just_under", "amounts just under {:,.0f}", "value >= $just_under * (1 - $margin) AND value < $just_under"),
)
# A row that stands for several payments has their sum, which says nothing of any one amount.
_SINGLE = "count = 1 AND amount IS NOT NULL AND NOT is_return"
_THIS_MONTH = """
    SELECT counterparty, count(*) FILTER ({pattern}) AS matching, count(*) AS payments,
           sum(count(*) FILTER (is_first AND {pattern})) OVER () - matching AS others_matching,
           sum(count(*) FILTER (is_first)) OVER () - payments AS others
    FROM dealings WHERE date BETWEEN $start AND $end AND {single} GROUP BY counterparty ORDER BY counterparty"""
_EARLIER = """
    SELECT counterparty, month, count(*) FILTER ({pattern}) AS matching, count(*) AS payments FROM dealings
    WHERE counterparty IN (SELECT unnest($banks)) AND date < $start AND {single} GROUP BY ALL ORDER BY ALL"""


class AmountPattern(MonthlyRule):
    """Finds a counterparty with far more round amounts, or amounts just under a threshold, than is usual.

    Its share of them must be far above both its own history's and that of your other payments in the month.
    """

    name = "amount-pattern"
    title = "Pattern of amounts"
    headline = ("A counterparty's amounts show a pattern", "The amounts of {} counterparties show a pattern")
    months_needed = 6
    needs_values = True
    remedy = "Ask for the customers and invoices behind the payments. See whether several belong together."

    class Options(RuleOptions):
        round: float = Field(
            1000,
            ge=0.001,
            description="A multiple of this, in the payment's currency, is round. One of ten times this is very round.",
        )
        just_under: float = Field(10_000, gt=0, description="The threshold, in the base currency.")
        margin: float = Field(0.1, gt=0, lt=1, description="How far under it, as a share of it, is just under.")
        min_payments: int = Field(5, ge=1, description="The fewest such payments in a month.")
        times: float = Field(2, ge=1, description="How many times its own usual share, and its peers', it must have.")
        chance: float = Field(0.0005, gt=0, le=1, description="How unlikely the month must be, by its own history.")

    def alerts(self, network: Network, month: TestedMonth, options: Options) -> Iterator[Alert]:
        found: set[tuple[str, str]] = set()
        for reason, words, pattern in _PATTERNS:
            candidates = [
                row
                for row in month.query(_THIS_MONTH.format(pattern=pattern, single=_SINGLE), **dict(options))
                if row.matching >= options.min_payments
                and (row.counterparty, reason) not in found
                and row.matching * max(row.others, 0) >= options.times * row.others_matching * row.payments
                and len(network.tracks[row.counterparty].before(month.name)) >= self.months_needed
            ]
            banks = [row.counterparty for row in candidates]
            sql = _EARLIER.format(pattern=pattern, single=_SINGLE)
            history = month.query(sql, banks=banks, **dict(options)) if banks else []
            for row in candidates:
                earlier = {
                    one.month: (one.matching, one.payments) for one in history if one.counterparty == row.counterparty
                }
                share = row.matching / row.payments
                usual = sum(some for some, _ in earlier.values()) / max(sum(count for _, count in earlier.values()), 1)
                chance = chance_of_share(row.matching, row.payments, list(earlier.values()))
                if share < options.times * usual or chance > options.chance:
                    continue
                track = network.tracks[row.counterparty]
                found.add((track.bank, reason))
                what = words.format(options.just_under)
                peers = f", and {row.others_matching / row.others:.0%} of your other payments" if row.others > 0 else ""
                percents = {name: 100 * some / count for name, (some, count) in earlier.items()}
                yield Alert(
                    track.bank,
                    f"{track.label} had {what} in {row.matching:,} of {row.payments:,} payments in {month.words}, or "
                    f"{share:.0%}, against its usual {usual:.0%}{peers}. Chance alone would give that in "
                    f"{one_in(chance)}.",
                    f"Who ordered the payments with {what}, and what are they for?",
                    month.payments(track.bank, f"{pattern} AND {_SINGLE}", **dict(options)),
                    about=[reason],
                    evidence={"reason": reason, "share": share, "usual": usual, "chance": chance},
                    chart=track.chart(f"Per cent with {what}", month.name, {**percents, month.name: 100 * share}),
                )


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [AmountPattern]
