"""Whether this run saw as much as the one that made a finding, and so can say that it is gone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from cbaudit.engine.audit.finding_id import finding_id, unlisted_id
from cbaudit.engine.network.network import Network
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.facts import SeenInput
from cbaudit.engine.results.rule import FindingResult, RuleResult, route_in
from cbaudit.engine.values.wording import counted, listed

_KINDS = {
    "payments": "the payments were",
    "network": "a network file was",
    "entities": "an entities file was",
    "country_risk": "a list of countries was",
    "declarations": "a file of declarations was",
    "rates": "the rates were",
    "totals": "the control totals were",
    "ownership": "an ownership file was",
    "decisions": "a decisions file was",
}
_IN_ANY_NUMBER = ("payments", "rates", "totals")
"""How many files these come in says nothing."""
_BY_ROWS = ("ownership", "decisions")
"""Like lists, these hardly ever shrink."""
_OF_SCREENING = ("sanctions", "ownership", "decisions")
_LEAST_SHARE_KEPT = 0.9


def inputs_of(audit: Audit) -> list[SeenInput]:
    files = Counter(file.kind for file in audit.scope.inputs if file.kind in _KINDS)
    seen = []
    for kind, count in sorted(files.items()):
        rows = sum(file.used for file in audit.scope.inputs if file.kind == kind and kind in _BY_ROWS)
        seen.append(SeenInput(kind=kind, size=1 if kind in _IN_ANY_NUMBER else count, rows=rows))
    for found in audit.screening.lists:
        seen.append(SeenInput(kind="sanctions", list_key=found.key, name=found.name, size=found.entries))
    return seen


class Coverage:
    def __init__(self, audit: Audit, before: Audit) -> None:
        self._audit = audit
        self._now = inputs_of(audit)
        self._before = inputs_of(before)
        self._described = before.banks
        self.out_of_sight = _out_of_sight(before, audit)

    def seen_with(self, finding: FindingResult) -> Sequence[SeenInput]:
        return finding.seen_with or self._before

    def doubts(self, finding: FindingResult, rule: RuleResult) -> Iterator[str]:
        """Yields why the finding's absence proves nothing."""
        uses_lists = rule.section not in ("structure", "counterparties")
        then = [seen for seen in self.seen_with(finding) if uses_lists or seen.kind not in _OF_SCREENING]
        shortfalls = list(self._shortfalls(then))
        yield from shortfalls
        facts = finding.facts and finding.facts.banks
        for bank in sorted(self.out_of_sight.keys() & {*finding.banks, *route_in(finding.evidence), *(facts or ())}):
            if self.out_of_sight[bank] == "own":
                yield f"{bank} was not given as an own bank"
            elif uses_lists and not shortfalls:
                yield f"the list that had {bank} was left out"
        scope = self._audit.scope
        if rejected := sum(file.rejected for file in scope.inputs):
            yield f"{counted(rejected, 'bad row')} went unread"
        if scope.ends_early:
            yield f"the payments end on {scope.last_payment}, well before the period does"

    def descriptions_lost(self, finding: FindingResult, rule: RuleResult, network: Network) -> Iterator[str]:
        """Yields what the rule knew of the finding's banks, and does not now."""
        grounds = (finding.facts and finding.facts.rests_on) or ()
        for bank in (bank for bank in finding.banks if bank in network):
            known: list[str] = [ground for ground in grounds if ground.startswith("expected_")]
            if rule.section not in ("structure", "counterparties"):
                known += [what for what in ("name", "country") if getattr(self._described.get(bank), what, None)]
            for what in known:
                if getattr(network.bank(bank), what) is None:
                    yield f"no input gives the {what} of {bank} any more"

    def input_warnings(self) -> list[str]:
        shortfalls = list(self._shortfalls(self._before))
        if own := [bank for bank, how in self.out_of_sight.items() if how == "own"]:
            shortfalls.append(f"the own banks no longer include {listed(own)}")
        return [f"Since the previous run, {shortfall}." for shortfall in shortfalls]

    def _shortfalls(self, then: Sequence[SeenInput]) -> Iterator[str]:
        files = {seen.kind: seen.size for seen in self._now}
        rows = {seen.kind: seen.rows for seen in self._now}
        for seen in then:
            if seen.kind in _KINDS and files.get(seen.kind, 0) < seen.size:
                yield f"{_KINDS[seen.kind]} left out"
            elif rows.get(seen.kind, 0) < seen.rows * _LEAST_SHARE_KEPT:
                yield f"the {seen.kind} file shrank from {counted(seen.rows, 'row')} to {rows[seen.kind]:,}"
        for key in dict.fromkeys(seen.list_key for seen in then if seen.list_key):
            old = [seen for seen in then if seen.list_key == key]
            yield from _shrunk_lists(old, [seen for seen in self._now if seen.list_key == key])


