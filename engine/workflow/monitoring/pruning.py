"""Making sure that a monitored folder's payments have met today's reference files before they are pruned."""

from pathlib import Path

from cbaudit.engine.journal.file import JOURNAL
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.editions.copies import editions_of

from .home import Home
from .opening import read_journal

_SCREENED_BY = ("sanctions", "entities", "ownership", "decisions")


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
