"""What two fictional people have done at the demo's desk, so that it has a case in every state."""

from datetime import date, timedelta

from cbaudit.engine.journal import acts, proposing
from cbaudit.engine.journal.cases import subject_of
from cbaudit.engine.journal.deciding import acceptance_lines
from cbaudit.engine.journal.lines import Line
from cbaudit.engine.journal.people import Actor, Role
from cbaudit.engine.journal.tracking import Tracked, gravest_first, track
from cbaudit.engine.results.review import ReviewOutcome
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import open_journal

_PEOPLE: dict[Role, str] = {"analyst": "Fictional analyst", "approver": "Fictional sanctions officer"}
_REPLY = b"A fictional reply.\n\nThe round amounts are fixed instalments of one customer's leasing contract.\n"
_WAIVER_DAYS = 120


def work_the_queue(home: Home, day: date) -> dict[str, str]:
    """Invites the two, and lets them work for a day. Returns the secret of each one's link, by name and role."""
    journal = open_journal(home)
    with journal.locked() as history:
        invitations = {role: acts.invite(history, name, role) for role, name in _PEOPLE.items()}
        journal.append([line for line, _ in invitations.values()], day)
        analyst, approver = (Actor(line.guest, role, day) for role, (line, _) in invitations.items())
        waiting = gravest_first(one for one in track(history).values() if one.is_open)

        def done(line: Line) -> int:
            journal.append([line], day)
            journal.append(acceptance_lines(history), day)
            return len(history.lines)

        def taken(rule: str, by: Actor) -> Tracked:
            """Returns the gravest finding of a rule, and assigns its case."""
            finding = next(one for one in waiting if one.part.rule == rule)
            waiting.remove(finding)
            done(acts.assign(history, by, len(history.lines), subject_of(finding).key, by.person))
            return finding

        def proposed(finding: Tracked, outcome: ReviewOutcome, note: str) -> int:
            return done(proposing.propose_review(finding, analyst, len(history.lines), outcome, note))

        pattern = taken("amount-pattern", analyst)
        reply = acts.Upload("reply.txt", _REPLY)
        done(acts.note(history, analyst, subject_of(pattern).key, [pattern.id], "The bank has answered.", reply))
        number = proposed(pattern, "explained", "These are fixed instalments of a lease. The bank's reply is attached.")
        done(proposing.approve(history, approver, number))

        number = proposed(taken("resubmission", approver), "escalated", "The second try left out the listed bank.")
        done(proposing.approve(history, approver, number))

        number = proposed(taken("round-trip", analyst), "explained", "The bank says that these are treasury sweeps.")
        done(proposing.send_back(history, approver, number, "Ask who owns the customers at the two ends."))

        bypass = taken("bridge-set", analyst)
        facts, _ = bypass.open_total
        amounts = {currency: round(2 * amount) for currency, amount in (facts.amounts or {}).items()}
        caps = proposing.Caps(
            day + timedelta(_WAIVER_DAYS), 2 * facts.payments if facts.payments else None, amounts or None
        )
        waiver = proposing.propose_waiver(bypass, analyst, len(history.lines), caps, "Its controls are being reviewed.")
        done(proposing.approve(history, approver, done(waiver)))

        proposed(
            taken("new-corridor", analyst), "explained", "The bank has opened a branch there, as its website says."
        )
    return {f"{_PEOPLE[role]} ({role})": secret for role, (_, secret) in invitations.items()}