class RuleDoubts:
    """Why a rule's own result cannot show that one of its findings is gone."""

    def __init__(self, rule: RuleResult, old: RuleResult | None) -> None:
        self._rule = rule
        self._old = old
        self._unlisted = set(rule.omitted_ids or ())

    @cached_property
    def _unchecked(self) -> set[str]:
        return {finding_id(self._rule.id, subject) for subject in self._rule.unchecked}

    def about(self, finding: FindingResult) -> Iterator[str]:
        rule = self._rule
        if rule.status == "error":
            yield "its rule crashed"
        elif not rule.assessed and not _was_found_in_part(finding):
            yield "its rule was not assessed"
        elif finding.id == unlisted_id(rule.id):
            # The ids that it stands for are known for one run only.
            unlisted_then = self._old.omitted_ids if self._old else None
            if self._unchecked.intersection(unlisted_then or self._unchecked):
                yield "its rule lacked the data to check them all"
        elif finding.id in self._unlisted or (rule.findings_omitted and rule.omitted_ids is None):
            yield "its rule does not list all its findings"
        elif self._old and self._old.use != rule.use:
            yield "another rule now has its rule's id"
        elif finding.id in self._unchecked:
            yield "its rule lacked the data to check it"


def _was_found_in_part(finding: FindingResult) -> bool:
    """Says whether only partly assessed runs found it.

    A rule that found a fault while it was only partly assessed can tell in that state that the fault is gone.
    """
    return bool(finding.occurrences) and all(occurrence.partial for occurrence in finding.occurrences)


def _shrunk_lists(old: Sequence[SeenInput], new: Sequence[SeenInput]) -> Iterator[str]:
    """Compares lists with one key: one by one where they keep their name, and the rest together."""
    shared = {seen.name for seen in old} & {seen.name for seen in new}
    for name in [*sorted(shared), None]:
        then, now = ([seen for seen in side if _group(seen, shared) == name] for side in (old, new))
        had = sum(seen.size for seen in then)
        has = sum(seen.size for seen in now)
        names = f"the list {listed([seen.name for seen in then])}"
        if any(seen.list_key == "flags" for seen in then):
            names = "the list of your own flags"
        if then and not now:
            yield f"{names} was left out"
        elif has < had * _LEAST_SHARE_KEPT or (len(now) < len(then) and has < had):
            yield f"{names} shrank from {counted(had, 'entry', 'entries')} to {has:,}"


def _group(seen: SeenInput, shared_names: set[str]) -> str | None:
    return seen.name if seen.name in shared_names else None


def _out_of_sight(before: Audit, audit: Audit) -> dict[str, str]:
    """Banks that were watched as own or through a list, which this run no longer has; with `own` or that list's key."""
    watched = dict(before.changes.out_of_sight) if before.changes else {}
    watched |= {match.bank: match.list_key for match in before.screening.matches}
    watched |= dict.fromkeys(before.network.own, "own")
    lists = {found.key for found in audit.screening.lists}
    matched = {match.bank for match in audit.screening.matches}

    def is_watched(bank: str, how: str) -> bool:
        if how == "own":
            return bank in audit.network.own
        return how in lists or bank in matched

    return {bank: how for bank, how in sorted(watched.items()) if not is_watched(bank, how)}
