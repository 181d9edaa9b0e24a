"""The findings of a monitored folder, for anyone who only reads. It runs no rule, and needs no plugin."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.history import History
from cbaudit.engine.journal.payments_file import HEADINGS, csv_lines
from cbaudit.engine.journal.presenting import as_summary, details_of
from cbaudit.engine.journal.tracking import Tracked, gravest_first, track
from cbaudit.engine.results.standing import FindingState
from cbaudit.engine.values.bank_id import spelling_key
from cbaudit.engine.values.bic import office_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .decision_files import DecisionFiles
from .home import Home
from .opening import read_journal

_LEAST_PREFIX = 6


def current_journal(home: Home) -> Journal:
    """Returns the journal as the next call would have it, with what has been written into the decisions' files."""
    if not home.is_monitored:
        raise home.not_monitored()
    journal = read_journal(home)
    history = journal.history
    if history.policy is None:
        raise home.not_monitored()
    DecisionFiles.of_last_call(home, history).enter(journal, history.today)
    return journal


def findings_of(folder: Path, closed: bool, bank: str | None) -> list[FindingState]:
    """Returns what is open, the gravest first. With `closed`, what people have closed or waived comes after it."""
    history = current_journal(Home(folder)).history
    findings = gravest_first(one for one in track(history).values() if one.is_open or (closed and one.lots))
    findings.sort(key=lambda one: not one.is_open)
    return [as_summary(one) for one in findings if bank is None or _names(one, bank)]


def payment_lines(folder: Path, reference: str) -> Iterator[str]:
    """Returns the lines of a CSV file with all the payments of one finding."""
    history = current_journal(Home(folder)).history
    name = finding_named(history, reference)
    lines = (text for _, text in csv_lines(history.store, [track(history, only=[name])[name]]))
    return chain([",".join(HEADINGS) + "\r\n"], lines)


def finding_named(history: History, reference: str) -> str:
    """Returns the id of the finding that a person means."""
    return history.current_id(id_starting([*history.events, *history.aliases], reference))


def id_starting(ids: Iterable[str], reference: str) -> str:
    """Returns the one id that starts with what was typed."""
    wanted = reference.strip().lower()
    found = {name for name in ids if len(wanted) >= _LEAST_PREFIX and name.startswith(wanted)}
    if len(found) != 1:
        problem = f"there {'are several findings' if found else 'is no finding'} with the id {quoted(reference)}."
        raise InputError(f"{problem} Copy the id from the home page or the report.")
    return found.pop()


def _names(finding: Tracked, asked: str) -> bool:
    """Says whether the finding names a bank by this id or name, or one of its branches."""
    described = details_of(finding).banks
    spellings = []
    for bank in finding.part.banks:
        known = described.get(bank)
        spellings += [bank, office_of(bank), *((known.name, known.institution) if known else ())]
    return spelling_key(asked) in {spelling_key(one) for one in spellings if one}
