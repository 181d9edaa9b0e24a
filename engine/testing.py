"""A kit for testing rules: build a small network from a line of text, and run one rule on it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from types import MappingProxyType
from typing import Any

from .audit.attachments import Attachments
from .audit.rule_runner import result_of
from .network.network import Network
from .plugin_api.outcome import Outcome
from .plugin_api.rule import Rule
from .readers.collection import Collection
from .readers.inputs import Inputs
from .rulesets.ruleset import ConfiguredRule
from .values.entity import Entity
from .workflow.loading import network_of

__all__ = ["make_network", "run_rule"]


def make_network(
    relationships: str = "",
    *,
    payments: str = "",
    senders: str | Iterable[str] = (),
    receivers: str | Iterable[str] = (),
    own: str | Iterable[str] = (),
    sanctioned: str | Iterable[str] = (),
    protected: str | Iterable[str] = (),
    banks: Mapping[str, Mapping[str, Any]] = MappingProxyType({}),
) -> Network:
    """A network from routes such as ``"A>B>C>A, C>D"``. A lone id is a bank with no relationship.

    Routes in `payments` also give their ends roles. The other arguments take ids, in a list or parted by commas or
    spaces. `banks` gives each bank's columns of an entities file. With no roles at all they are inferred, as in a run.

    >>> make_network("A>B>C>A, C>D", banks={"D": {"country": "NO"}}).giant_scc.banks
    ('A', 'B', 'C')
    """
    collection = Collection(Inputs(own=tuple(_words(own))), Path(), date.today())
    for route in _routes(relationships):
        collection.builder.add_bank(route[0])
        for source, target in pairwise(route):
            collection.builder.add_relationship(source, target)
    for number, route in enumerate(_routes(payments), 1):
        collection.tally.add(tuple(route), "", None, None, f"P{number}")
    flagged = {"sender": senders, "receiver": receivers, "sanctioned": sanctioned, "protected": protected}
    described = [(bank, {flag: True}) for flag, ids in flagged.items() for bank in _words(ids)]
    known = {column.name for column in fields(Entity)}
    for bank, columns in (*described, *banks.items()):
        attributes = MappingProxyType({name: str(value) for name, value in columns.items() if name not in known})
        entity = Entity(id=bank, attributes=attributes)
        collection.builder.descriptions.add(replace(entity, **{name: columns[name] for name in known & set(columns)}))
    collection.finish()
    return network_of(collection)


def run_rule(rule: type[Rule], network: Network, /, **options: Any) -> Outcome:
    """The rule's outcome. Raises whatever would make it crash in a run, such as a metric that JSON cannot hold."""
    settings = rule.Options(**options)
    outcome = rule().check(network, settings)
    result_of(ConfiguredRule(rule.name, rule, None, rule.severity, settings), outcome, Attachments())
    return outcome


def _words(ids: str | Iterable[str]) -> list[str]:
    return re.findall(r"[^\s,;]+", ids) if isinstance(ids, str) else list(ids)


def _routes(text: str) -> list[list[str]]:
    return [route.split(">") for route in _words(re.sub(r"\s*>\s*", ">", text))]
