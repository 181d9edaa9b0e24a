"""The audit of one period, which knows no other audit, and what the journal keeps of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from cbaudit.engine.audit.assembly import named_banks
from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.finding_id import finding_id, unlisted_id
from cbaudit.engine.audit.respondents import conducts_in
from cbaudit.engine.audit.rule_runner import PRUNED, is_untested, not_run, run_early, run_rules
from cbaudit.engine.audit.scope import early_end
from cbaudit.engine.journal.batches import NamedFile, keep_selections, with_files
from cbaudit.engine.journal.found import Batch, Conducts, Details, Found, Life, Part, Verdict, ground_of
from cbaudit.engine.journal.store import Store
from cbaudit.engine.network.analysis.conduct import Conduct
from cbaudit.engine.network.analysis.payments import selection_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.payments.ledger.part import FileReport, Index
from cbaudit.engine.payments.selection import amounts_of, sums_of
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.plugin_api.monthly import MonthlyRule
from cbaudit.engine.plugin_api.outcome import Finding
from cbaudit.engine.results.facts import Facts
from cbaudit.engine.results.rule import FindingResult, RuleResult
from cbaudit.engine.results.screening import MatchResult
from cbaudit.engine.rulesets.ruleset import ConfiguredRule, Ruleset
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.values.digests import hash_of
from cbaudit.engine.values.errors import PrunedHistoryError
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import counted
from cbaudit.engine.workflow.networks.loader import Loader, NoOwnBankError

from .known import Known
from .listings import entries_of, measures_of
from .plan import Slot


@dataclass(frozen=True)
class Made:
    """A period's network, with the result of each rule of the ruleset."""

    slot: Slot
    network: Network
    rules: Sequence[RuleResult]
    attachments: Attachments
    left_out: Mapping[str, str]
    """The rules that did not run, each as `skipped` or `untested`."""
    conducts: Mapping[str, Conduct]
    carried: Set[str] = frozenset()
    """The rules that did not run because an earlier audit's result still holds. No run can be written from it then."""


def timeless_rules(ruleset: Ruleset) -> set[str]:
    """Returns the rules whose result cannot change with the day of the call, and on which no other rule rests."""
    if any(one.rule.reads_findings and not is_shipped(one) for one in ruleset.rules):
        return set()
    read = {name for one in ruleset.rules for name, _ in one.rule.reads(one.options)}
    return {one.id for one in ruleset.rules if issubclass(one.rule, MonthlyRule) and is_shipped(one)} - read


def is_shipped(configured: ConfiguredRule) -> bool:
    return configured.rule.__module__.startswith("cbaudit.plugins.")


def audit_period(
    loader: Loader,
    ruleset: Ruleset,
    slot: Slot,
    former_own: Sequence[str],
    on_step: Callable[[str], None],
    carried: Set[str] = frozenset(),
) -> Made:
    """Runs the period's rules. Raises NoOwnBankError if its routes have no own bank, present or former."""
    answered = Period(slot.answers_from, slot.last)
    try:
        network = loader.network(slot.period, answered)
    except NoOwnBankError:
        network = loader.network(slot.period, answered, other_own=[*loader.own, *former_own])
    data = replace(data_of(network), today=slot.today or data_of(network).as_of)
    network = Network(data)
    wanted = {one.id for rule in ruleset.rules if slot.runs(rule) for one in ruleset.needed_for(rule)} - carried
    running = [rule for rule in ruleset.rules if rule.id in wanted]
    attachments = Attachments()

    def run(rules: Sequence[ConfiguredRule], on: Network) -> dict[str, RuleResult]:
        return {one.id: one for one in run_rules(rules, on, attachments, on_step, ruleset=ruleset.rules)}

    waiting = [rule for rule in ruleset.rules if rule.id not in wanted]
    early = waiting if slot.role == "running" else []
    if slot.rules == "without history":
        results = run(running, Network(replace(data, find_history=_pruned)))
        stopped = [rule for rule in running if results[rule.id].summary == PRUNED]
        results |= run([rule for rule in stopped if not rule.rule.needs_whole_history], network)
        early = [rule for rule in stopped if rule.rule.needs_whole_history]
    else:
        results = run(running, network)
    for rule in early:
        if result := run_early(rule, network, attachments):
            results[rule.id] = result
    crashed = {name for name, result in results.items() if result.status == "error"}
    left_out = {rule.id: "skipped" for rule in (*waiting, *early) if rule.id not in crashed}
    left_out |= {rule.id: "untested" for rule in running if is_untested(rule, network.as_of)}
    rules = [results.get(rule.id) or not_run(rule, PRUNED) for rule in ruleset.rules]
    # Only a run, and the last ended period, show the counterparties.
    conducts = {} if carried and slot.today is None else conducts_in(network, ruleset, rules)
    return Made(slot, network, rules, attachments, left_out, conducts, carried)


