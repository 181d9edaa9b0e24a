"""What differs from the previous run.

A finding is resolved only when its rule ran, listed all its findings, and no longer has it. Any other missing finding
is unconfirmed, and is carried from run to run until one can say.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cbaudit.engine.archive.stored_run import StoredRun, links_of
from cbaudit.engine.network.network import Network
from cbaudit.engine.results.audit import Audit, Changes, FindingResult, RuleResult
from cbaudit.engine.results.table import Cell, Table
from cbaudit.engine.values.bank_id import id_key

from .attachments import LongTables


def open_findings(audit: Audit) -> dict[str, Sequence[FindingResult]]:
    """By rule id, every finding that is not known to be resolved."""
    dropped = dict(audit.changes.dropped) if audit.changes else {}
    return dropped | {rule.id: [*rule.findings, *rule.unconfirmed] for rule in audit.rules}


def with_changes(audit: Audit, network: Network, previous: StoredRun, tables: LongTables) -> Audit:
    before, earlier = previous.audit, open_findings(previous.audit)
    old_rules, unscreened = {rule.id: rule for rule in before.rules}, _out_of_sight(before, audit)
    rules = [_compared(rule, old_rules.get(rule.id), earlier.pop(rule.id, ()), unscreened) for rule in audit.rules]
    dropped = {rule_id: findings for rule_id, findings in earlier.items() if findings}

    findings = [finding for rule in rules for finding in rule.findings]
    new = [finding for finding in findings if finding.change == "new"]
    failing = sum(finding.severity.rank >= audit.fail_on.rank and not finding.waived for finding in new)
    for rule in (rule for rule in rules if rule.findings_omitted and rule.severity.rank >= audit.fail_on.rank):
        # Unlisted findings have no ids to compare, so any more of them than before count as new.
        failing += max(rule.findings_omitted - (old_rules[rule.id].findings_omitted if rule.id in old_rules else 0), 0)
    moved = [
        ("new", rule.title, found.severity, found.message)
        for rule in rules
        for found in rule.findings
        if found.change == "new"
    ]
    moved += [
        (kind, rule.title, found.severity, found.message)
        for kind in ("resolved", "unconfirmed")
        for rule in rules
        for found in getattr(rule, kind)
    ]
    moved += [
        ("rule dropped", rule_id, found.severity, found.message) for rule_id in dropped for found in dropped[rule_id]
    ]
    shown = [
        Table("Findings that came or went", ["Change", "Rule", "Severity", "Finding"], moved),
        Table(
            "Figures that changed", ["Of", "Figure", "Before", "Now"], _differences(_figures(before), _figures(audit))
        ),
        Table(
            "Lists and settings that changed",
            ["Of", "What", "Before", "Now"],
            _differences(_settings(before), _settings(audit)),
        ),
        *(_gained_and_lost(previous.links, links_of(network)) if previous.links is not None else ()),
    ]
    changes = Changes(
        previous_as_of=before.as_of,
        new=len(new),
        persisting=len(findings) - len(new),
        resolved=sum(len(rule.resolved) for rule in rules),
        unconfirmed=sum(map(len, [*dropped.values(), *(rule.unconfirmed for rule in rules)])),
        new_failing=failing,
        dropped=dropped,
        out_of_sight=unscreened,
        tables=[tables.result(table, "changes") for table in shown if table.rows],
    )
    doubts = (
        ["The previous run does not match its manifest, so the comparison may be wrong."] if previous.altered else []
    )
    doubts += ["The previous run is dated after this one."] if before.as_of > audit.as_of else []
    scope = audit.scope.model_copy(update={"warnings": [*audit.scope.warnings, *doubts]})
    return audit.model_copy(update={"rules": rules, "changes": changes, "scope": scope})


def _out_of_sight(before: Audit, audit: Audit) -> dict[str, str]:
    """Banks that were watched as own or through a list, which this run no longer has; with `own` or that list's key."""
    watched = dict(before.changes.out_of_sight) if before.changes else {}
    watched |= {match.bank: match.list_key for match in before.screening.matches} | dict.fromkeys(
        before.network.own, "own"
    )
    lists, matched = {found.key for found in audit.screening.lists}, {match.bank for match in audit.screening.matches}
    return {
        bank: how
        for bank, how in sorted(watched.items())
        if (bank not in audit.network.own if how == "own" else how not in lists and bank not in matched)
    }


