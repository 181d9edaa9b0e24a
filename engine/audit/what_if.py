"""A changed network beside the present one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from cbaudit.engine.graph.dependence import parted_by_change
from cbaudit.engine.graph.digraph import Digraph, ints
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.directory import one_or_many
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.comparison import WhatIf
from cbaudit.engine.results.rule import RuleResult, figures_of
from cbaudit.engine.results.table import Cell, Table

from .attachments import Attachments
from .verdict import with_verdict

_STATUS = {"pass": "pass", "fail": "FAIL", "not_applicable": "not assessed", "error": "CRASHED"}


def with_what_if(
    audit: Audit,
    baseline: Sequence[RuleResult],
    before: Network,
    after: Network,
    scenario: Scenario,
    attachments: Attachments,
) -> Audit:
    lost = _lost_service(data_of(before), data_of(after))
    nearer = _come_nearer(before, after)
    measures: list[Sequence[Cell]] = [
        ("Network", "Banks", len(before.banks), len(after.banks)),
        ("Network", "Relationships", before.relationship_count, after.relationship_count),
        *_side_by_side(baseline, audit.rules),
    ]
    rows = [(rule, measure, old, new, "" if old == new else "changed") for rule, measure, old, new in measures]
    tables = [
        Table("The scenario", ["Change", "Of"], list(_in_words(scenario))),
        Table("Before and after", ["Rule", "Measure", "Before", "After", "Change"], rows, open=True),
        Table(
            "Pairs that lose service",
            ["Bank", "As", "Counterparts lost", "For example"],
            lost,
            "Each pair is counted once.",
        ),
        Table("Sanctioned banks that come nearer", ["Bank", "Hops before", "Hops after"], nearer),
    ]
    what_if = WhatIf(
        scenario=asdict(scenario),
        lost_pairs=sum(count for _, _, count, _ in lost),
        nearer=[bank for bank, _, _ in nearer] if after.screening else None,
        tables=attachments.results(tables, "what-if"),
    )
    # The present network's attachments are not written: a plain run gives them.
    brief = [rule.model_copy(update={"tables": (), "charts": (), "scenario_file": None}) for rule in baseline]
    return with_verdict(audit.model_copy(update={"baseline": brief, "what_if": what_if}))


def _in_words(scenario: Scenario) -> Iterator[tuple[str, str]]:
    for change, items in vars(scenario).items():
        for item in items:
            yield change.replace("_", " "), " → ".join(one_or_many(item))


def _side_by_side(baseline: Sequence[RuleResult], rules: Sequence[RuleResult]) -> Iterator[Sequence[Cell]]:
    for old, new in zip(baseline, rules, strict=True):
        yield new.title, "Result", _STATUS[old.status], _STATUS[new.status]
        yield "", "Findings", old.finding_count, new.finding_count
        old_figures = figures_of(old)
        new_figures = figures_of(new)
        for label in old_figures | new_figures:
            yield "", label, old_figures.get(label), new_figures.get(label)


def _lost_service(before: NetworkData, after: NetworkData) -> list[tuple[str, str, int, str]]:
    """Finds the pairs that lose service. It goes by today's roles, on one numbering for the banks of both networks."""
    new_banks = sorted(set(after.ids) - set(before.ids))
    ids = [*before.ids, *new_banks]
    position = {bank: vertex for vertex, bank in enumerate(ids)}
    number = ints([position[bank] for bank in after.ids])
    parted = parted_by_change(
        Digraph.from_edges(len(ids), before.graph.tails, before.graph.heads),
        Digraph.from_edges(len(ids), number[after.graph.tails], number[after.graph.heads]),
        np.pad(before.senders, (0, len(new_banks))),
        np.pad(before.receivers, (0, len(new_banks))),
    )
    rows = [
        (ids[end], "receiver" if is_receiver else "sender", count, ids[example])
        for is_receiver, end, count, example in parted
    ]
    return sorted(rows, key=lambda row: -row[2])


def _come_nearer(before: Network, after: Network) -> list[tuple[str, int | str, int]]:
    old = _separation(before)
    new = _separation(after)
    return [(bank, old.get(bank, "no route"), now) for bank, now in new.items() if now < old.get(bank, math.inf)]


def _separation(network: Network) -> dict[str, int]:
    """Returns the hops to each sanctioned bank that has a route to or from an own bank."""
    ways = [network.routes(network.own, "outbound"), network.routes(network.own, "inbound")]
    separation = {}
    for bank in sorted(data_of(network).sanctioned):
        if found := [hops for way in ways if (hops := way.hops(bank)) is not None]:
            separation[bank] = min(found)
    return separation