def _pruned() -> NetworkData:
    raise PrunedHistoryError


def found_by(made: Made, known: Known, store: Store, before: Found | None = None) -> Found:
    """Writes the audit's payments and details into the store, and returns what names them.

    `before` is the audit that has the results of the carried rules.
    """
    data = data_of(made.network)
    failing = [(rule, finding) for rule in made.rules if rule.status == "fail" for finding in rule.findings]
    batches = batches_of({finding.id: made.attachments.findings[finding.id] for _, finding in failing}, data, store)
    parts = []
    matches: dict[str, Sequence[MatchResult]] = {}
    for rule, finding in failing:
        given = made.attachments.findings[finding.id]
        life, listings = _life(given, finding, batches.get(finding.id), data)
        if listings:
            matches[finding.id] = _at_their_root(listings, data)
        grounds = sorted({ground_of(match.bank, match.entry_id) for match in listings})
        part = part_of(rule, finding, made.slot.period, life, batches.get(finding.id), grounds)
        named = {*finding.banks, *finding.payments_route}
        on_routes = _banks_on_routes(given) if known.has_countries and life == "payments" else ()
        has_account = "open_account" in finding.evidence
        is_grave = life == "payments" and finding.severity.rank >= Severity.HIGH.rank
        update = {
            "listed_on": min((match.listed_on or date.min for match in given.listings or ()), default=date.min),
            "measures": measures_of(listings),
            "entries": entries_of(listings),
            "known": sorted(known.of_banks(named) | known.of_countries({*named, *on_routes}, made.network)),
            "unstated": known.parents_lacking([*named, *(part.facts.banks or ())]) if is_grave else (),
            "typed": {bank: known.as_typed(bank) for bank in sorted(named) if life == "payments" or has_account},
            "shown": hash_of(finding.evidence)[:16] if life == "period" and finding.magnitude is None else "",
            "has_account": has_account,
            "sizes": dict(given.sizes),
            "stands": given.stands and part.payments is not None,
        }
        parts.append(part.model_copy(update=update))
    findings = {finding.id: finding for _, finding in failing}
    for rule in made.rules:
        if unlisted := unlisted_finding(rule):
            lasts = any(part.life != "standing" for part in parts if part.rule == rule.id)
            parts.append(part_of(rule, unlisted, made.slot.period, "period" if lasts else "standing"))
            findings[unlisted.id] = unlisted

    verdicts = {rule.id: verdict_of(rule, made.left_out.get(rule.id)) for rule in made.rules}
    banks = named_banks(made.network, made.rules)
    remedies = {rule.id: rule.remedy for rule in made.rules if rule.remedy}
    if before and made.carried:
        details = store.read(before.details, Details)
        verdicts |= {rule: before.verdicts[rule] for rule in made.carried}
        kept = [part for part in before.parts if part.rule in made.carried]
        parts += kept
        findings |= {part.finding: details.findings[part.finding] for part in kept}
        banks = {**details.banks, **banks}
        matches = {**details.matches, **matches}

    views = [one.payments for one in (data, data.attempts) if one and one.payments]
    return Found(
        verdicts=verdicts,
        parts=parts,
        details=store.keep(Details(findings=findings, banks=banks, matches=matches, remedies=remedies)),
        conducts=store.keep(Conducts(by_bank=made.conducts)) if made.conducts else "",
        bad_rows=len(data.provenance.rejected),
        unvalued=sum(_unvalued(view) for view in views),
        conflicts=len(data.completeness.conflicts) if data.completeness else 0,
        days=made.slot.days,
        history_days=made.slot.history_days,
        history_legs=made.slot.history_legs,
        today=made.slot.today,
        blanks=made.slot.blanks,
        ends_early=early_end(data) is not None,
        summary=_summary(made, verdicts),
    )


def _at_their_root(listings: Sequence[Match], data: NetworkData) -> list[MatchResult]:
    """Returns the matches that a decision can name. For a bank that is listed through an owner, that is the owner's."""
    through_others = {match.entry_id for match in listings if match.chain}
    roots = [match for match in listings if not match.chain]
    roots += [match for match in data.matches_to_review if match.entry_id in through_others and not match.chain]
    return [MatchResult(**asdict(match)) for match in {(one.bank, one.evidence): one for one in roots}.values()]


def _banks_on_routes(finding: Finding) -> set[str]:
    if finding.payments is None:
        return set()
    selection = selection_of(finding.payments)
    [sums] = sums_of([selection])
    return {bank for route in set(sums.route.tolist()) for bank in selection.view.route(route)}


