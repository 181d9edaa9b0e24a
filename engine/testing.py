"""A kit for testing rules: build a small network from a line of text, and run one rule on it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from datetime import date
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import MappingProxyType
from typing import Any

from .audit.attachments import Attachments
from .audit.rule_runner import result_of
from .network.data import CountryListing
from .network.network import Network
from .payments.ledger.folder import Ledger
from .payments.rates import Rates
from .plugin_api.outcome import Outcome
from .plugin_api.registry import Registry
from .plugin_api.rule import Rule
from .readers.collection import Collection
from .readers.expectations import EXPECTATION_COLUMNS
from .readers.files.source import Source
from .readers.inputs import Inputs, PaymentInput
from .readers.intake import Intake
from .rulesets.ruleset import ConfiguredRule
from .sanctions.lists import ListEntry, SanctionsList
from .values.bic import is_bic
from .values.country import country_code
from .values.dates import plain_day
from .values.entity import Entity
from .workflow.ledger.adding import new_writer
from .workflow.networks.loader import Loader
from .workflow.reading.collecting import read_once

__all__ = ["make_network", "run_rule"]

_registry = cache(Registry)


def make_network(
    relationships: str = "",
    *,
    payments: str | Iterable[str | Mapping[str, Any]] = "",
    senders: str | Iterable[str] = (),
    receivers: str | Iterable[str] = (),
    own: str | Iterable[str] = (),
    sanctioned: str | Iterable[str] = (),
    protected: str | Iterable[str] = (),
    banks: Mapping[str, Mapping[str, Any]] = MappingProxyType({}),
    as_of: date | None = None,
    base: str | None = None,
    accounts: str = "",
    start: date | None = None,
    end: date | None = None,
    rates: Mapping[str, float] = MappingProxyType({}),
    listings: Mapping[str, date | str | None] = MappingProxyType({}),
    country_risk: Iterable[Mapping[str, Any]] = (),
) -> Network:
    """Returns a network from routes such as ``"A>B>C>A, C>D"``. A lone id is a bank with no relationship.

    Routes in `payments` also give their ends roles. In a list, a payment may be a mapping of `route` and any of
    `date`, `amount`, `currency`, `payment_id`, `count`, `is_return` and `status`. Those before `start` are history.
    The other arguments take ids, in a list or parted by commas or spaces. `banks` gives each bank's columns of an
    entities file. With no roles at all they are inferred, as in a run. `accounts` is a register, in which ``"A>B"``
    is A's account at B. `rates` gives what one unit of each currency buys of `base`, on every day. `listings` is a
    watchlist, which gives each bank's day of listing, or None. Each item of `country_risk` has a `country`, and any
    of `list`, `from` and `to`.

    >>> make_network("A>B>C>A, C>D", banks={"D": {"country": "NO"}}).giant_scc.banks
    ('A', 'B', 'C')
    """
    inputs = Inputs(own=tuple(_words(own)), start=start, end=end)
    ledger = cache(Ledger.temporary)
    collection = Collection(inputs, as_of or date.today(), lambda: new_writer(ledger(), inputs))
    if rates and not base:
        raise TypeError("rates need the currency to convert to; give base")
    if listings:
        collection.lists.append(_watchlist(listings))
    collection.country_risk += map(_country_listing, country_risk)
    for route in _routes(relationships):
        collection.builder.add_bank(route[0])
        for source, target in pairwise(route):
            collection.builder.add_relationship(source, target)
    for holder, keeper in _routes(accounts):
        collection.builder.add_relationship(holder, keeper, account=True)
    _add_payments(collection, [payments] if isinstance(payments, str) else payments)
    flagged = {"sender": senders, "receiver": receivers, "sanctioned": sanctioned, "protected": protected}
    described = [(bank, {flag: True}) for flag, ids in flagged.items() for bank in _words(ids)]
    known = {column.name for column in fields(Entity)}
    for bank, columns in (*described, *banks.items()):
        others = [name for name in columns if name not in known or name in EXPECTATION_COLUMNS]
        attributes = MappingProxyType({name: str(columns[name]) for name in others})
        entity = Entity(id=bank, attributes=attributes)
        stated = {name: columns[name] for name in known & set(columns)}
        if stated.get("review_due"):
            stated["review_due"] = plain_day(stated["review_due"])
        collection.builder.descriptions.add(replace(entity, **stated))
    if collection.has_legs:
        read_once(collection, ledger(), _registry(), lambda _: None)
    if base:
        days = collection.shelf.days if collection.shelf else ()
        collection.rates = Rates(base, {(day, currency): rate for day in days for currency, rate in rates.items()})
    return Loader(collection).network()


def run_rule(rule: type[Rule], network: Network, /, **options: Any) -> Outcome:
    """Returns the rule's outcome.

    It raises whatever would make it crash in a run, such as a metric that JSON cannot hold.
    """
    settings = rule.Options(**options)
    outcome = rule().check(network, settings)
    result_of(ConfiguredRule(rule.name, rule, None, rule.severity, settings), outcome, network, Attachments())
    return outcome


def _add_payments(collection: Collection, payments: Iterable[str | Mapping[str, Any]]) -> None:
    rows: list[dict[str, Any]] = []
    for item in payments:
        rows += [{"route": route} for route in _routes(item)] if isinstance(item, str) else [dict(item)]
    if not rows:
        return
    account = collection.open_account("payments", "payments", "payments", "test data")
    intake = Intake(Source("payments", Path()), account, PaymentInput(), collection)
    for number, row in enumerate(rows, 1):
        route = row.pop("route")
        if row.get("date"):
            row["date"] = plain_day(row["date"])
        row.setdefault("payment_id", f"P{number}")
        intake.add_payment(route.split(">") if isinstance(route, str) else route, line=number, **row)


def _watchlist(listings: Mapping[str, date | str | None]) -> SanctionsList:
    entries = [
        ListEntry(bank, kind="bank id", bics=[bank] if is_bic(bank) else [], listed_on=plain_day(day) if day else None)
        for bank, day in listings.items()
    ]
    return SanctionsList("watchlist", "the watchlist", "your own list", None, entries)


def _country_listing(row: Mapping[str, Any]) -> CountryListing:
    start = plain_day(row["from"]) if row.get("from") else date.min
    end = plain_day(row["to"]) if row.get("to") else date.max
    return CountryListing(country_code(row["country"]) or row["country"], row.get("list", "risky"), start, end)


def _words(ids: str | Iterable[str]) -> list[str]:
    return re.findall(r"[^\s,;]+", ids) if isinstance(ids, str) else list(ids)


def _routes(text: str) -> list[list[str]]:
    return [route.split(">") for route in _words(re.sub(r"\s*>\s*", ">", text))]
