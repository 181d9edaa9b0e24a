"""A changed network beside the present one."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from cbaudit.engine.graph.dependence import parted_by_change
from cbaudit.engine.graph.digraph import Digraph
from cbaudit.engine.network.network import Network
from cbaudit.engine.network.scenario import Scenario
from cbaudit.engine.results.audit import Audit, RuleResult, WhatIf
from cbaudit.engine.results.table import Cell, Table

from .attachments import LongTables

_STATUS = {"pass": "pass", "fail": "FAIL", "not_applicable": "not assessed", "error": "CRASHED"}


def compared(
    audit: Audit,
    baseline: Sequence[RuleResult],
    before: Network,
    after: Network,
    scenario: Scenario,
    tables: LongTables,
) -> Audit:
    lost, nearer = _lost_service(before, after), _come_nearer(before, after)
    changes = [
        (key.replace("_", " "), item if isinstance(item, str) else " → ".join(item))
        for key, items in vars(scenario).items()
        for item in items
    ]
    sizes: list[Sequence[Cell]] = [
        ("Network", "Banks", len(before.banks), len(after.banks)),
        ("Network", "Relationships", before.relationship_count, after.relationship_count),
    ]
    rows = [(*row, "" if row[2] == row[3] else "changed") for row in (*sizes, *_side_by_side(baseline, audit.rules))]
    shown = [
        Table("The scenario", ["Change", "Of"], changes),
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
        lost_pairs=sum(row[2] for row in lost),
        nearer=[row[0] for row in nearer] if after.screening else None,
        tables=[tables.result(table, "what-if") for table in shown if table.rows],
    )
    # The present network's long tables are not written: a plain run gives them.
    brief = [rule.model_copy(update={"tables": (), "charts": (), "scenario_file": None}) for rule in baseline]
    crashed = {"verdict": "incomplete"} if any(rule.status == "error" for rule in baseline) else {}
    return audit.model_copy(update={"baseline": brief, "what_if": what_if, **crashed})


def _side_by_side(baseline: Sequence[RuleResult], rules: Sequence[RuleResult]) -> Iterator[Sequence[Cell]]:
    def figure(rule: RuleResult, name: str) -> Any:
        value = rule.metrics.get(name)
        return len(value) if isinstance(value, list | dict) else value

    for old, new in zip(baseline, rules, strict=True):
        yield new.title, "Result", _STATUS[old.status], _STATUS[new.status]
        yield "", "Findings", old.finding_count, new.finding_count
        labels = new.metric_labels or old.metric_labels or {name: name for name in {**old.metrics, **new.metrics}}
        yield from (("", label, figure(old, name), figure(new, name)) for name, label in labels.items())


def _lost_service(before: Network, after: Network) -> list[tuple[str, str, int, str]]:
    """By today's roles, on one numbering that has the banks of both networks."""
    ids = [*before.banks, *sorted(set(after.banks) - set(before.banks))]
    position, old, new = {bank: vertex for vertex, bank in enumerate(ids)}, before._facts, after._facts.graph
    number, added = np.array([position[bank] for bank in after.banks]), (0, len(ids) - len(before.banks))
    graphs = (
        Digraph.from_edges(len(ids), old.graph.tails, old.graph.heads),
        Digraph.from_edges(len(ids), number[new.tails], number[new.heads]),
    )
    found = parted_by_change(*graphs, np.pad(old.senders, added), np.pad(old.receivers, added))
    rows = [
        (ids[end], "receiver" if is_sink else "sender", count, ids[example]) for is_sink, end, count, example in found
    ]
    return sorted(rows, key=lambda row: -row[2])


def _come_nearer(before: Network, after: Network) -> list[tuple[str, int | str, int]]:
    def hops(network: Network) -> dict[str, int]:
        ways = network.routes(network.own, "outbound"), network.routes(network.own, "inbound")
        found = {bank: [way.hops(bank) for way in ways] for bank in network._sanctioned}
        return {
            bank: min(near)
            for bank, both in sorted(found.items())
            if (near := [hops for hops in both if hops is not None])
        }

    old, new = hops(before), hops(after)
    return [(bank, old.get(bank, "no route"), now) for bank, now in new.items() if bank not in old or now < old[bank]]
