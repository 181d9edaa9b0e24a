"""Which of the matches that findings rest on have been dismissed, and which are new on a list."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from datetime import date
from itertools import chain

from cbaudit.engine.journal.found import ground_of
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.lines import Raised, Screened
from cbaudit.engine.sanctions.decisions import Decision, dismissal_key, in_words, latest_decisions
from cbaudit.engine.sanctions.match import Match
from cbaudit.engine.sanctions.matches import but_for_dismissals, evidence_of_screening
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.workflow.networks.loader import Loader


def screened_line(
    history: History, loader: Loader, mentions: Sequence[Match], gained: Set[tuple[str, str]]
) -> Screened:
    """Returns the line for today's screening. `gained` has the entries that are new, by list key and id."""
    matches = list(mentions)
    taken_out = [match for match in mentions if match.status == "dismissed"]
    if loader.screener.has_lists:
        screening = loader.screener.of_everyone()
        matches += screening.matches()
        # The dismissal of an owner's match takes out the banks that it owns too.
        if loader.collection.decisions:
            taken_out += [match for match in but_for_dismissals(screening).matches() if match.decision]
    standing = [match for match in matches if match.status != "dismissed"]
    dismissed = dict(_of_absent_banks(history, loader.collection.decisions, loader.collection.as_of))
    for match in taken_out:
        dismissed |= dict.fromkeys([ground_of(match.bank, match.entry_id), ground_of(match.bank, "")], match.decision)
    for match in standing:
        dismissed.pop(ground_of(match.bank, match.entry_id), None)
        dismissed.pop(ground_of(match.bank, ""), None)
    new = {ground_of(one.bank, one.entry_id) for one in standing if (one.list_key, one.entry_id) in gained}
    direct = evidence_of_screening(loader.screener.of_everyone())[0] if loader.screener.has_lists else {}
    # Those of owners count too.
    of_parties = list(chain(mentions, *direct.values()))
    taken = (match for match in of_parties if match.status == "dismissed")
    met = _evidence_by((dismissal_key(match.bank, match.decision), match) for match in taken)
    unseen = (match for match in of_parties if match.evidence not in history.evidence.get(id_key(match.bank), ()))
    return Screened(
        dismissed=dict(sorted(dismissed.items())),
        first_met={key: evidence for key, evidence in met.items() if key not in history.first_met},
        evidence=_evidence_by((id_key(match.bank), match) for match in unseen if _is_of_a_party(match, loader)),
        newly_listed=sorted(new),
    )


def _is_of_a_party(match: Match, loader: Loader) -> bool:
    """Says whether it is a bank's or an owner's. A list that states who owns what matches each of its own entries."""
    return match.bank != match.entry or match.bank in loader.banks.directory


def _evidence_by(keyed: Iterable[tuple[str, Match]]) -> dict[str, list[str]]:
    found: dict[str, set[str]] = defaultdict(set)
    for key, match in keyed:
        found[key].add(match.evidence)
    return {key: sorted(found[key]) for key in sorted(found)}


def _of_absent_banks(history: History, decisions: Sequence[Decision], as_of: date) -> Iterator[tuple[str, str]]:
    """Yields the dismissals that hold though no input shows their match any more, as after the ledger was pruned."""
    raised_on: dict[str, date] = {}
    for line in history.lines:
        for ground in line.part.grounds if isinstance(line, Raised) else ():
            raised_on[ground] = line.as_of
    in_force = latest_decisions(decisions, as_of)
    on_file = {in_words(decision) for decision in in_force if decision.status == "dismissed"}
    yield from ((ground, words) for ground, words in history.dismissed.items() if words in on_file)
    for decision in in_force:
        ground = ground_of(decision.bank, decision.entry)
        # One from before the finding was raised did not take the match out then, and so was about something else.
        if decision.status == "dismissed" and decision.when >= raised_on.get(ground, date.max):
            yield ground, in_words(decision)
