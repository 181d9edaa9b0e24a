"""What a call could not assess. Each of these is exit code 3, unless a finding is open too."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise

from cbaudit.engine.archive.run_folder import MANIFEST
from cbaudit.engine.journal.found import Found
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Policy
from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.values.wording import counted, listed
from cbaudit.engine.workflow.editions.remembering import remembered_in

from .home import Home
from .intact import is_intact
from .plan import Plan, Slot


def shortfalls_of(home: Home, history: History, plan: Plan, retired: Sequence[str], end: date | None) -> list[str]:
    """Returns each shortfall in words, with its mend. `end` is the ruleset's own last day, if it has one."""
    last = plan.last_ended
    stopped = [f"the ruleset stops the audit at {end}, and later payments have come. Take `to` out of its inputs"]
    return [
        *(stopped if end and plan.left_out else ()),
        *(words for slot in plan.slots for words in _of_period(history, slot, slot is last, retired)),
        *remembered_in(history).problems(),
        *(_lost_rules(history, history.found(history.audits[last.name][-1]), retired) if last else ()),
        *_lifted_embargoes(history, retired),
        *_lost_runs(home, history, retired),
    ]


def totals_before_the_start(history: History, plan: Plan, totals: Sequence[ControlTotal], kept_from: date) -> list[str]:
    """Says so if a control total shows payments from before the ledger's first, which no period would miss."""
    if not plan.slots or (history.policy and history.policy.start):
        return []
    early = [one for one in totals if kept_from <= one.end < plan.slots[0].first and (one.count or one.amount)]
    if not early:
        return []
    first = min(early, key=lambda total: total.start)
    problem = f"{first.file} states payments from {first.start}, and the ledger has none before {plan.slots[0].first}"
    return [f"{problem}. Add their export, or say with --from where monitoring starts"]


def last_prunable_day(history: History, plan: Plan, retired: Sequence[str]) -> date:
    """Returns the day up to which every period has been audited, with all the rules that it must have."""
    last = plan.last_ended
    if last is None:
        return date.min
    lacking = [slot.first for slot in plan.slots if any(_of_period(history, slot, False, retired))]
    return min([last.last, *(first - timedelta(1) for first in lacking)])


def _of_period(history: History, slot: Slot, is_last: bool, retired: Sequence[str]) -> Iterator[str]:
    found = history.found(history.audits[slot.name][-1])
    statuses = found.shortfalls()
    for rule in (rule for rule, status in statuses.items() if status == "crashed"):
        yield f"the rule {rule} crashed in {slot.name}"
    is_a_finding = any(verdict.use == "completeness" for verdict in found.verdicts.values())
    for gap in (gap for gap in slot.gaps if gap not in retired and not is_a_finding):
        yield f"{gap} has no payments. Add its export, or name {gap} under `governance: retired`"
    if found.conflicts and not is_a_finding and slot.role == "ended":
        yield f"two files disagree on payments of {slot.name}. Pass --replace if the later corrects them, or --also"
    if _has_untested_payments(history, slot, found) and not _is_retired_since_its_last_file(history, slot):
        problem = f"{slot.name} has new payments that were only screened, since it was pruned or is before --from"
        mend = f"Test them with `cbaudit run --home`, and name {slot.name} under `governance: retired`"
        yield f"{problem}. {mend}{' once more' if slot.name in retired else ''}"
    if slot.name in retired and not is_last:
        return
    or_retire = "" if is_last else f", or name {slot.name} under `governance: retired`"
    if found.bad_rows and not (history.policy and history.policy.inputs.get("skip_bad_rows")):
        problem = f"{slot.name} lacks {counted(found.bad_rows, 'bad row')} that an earlier call skipped"
        yield f"{problem}. Correct the export and pass --replace, or pass --skip-bad-rows again{or_retire}"
    if found.problem:
        yield f"{slot.name} could not be audited, since {found.problem}. Check the export and your own banks{or_retire}"
    unmet = [rule for rule, status in statuses.items() if status == "unassessed"]
    if unmet and slot.role == "ended":
        yield f"{listed(unmet)}, though required, was not assessed in {slot.name}. Give what it needs{or_retire}"


def _has_untested_payments(history: History, slot: Slot, found: Found) -> bool:
    """Says whether a period that is no longer audited in full has a file that no full audit had."""
    audits = history.audits[slot.name]
    whole = [audited for audited in audits if audited.is_whole]
    start = (history.policy and history.policy.start) or date.min
    is_pruned = start <= slot.first < audits[-1].kept_from
    if not (is_pruned or (whole and slot.last < start)) or (whole and not whole[-1].payments):
        return False
    is_lacking = any(one.status == "skipped" and one.use != "completeness" for one in found.verdicts.values())
    is_new = not {name for audited in whole for name in audited.payments}.issuperset(slot.payments)
    return is_new and (is_lacking or bool(found.conflicts))


def _is_retired_since_its_last_file(history: History, slot: Slot) -> bool:
    """Says whether the period was named under `retired` by the call that brought its last file, or by a later one."""
    audits = history.audits[slot.name]
    gains = [now for then, now in pairwise(audits) if not set(now.payments) <= set(then.payments)]
    arrival = (gains or audits[:1])[-1]
    earlier_call = history.call_before(arrival.number)
    call_began = earlier_call.number if earlier_call else 0
    counts = [(policy.number, policy.governance.retired.count(slot.name)) for policy in history.policies]
    was_added = any(number > call_began and now > then for (_, then), (number, now) in pairwise([(0, 0), *counts]))
    return was_added and counts[-1][1] > 0


def _lost_rules(history: History, last: Found, retired: Sequence[str]) -> Iterator[str]:
    """Yields the sanctions rules that some call had, and that the last period lacks."""
    in_use = {verdict.use for verdict in last.verdicts.values()}
    for rule, use in history.screening_rules.items() if last.verdicts else ():
        is_unassessed = rule in last.verdicts and last.verdicts[rule].status == "unassessed"
        if (is_unassessed or use not in in_use) and rule not in retired:
            yield f"the rule {rule} is no longer assessed. Restore it, or name {rule} under `governance: retired`"


def _lifted_embargoes(history: History, retired: Sequence[str]) -> Iterator[str]:
    """Yields the countries that have left the rule on embargoes, which then passes their earlier payments too."""
    *earlier, now = [_embargoed(policy) for policy in history.policies]
    for country in sorted(set().union(*earlier) - now - set(retired)) if now else ():
        problem = f"{country} is no longer tested as embargoed, even for the days on which it was"
        mend = f"Restore it until all those days are audited, and then name {country} under `governance: retired`"
        yield f"{problem}. {mend}"


def _embargoed(policy: Policy) -> set[str]:
    rules = (rule for rule in policy.ruleset["rules"] if rule["use"] == "jurisdiction-separation")
    return {country for rule in rules for country in rule["with"]["countries"]}


def _lost_runs(home: Home, history: History, retired: Sequence[str]) -> Iterator[str]:
    latest = {line.run for line in history.latest_runs().values()}
    for name, line in history.runs.items():
        is_there = is_intact(home, line) if name in latest else (home.runs_folder / name / MANIFEST).exists()
        if not is_there and not {name, line.period}.intersection(retired):
            yield f"the run {name} is missing or altered. Restore it, or name {name} under `governance: retired`"