def batches_of(findings: Mapping[str, Finding], data: NetworkData, store: Store) -> dict[str, Batch]:
    """Returns, for each finding that rests on payments or on files, a file of those."""
    selections = {name: selection_of(one.payments) for name, one in findings.items() if one.payments is not None}
    batches = keep_selections(store, selections)
    book = next((one.payments.book for one in (data, data.attempts) if one and one.payments), None)
    for name, finding in findings.items():
        if book and finding.files:
            files = named_files(book.shelf.reports, book.shelf.ledger.index, finding.files, data.as_of)
            batches[name] = with_files(store, batches.get(name), files)
    return batches


def named_files(reports: Sequence[FileReport], index: Index, names: Sequence[str], day: date) -> list[NamedFile]:
    """Returns these payment files by their content. One with no payment counts as of the day on which it came."""
    by_name = {name: report for report in reports for name in (report.name, *report.origins)}
    added = {stored.name: stored.added for stored in index.inputs}
    files = []
    for name in names:
        if report := by_name.get(name):
            last = max(report.legs_by_day, default=added.get(report.input, day))
            files.append(NamedFile(name, report.content or name, last))
        else:
            files.append(NamedFile(name, name, day))
    return files


def part_of(
    rule: RuleResult,
    finding: FindingResult,
    period: Period,
    life: Life,
    payments: Batch | None = None,
    grounds: Sequence[str] = (),
) -> Part:
    return Part(
        finding=finding.id,
        rule=rule.id,
        title=rule.title,
        life=life,
        first=period.start or date.min,
        last=period.end or date.max,
        severity=finding.severity,
        magnitude=finding.magnitude,
        banks=finding.banks,
        kind=finding.kind,
        message=finding.message,
        action=finding.action,
        facts=finding.facts or Facts(),
        payments=payments,
        grounds=grounds,
        is_partial=rule.partial,
    )


def verdict_of(rule: RuleResult, left_out: str | None = None) -> Verdict:
    status: Any = left_out or ("assessed" if rule.assessed else "unassessed")
    if rule.status == "error":
        status = "crashed"
    result = f"{'partial' if rule.partial else rule.status} {rule.severity.value}"
    unchecked = None
    if rule.omitted_ids is not None or not rule.findings_omitted:
        unchecked = sorted({*(rule.omitted_ids or ()), *(finding_id(rule.id, one) for one in rule.unchecked)})
    return Verdict(
        use=rule.use,
        section=rule.section,
        title=rule.title,
        status=status,
        is_required=rule.required,
        result=result,
        unchecked=unchecked,
    )


def unlisted_finding(rule: RuleResult) -> FindingResult | None:
    """Returns one finding that stands for those beyond the rule's `max_findings`, so that they too are open."""
    if rule.status != "fail" or not rule.findings_omitted:
        return None
    return FindingResult(
        id=unlisted_id(rule.id),
        severity=rule.severity,
        banks=[],
        message=f"The rule “{rule.title}” has {counted(rule.findings_omitted, 'more finding')} than it lists.",
        action=f"Raise max_findings of {rule.id}, to see all its findings",
        evidence={},
    )


def _life(
    given: Finding, result: FindingResult, batch: Batch | None, data: NetworkData
) -> tuple[Life, Sequence[Match]]:
    """Returns what a finding rests on, by what its rule returned, and the matches whose dismissal would end it."""
    listings = given.listings
    if listings is None:
        listings = list(_matches_of(result.banks, data))
    if batch is None:
        return "period" if given.of_period else "standing", listings
    has_listed_bank = listings or any(_matches_of(result.payments_route, data))
    return "listed" if given.listings is not None or has_listed_bank else "payments", listings


def _matches_of(banks: Sequence[str], data: NetworkData) -> Iterator[Match]:
    for one in (data, data.attempts):
        if one and one.screening and not one.sanctioned.keys().isdisjoint(banks):
            yield from (
                match for match in one.screening.matches() if match.bank in banks and match.status != "dismissed"
            )


def _unvalued(view: PaymentView) -> int:
    sums = view.route_sums
    return int(sums.unconverted.sum() - sums.without_amount.sum()) if view.rates else 0


def _summary(made: Made, verdicts: Mapping[str, Verdict]) -> str:
    """Returns a hash of what the period's run says beside its findings, as far as a change deserves a new run."""
    data = data_of(made.network)
    rules = [(rule, verdict.result, verdict.is_required) for rule, verdict in verdicts.items()]
    lists = sorted({source.key for source in data.screening.lists}) if data.screening else []
    files = [(file.used, file.rejected) for file in data.provenance.files if file.kind == "payments"]
    totals = [total.agrees for total in data.completeness.totals] if data.completeness else []
    value = amounts_of(data.payments.route_sums) if data.payments else {}
    return hash_of([rules, value, lists, [sum(column) for column in zip(*files, strict=True)], totals, made.slot.gaps])
