"""What pruning costs a monitored folder. Whatever would have been judged again, and cannot be, is exit code 3."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path

from cbaudit.engine.journal.file import JOURNAL
from cbaudit.engine.journal.found import Part, days_beyond
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Audited, Called, Policy, Raised, Screened
from cbaudit.engine.journal.tracking import track
from cbaudit.engine.payments.leg import UETR_DAYS
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import listed
from cbaudit.engine.workflow.editions.copies import editions_of
from cbaudit.engine.workflow.networks.screener import Screener

from .home import Home
from .listings import measures_of
from .opening import read_journal
from .plan import Plan, Slot

_SCREENED_BY = ("sanctions", "entities", "ownership", "decisions")
_NEAR = timedelta(UETR_DAYS)
"""A payment, its legs and its second try lie within so many days."""


def refuse_unscreened(ledger: Path) -> None:
    """Raises InputError if the ledger is a monitored folder's, and a file to screen by is newer than its last call."""
    home = Home(ledger.absolute().parent)
    if ledger.absolute() != home.ledger or not home.file(JOURNAL):
        return
    history = read_journal(home).history
    if history.reference is None:
        return
    inputs = home.inputs_under(load_ruleset(home.ruleset, None).inputs, history)
    used = {edition.sha256 for edition in history.reference.editions}
    for edition in editions_of(inputs, home):
        if edition.kind in _SCREENED_BY and edition.sha256 and edition.sha256 not in used:
            problem = "it has changed since the last call, and pruned payments are never screened again."
            raise InputError(f"{problem} Call `cbaudit monitor` first.", edition.name)


def shortfalls_of_pruning(
    history: History, plan: Plan, screener: Screener, kept_from: date, retired: Sequence[str]
) -> list[str]:
    """Returns, each in words and with its mend, what cannot be assessed for want of the pruned payments."""
    raised = [line for lines in history.events.values() for line in lines if isinstance(line, Raised)]
    pruned = [line for line in raised if line.part.payments and line.part.payments.first < kept_from]
    return [
        *_withdrawn(history, retired),
        *_graver_listings([line.part for line in pruned], screener, retired),
        *_graver_rules(history, pruned),
        *(words for slot in plan.slots if slot.name not in retired for words in _cut_short(history, slot)),
    ]


def _withdrawn(history: History, retired: Sequence[str]) -> Iterator[str]:
    """Yields the matches that stood dismissed while a period that is now pruned was audited, and count again."""
    dismissed: Mapping[str, str] = {}
    kept_from = date.min
    unscreened: set[str] = set()
    raised: dict[str, date] = {}
    before: Mapping[str, str] = {}
    for line in history.lines:
        if isinstance(line, Screened):
            dismissed = line.dismissed
        elif isinstance(line, Called):
            before = dismissed
        elif isinstance(line, Raised):
            raised |= {ground: max(line.part.last, raised.get(ground, date.min)) for ground in line.part.grounds}
        elif isinstance(line, Audited) and line.kept_from > kept_from:
            kept_from = line.kept_from
            # What was raised up to the last pruned day opens again by itself.
            unscreened |= {ground for ground in before if raised.get(ground, date.min) < kept_from - timedelta(1)}
    grounds = [ground.partition(" = ") for ground in unscreened - history.dismissed.keys()]
    for bank in sorted({bank for bank, _, entry in grounds if entry} - set(map(id_key, retired))):
        problem = f"the dismissal of {bank.upper()} has ended, and its pruned payments cannot be screened"
        yield f"{problem}. Look into the archived exports, and name {bank.upper()} under `governance: retired`"


def _graver_listings(pruned: Sequence[Part], screener: Screener, retired: Sequence[str]) -> Iterator[str]:
    """Yields the banks whose pruned payments today's lists would judge more gravely than they were raised."""
    parts: dict[str, list[Part]] = defaultdict(list)
    for part in (part for part in pruned if part.life == "listed"):
        for bank in part.banks:
            parts[bank].append(part)
    if not (parts and screener.has_lists):
        return
    standing = [match for match in screener.with_banks(parts).matches() if match.status != "dismissed"]
    for bank in sorted(parts):
        matches = [match for match in standing if match.bank == bank]
        if matches and id_key(bank) not in map(id_key, retired) and _is_graver(matches, parts[bank]):
            problem = f"the listing of {bank} has become graver, and its pruned payments cannot be judged again"
            yield f"{problem}. Look into its finding, and name {bank} under `governance: retired`"


def _is_graver(matches: Sequence[Match], parts: Sequence[Part]) -> bool:
    """Says whether a bank's match has since been confirmed, or a measure has turned out to precede its payments."""
    if all(part.is_possible for part in parts) and any(match.status == "confirmed" for match in matches):
        return True
    # Each rule may count other lists, so a measure is news only if no part had it.
    known: dict[str, date] = {}
    for words, day in (item for part in parts for item in part.measures.items()):
        known[words] = min(day, known.get(words, day))
    spans = days_beyond(measures_of(matches), known)
    paid = [part.payments for part in parts if part.payments]
    return any(first <= one.last_leg and one.first < end for first, end in spans for one in paid)


def _graver_rules(history: History, pruned: Sequence[Raised]) -> Iterator[str]:
    """Yields the open findings on pruned payments that today's ruleset would let fail the call, and that do not."""
    assert history.policy
    fail_on = Severity(history.policy.ruleset["fail_on"]).rank
    today = _ranks(history.policy)
    names = set()
    for line in pruned:
        then = _ranks(next((one for one in reversed(history.policies) if one.number < line.number), history.policy))
        rule = line.part.rule
        if rule in today and max(then.get(rule, 0), line.part.severity.rank) < fail_on <= today[rule]:
            names.add(line.part.finding)
    for name, finding in track(history, only=names).items() if names else ():
        if finding.is_open and finding.severity.rank < fail_on:
            yield f"the rule of {name} has become graver, and its pruned payments cannot be judged again. Review it"


def _ranks(policy: Policy) -> dict[str, int]:
    return {rule["id"]: Severity(rule["severity"]).rank for rule in policy.ruleset["rules"]}


def _cut_short(history: History, slot: Slot) -> Iterator[str]:
    """Yields the required rules that never had the days just before a period, since those were pruned too early."""
    first = next((audited for audited in history.audits[slot.name] if audited.is_whole), None)
    if first is None or not slot.first - _NEAR < first.kept_from <= slot.first:
        return
    verdicts = history.found(first).verdicts
    if rules := [rule for rule, one in verdicts.items() if one.is_required and one.section == "counterparties"]:
        problem = f"{listed(rules)}, though required, lacked the pruned days just before {slot.name}"
        yield f"{problem}. Test them from the archived exports, and name {slot.name} under `governance: retired`"
