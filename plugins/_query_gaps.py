"""What a query reads and the inputs lack. SQL takes a comparison with a blank for false, as if it passed."""

import re
from dataclasses import dataclass, field

from cbaudit.engine import Network, QueryShape

PAYMENT_VIEWS = ("payments", "history", "legs", "attempts", "attempt_history", "dealings")

_ATTRIBUTE = re.compile(r"(?i)\battributes\s*(?:[\[,]\s*'([^']*)'|\.(\w+))")
_OF_PAYMENTS = ("date", "amount", "currency", "base_amount", "payment_id", "type")
_MAY_BE_BLANK: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(PAYMENT_VIEWS, _OF_PAYMENTS),
    "banks": ("name", "country", "risk", "revenue"),
}
_MAY_BE_BLANK["dealings"] = (*_OF_PAYMENTS, "value", "origin_country", "destination_country")
_LABELS = ("payment_id", "type")
"""A query may show these and not depend on them."""


@dataclass
class Gaps:
    absent: list[str] = field(default_factory=list)
    """What the inputs lack altogether."""
    caveats: list[str] = field(default_factory=list)
    """What they lack in part."""
    unvalued: int = 0
    """The payments whose value it reads, and that have no rate."""


def gaps_of(network: Network, sql: str, shape: QueryShape) -> Gaps:
    names = shape.names_read
    gaps = Gaps()
    if "own" in names and not network.own:
        gaps.absent.append("own bank")
    if "sanctioned" in names and network.screening is None:
        gaps.absent.append("sanctions list")
    if not names.isdisjoint(("dealings", "paths")) and not network.own:
        gaps.absent.append("own bank")
    if "country_risk" in names and not network.country_risk:
        gaps.absent.append("list of countries")
    if not names.isdisjoint((*PAYMENT_VIEWS, "paths")) and network.payments is None and network.attempts is None:
        gaps.absent.append("payments")
        return gaps

    for view in (view for view in _MAY_BE_BLANK if view in names):
        read = [
            name for name in _MAY_BE_BLANK[view] if name in names and not (name in _LABELS and name in shape.only_shown)
        ]
        _add_blanks(gaps, network, view, {name: name for name in read})
    if "attributes" in names:
        _add_attributes(gaps, network, sql, [view for view in _MAY_BE_BLANK if view in names])
    gaps.absent = list(dict.fromkeys(gaps.absent))
    return gaps


def _add_blanks(gaps: Gaps, network: Network, view: str, columns: dict[str, str]) -> None:
    """`columns` has the SQL for each value, by its name in words."""
    if not columns:
        return
    counts = ", ".join(f"count({sql})" for sql in columns.values())
    total, *filled = network.query(f"SELECT count(*), {counts} FROM {view}")[0]
    for name, count in zip(columns, filled, strict=True):
        if total and not count:
            gaps.absent.append(name)
        elif count < total:
            gaps.caveats.append(f"Not assessed, with no {name}: {total - count:,} of {total:,} rows of {view}.")
            if name in ("base_amount", "value"):
                gaps.unvalued += network.query(f"SELECT count(amount) - count(base_amount) FROM {view}")[0][0]


def _add_attributes(gaps: Gaps, network: Network, sql: str, views: list[str]) -> None:
    """Banks and payments both have attributes. One is absent if none of the views that the query reads has it."""
    for key in sorted({"".join(spellings) for spellings in _ATTRIBUTE.findall(sql)}) or [""]:
        value = "attributes['{}']".format(key.replace("'", "''")) if key else "nullif(cardinality(attributes), 0)"
        name = f"attribute {key}".strip()
        counts = {view: network.query(f"SELECT count({value}), count(*) FROM {view}")[0] for view in views}
        if any(total for _, total in counts.values()) and not any(filled for filled, _ in counts.values()):
            gaps.absent.append(name)
        for view, (filled, total) in counts.items():
            if key and 0 < filled < total:
                what = "banks" if view == "banks" else f"rows of {view}"
                gaps.caveats.append(f"Not assessed, with no {name}: {total - filled:,} {what}.")
