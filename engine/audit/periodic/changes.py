"""What differs from the previous run.

A finding is resolved only when this run could have found it again. Any other missing finding is unconfirmed: it is
carried from run to run, and fails them, until one can tell.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.comparison import Changes
from cbaudit.engine.results.counterparty import Profile
from cbaudit.engine.results.rule import FindingResult, RuleResult
from cbaudit.engine.results.table import Table
from cbaudit.engine.values.wording import counted, listed

from .continuity import continuity_warnings, reasons_to_look_again
from .coverage import Coverage, RuleDoubts
from .differences import changed_values, gained_and_lost
from .growth import worsening
from .previous_run import PreviousRun, unlisted_id


def with_changes(audit: Audit, network: Network, previous: PreviousRun, attachments: Attachments) -> Audit:
    """Waivers are applied after this, and only then can `with_new_failures` say what newly fails."""
    before = previous.audit
    coverage = Coverage(audit, before)
    rules = [_compared(rule, previous, coverage, network) for rule in audit.rules]
    running = {rule.id for rule in rules}
    dropped = {
        rule_id: [_unconfirmed(finding, ["its rule no longer runs"], coverage) for finding in findings]
        for rule_id, findings in previous.open_findings.items()
        if findings and rule_id not in running
    }

    tables = [_came_or_went(rules, dropped), *changed_values(before, audit)]
    if previous.links is not None:
        tables += gained_and_lost(previous.links, data_of(network).links())
    findings = [finding for rule in rules for finding in rule.findings]
    resolved = [finding for rule in rules for finding in rule.resolved]
    counts = Counter(finding.change for finding in findings)
    changes = Changes(
        previous_as_of=before.as_of,
        previous=before.figures,
        new=counts["new"],
        persisting=counts["persisting"],
        worse=sum(finding.worse for finding in findings),
        resolved=len(resolved),
        quiet=sum(finding.quiet for finding in resolved),
        unconfirmed=sum(len(rule.unconfirmed) for rule in rules) + sum(map(len, dropped.values())),
        new_failing=0,
        dropped=dropped,
        out_of_sight=coverage.out_of_sight,
        tables=attachments.results(tables, "changes"),
    )
    warnings = [*coverage.input_warnings(), *audit.scope.warnings, *continuity_warnings(audit, network, previous)]
    if resolved:
        warnings += reasons_to_look_again(audit, rules, previous)
    # What was known of an unconfirmed finding's banks is handed on with it.
    carried = {bank for rule in rules for finding in rule.unconfirmed for bank in finding.banks}
    banks = {**audit.banks, **{bank: before.banks[bank] for bank in sorted(carried & before.banks.keys())}}
    scope = audit.scope.model_copy(update={"warnings": warnings})
    return audit.model_copy(update={"rules": rules, "changes": changes, "scope": scope, "banks": banks})


def _compared(rule: RuleResult, previous: PreviousRun, coverage: Coverage, network: Network) -> RuleResult:
    old = previous.rules.get(rule.id)
    gone = {finding.id: finding for finding in previous.open_findings.get(rule.id, ())}
    unlisted_before = set(old.omitted_ids or ()) if old else set()
    findings = []
    for finding in rule.findings:
        if known := gone.pop(finding.id, None):
            findings.append(_persisting(finding, known, rule, coverage))
        elif finding.id in unlisted_before:
            findings.append(finding.model_copy(update={"change": "persisting", "first_seen": previous.audit.as_of}))
        else:
            findings.append(finding.model_copy(update={"change": "new"}))

    resolved = []
    unconfirmed = []
    doubts_of_rule = RuleDoubts(rule, old)
    no_longer_profiled = _banks_profiled(old) - _banks_profiled(rule)
    for finding in gone.values():
        doubts = [*coverage.doubts(finding, rule), *doubts_of_rule.about(finding)]
        doubts = doubts or list(coverage.descriptions_lost(finding, rule, network))
        if doubts:
            unconfirmed.append(_unconfirmed(finding, doubts, coverage))
        elif no_longer_profiled.intersection(finding.banks):
            resolved.append(
                _earlier(finding, quiet=True, note="It had no payment this period, and has no open account.")
            )
        elif finding.id != unlisted_id(rule.id):
            resolved.append(_resolved(finding, network, previous))
    caveats = list(rule.caveats)
    if unconfirmed:
        count = counted(len(unconfirmed), "earlier finding")
        caveats.append(f"This run cannot confirm the end of {count}. {unconfirmed[0].note}")
    update = {
        "findings": findings,
        "resolved": resolved,
        "unconfirmed": unconfirmed,
        "caveats": caveats,
        "profiles": _beside(rule.profiles, old.profiles if old else ()),
    }
    return rule.model_copy(update=update)


def _banks_profiled(rule: RuleResult | None) -> set[str]:
    return {profile.activity.bank for profile in rule.profiles} if rule else set()


def _beside(profiles: Sequence[Profile], before: Sequence[Profile]) -> list[Profile]:
    earlier = {profile.activity.bank: profile.activity.turnover for profile in before}
    return [profile.model_copy(update={"previous": earlier.get(profile.activity.bank)}) for profile in profiles]


def _persisting(finding: FindingResult, known: FindingResult, rule: RuleResult, coverage: Coverage) -> FindingResult:
    ways = worsening(finding, known)
    update: dict[str, object] = {
        "change": "persisting",
        "first_seen": known.first_seen,
        "worse": bool(ways),
        "note": _sentence(ways),
    }
    # To be milder needs a check, as to be gone does.
    if finding.severity.rank < known.severity.rank and (doubts := list(coverage.doubts(known, rule))):
        note = _sentence([*ways, f"it stays {known.severity}, since {listed(doubts)}"])
        update |= {"severity": known.severity, "note": note, "seen_with": coverage.seen_with(known)}
    return finding.model_copy(update=update)


def _unconfirmed(finding: FindingResult, doubts: Sequence[str], coverage: Coverage) -> FindingResult:
    return _earlier(finding, note=_sentence(doubts), seen_with=coverage.seen_with(finding))


def _resolved(finding: FindingResult, network: Network, previous: PreviousRun) -> FindingResult:
    """A payment that was made is not undone by a period without another."""
    paid = finding.evidence.get("payments")
    if finding.evidence.get("observed") is not True or not isinstance(paid, dict):
        return _earlier(finding)
    present = [bank for bank in finding.banks if bank in network]
    if network.payments and any(network.payments.between(network.own, bank).count for bank in present):
        return _earlier(finding, note="Payments with this bank go on, but the lists or the rule no longer flag it.")
    last_seen = paid.get("last") or previous.audit.as_of
    return _earlier(finding, quiet=True, note=f"There was no payment this period, last seen on {last_seen}.")


def _earlier(finding: FindingResult, **update: object) -> FindingResult:
    """Without what was true only of the run that made it, such as its file of payments."""
    evidence = {key: value for key, value in finding.evidence.items() if key != "payments_file"}
    cleared = {"evidence": evidence, "worse": False, "newly_failing": False, "note": "", "seen_with": ()}
    return finding.model_copy(update=cleared | update)


def _sentence(clauses: Sequence[str]) -> str:
    text = "; ".join(clauses)
    return text and f"{text[0].upper()}{text[1:]}."


def _came_or_went(rules: Sequence[RuleResult], dropped: Mapping[str, Sequence[FindingResult]]) -> Table:
    moved = [("worse", rule.title, found) for rule in rules for found in rule.findings if found.worse]
    moved += [("new", rule.title, found) for rule in rules for found in rule.findings if found.change == "new"]
    moved += [("unconfirmed", rule.title, found) for rule in rules for found in rule.unconfirmed]
    moved += [("rule dropped", rule_id, found) for rule_id in dropped for found in dropped[rule_id]]
    moved += [("no payment", rule.title, found) for rule in rules for found in rule.resolved if found.quiet]
    moved += [("resolved", rule.title, found) for rule in rules for found in rule.resolved if not found.quiet]
    rows = [(change, title, found.severity, f"{found.message} {found.note}".strip()) for change, title, found in moved]
    return Table("Findings that came, went or grew", ["Change", "Rule", "Severity", "Finding"], rows)