def _named(finding: FindingResult) -> list[object]:
    route = finding.evidence.get("route")
    return [*finding.banks, *(map(str, route) if isinstance(route, list) else ())]


def _compared(
    rule: RuleResult, old: RuleResult | None, earlier: Sequence[FindingResult], unscreened: Mapping[str, str]
) -> RuleResult:
    gone = {finding.id: finding for finding in earlier}
    findings = [
        finding.model_copy(
            update={"change": "persisting", "first_seen": known.first_seen}
            if (known := gone.pop(finding.id, None))
            else {"change": "new"}
        )
        for finding in rule.findings
    ]
    complete = rule.status in ("pass", "fail") and not rule.findings_omitted and (old is None or old.use == rule.use)
    resolved = [found for found in gone.values() if complete and unscreened.keys().isdisjoint(_named(found))]
    settled = {found.id for found in resolved}
    unconfirmed = [found for found in gone.values() if found.id not in settled]
    return rule.model_copy(update={"findings": findings, "resolved": resolved, "unconfirmed": unconfirmed})


def _differences(old: Mapping[tuple[str, str], Cell], new: Mapping[tuple[str, str], Cell]) -> list[Sequence[Cell]]:
    return [(*key, old.get(key), new.get(key)) for key in {**new, **old} if old.get(key) != new.get(key)]


def _figures(audit: Audit) -> dict[tuple[str, str], Cell]:
    figures: dict[tuple[str, str], Any] = {
        ("Network", name.capitalize()): getattr(audit.network, name) for name in ("banks", "relationships", "payments")
    }
    for rule in audit.rules:
        figures[rule.id, "Result"] = rule.status.replace("_", " ")
        for name, label in (rule.metric_labels or {name: name for name in rule.metrics}).items():
            value = rule.metrics.get(name)
            figures[rule.id, label] = len(value) if isinstance(value, list | dict) else value
    return figures


def _settings(audit: Audit) -> dict[tuple[str, str], Cell]:
    settings: dict[tuple[str, str], Cell] = {
        ("Ruleset", "fail_on"): audit.fail_on,
        ("Ruleset", "own"): ", ".join(audit.network.own),
    }
    settings |= {
        ("List", found.name): f"{found.entries:,} entries, {found.date or 'undated'}" for found in audit.screening.lists
    }
    for rule in audit.rules:
        settings[rule.id, "severity"] = rule.severity
        settings |= {
            (rule.id, setting.name): json.dumps(setting.value, ensure_ascii=False) for setting in rule.settings
        }
    return settings


def _gained_and_lost(old: frozenset[tuple[str, str]], new: Sequence[tuple[str, str]]) -> Iterator[Table]:
    keys = {bank: id_key(bank) for bank in {bank for links in (old, new) for link in links for bank in link}}
    banks = [{keys[bank]: (bank,) for link in links for bank in link} for links in (old, new)]
    pairs = [{(keys[a], keys[b]): (a, b) for a, b in links if a != b} for links in (old, new)]
    sides: list[Any] = [("Banks", ["Bank"], banks), ("Relationships", ["From", "To"], pairs)]
    for title, columns, (before, now) in sides:
        gained, lost = (
            [side[key] for key in sorted(side.keys() - other.keys())] for side, other in ((now, before), (before, now))
        )
        rows = [*(("gained", *item) for item in gained), *(("lost", *item) for item in lost)]
        yield Table(f"{title}: {len(gained):,} gained, {len(lost):,} lost", ["Change", *columns], rows)
