"""The tables of what differs from the previous run, beside its findings."""

import json
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.rule import figures_of
from cbaudit.engine.results.table import Cell, Table
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.wording import counted

Link: TypeAlias = tuple[str, str]
Values: TypeAlias = dict[tuple[str, str], Cell]


def changed_values(before: Audit, now: Audit) -> list[Table]:
    figures = _differing(_figures(before), _figures(now))
    settings = _differing(_settings(before), _settings(now))
    return [
        Table("Figures that changed", ["Of", "Figure", "Before", "Now"], figures),
        Table("Lists and settings that changed", ["Of", "What", "Before", "Now"], settings, appendix=True),
    ]


def gained_and_lost(before: Collection[Link], now: Collection[Link]) -> list[Table]:
    """Banks and relationships, whatever their spelling."""
    keys = {bank: id_key(bank) for bank in {bank for links in (before, now) for link in links for bank in link}}

    def banks(links: Collection[Link]) -> dict[Any, Sequence[str]]:
        return {keys[bank]: (bank,) for link in links for bank in link}

    def relationships(links: Collection[Link]) -> dict[Any, Sequence[str]]:
        return {(keys[source], keys[target]): (source, target) for source, target in links if source != target}

    return [
        _movement("Banks", ["Bank"], banks(before), banks(now)),
        _movement("Relationships", ["From", "To"], relationships(before), relationships(now)),
    ]


def _movement(title: str, columns: list[str], before: dict[Any, Sequence[str]], now: dict[Any, Sequence[str]]) -> Table:
    gained = [("gained", *now[key]) for key in sorted(now.keys() - before.keys())]
    lost = [("lost", *before[key]) for key in sorted(before.keys() - now.keys())]
    return Table(f"{title}: {len(gained):,} gained, {len(lost):,} lost", ["Change", *columns], gained + lost)


def _differing(old: Values, new: Values) -> list[Sequence[Cell]]:
    return [(*key, old.get(key), new.get(key)) for key in new | old if old.get(key) != new.get(key)]


def _figures(audit: Audit) -> Values:
    figures: Values = {
        ("Network", "Banks"): audit.network.banks,
        ("Network", "Relationships"): audit.network.relationships,
        ("Network", "Payments"): audit.network.payments,
    }
    for rule in audit.rules:
        figures[rule.id, "Result"] = rule.status.replace("_", " ")
        for label, value in figures_of(rule).items():
            figures[rule.id, label] = value
    return figures


def _settings(audit: Audit) -> Values:
    settings: Values = {("Ruleset", "fail_on"): audit.fail_on, ("Ruleset", "own"): ", ".join(audit.network.own)}
    for found in audit.screening.lists:
        settings["List", found.name] = f"{counted(found.entries, 'entry', 'entries')}, {found.date or 'undated'}"
    for rule in audit.rules:
        settings[rule.id, "severity"] = rule.severity
        for name in ("rationale", "owner", "approved"):
            settings[rule.id, name] = getattr(rule, name) or None
        for setting in rule.settings:
            settings[rule.id, setting.name] = json.dumps(setting.value, ensure_ascii=False)
    return settings
