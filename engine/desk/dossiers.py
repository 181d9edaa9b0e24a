"""Dossiers and the search for banks. Both read the ledger and the lists, so each is kept until the next call."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from cbaudit.engine.archive.manifest_format import JournalPlace
from cbaudit.engine.journal.file import Journal
from cbaudit.engine.journal.respondents import conducts_of
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.dossier import Dossier
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.cells import unaccented
from cbaudit.engine.workflow.dossier.cases import case_of, findings_on, in_order
from cbaudit.engine.workflow.dossier.making import Made, make_dossier
from cbaudit.engine.workflow.monitoring.home import DEFAULT_RULESET
from cbaudit.engine.workflow.monitoring.other_commands import FromJournal
from cbaudit.engine.workflow.runs.job import Job

from .folder import Folder

MOST_FOUND = 50
_MOST_KEPT = 200


class Found(NamedTuple):
    """A bank of the inputs, or an entry of a list."""

    id: str
    """Empty for an entry."""
    name: str
    where: str


class Dossiers:
    """It works outside the folder's lock, on one thing at a time."""

    def __init__(self, folder: Folder, registry: Registry) -> None:
        self._folder = folder
        self._registry = registry
        self._lock = threading.Lock()
        self._dossier: Callable[[str, int], Dossier] = lru_cache(_MOST_KEPT)(lambda bank, _: self._made(bank).dossier)
        self._index: Callable[[int], list[tuple[str, Found]]] = lru_cache(1)(lambda _: self._read_index())

    def of(self, bank: str) -> Dossier:
        """Raises InputError for a bank that the inputs lack."""
        with self._lock:
            return self._dossier(bank, self._edition())

    def with_payments(self, bank: str) -> Made:
        with self._lock:
            return self._made(bank)

    def search(self, text: str) -> list[Found]:
        """Returns up to one more than `MOST_FOUND` of those that have every word, the banks first."""
        with self._lock:
            index = self._index(self._edition())
        words = _plain(text).split()
        return [found for names, found in index if all(word in names for word in words)][: MOST_FOUND + 1]

    def _edition(self) -> int:
        """Returns a number that changes with each call, and with each decision on a match."""
        with self._folder.reading() as folder:
            history = folder.history
            return hash((history.called and history.called.number, *(line.number for line in history.matches)))

    def _job(self) -> Job:
        home = self._folder.home
        with self._folder.reading() as folder:
            inputs = home.inputs_under(home.last_inputs(folder.history), folder.history)
            journal: Journal = folder.journal
            monitored = FromJournal(home, journal, JournalPlace(folder="", line=0, hash=""))
            ruleset = replace(load_ruleset(DEFAULT_RULESET, None), rating=folder.policy.rating)
            return Job(ruleset, inputs, folder.history.today, monitored=monitored)

    def _made(self, bank: str) -> Made:
        return make_dossier(bank, self._job(), (), None, self._registry, lambda _: None)

    def _read_index(self) -> list[tuple[str, Found]]:
        collection = self._job().collected(self._registry, lambda _: None, from_the_start=True)
        shelf = collection.shelf
        described = {
            id_key(one.id): one for one in (*(shelf.said if shelf else ()), *collection.builder.descriptions.stated)
        }
        paid = {id_key(bank): bank for bank in (shelf.ids if shelf else ())}
        index = []
        for key, bank in {**{key: one.id for key, one in described.items()}, **paid}.items():
            entity = described.get(key)
            names = [entity.name or "", entity.lei or "", *entity.other_names, *entity.aliases] if entity else [""]
            where = "In your payments" if key in paid else "In your list of banks, with no payment"
            index.append((_plain(" ".join([bank, *names])), Found(bank, names[0], where)))
        for source in collection.lists:
            where = f"{'Was' if source.until else 'Is'} on the sanctions list {source.name}"
            for entry in (entry for entry in source.entries if entry.sanctioned):
                names = [entry.id, *entry.names, *entry.bics, *entry.leis]
                index.append((_plain(" ".join(names)), Found("", entry.name, where)))
        return index


def with_todays_ratings(dossier: Dossier, folder: Folder) -> Dossier:
    """Returns a kept dossier with its ratings as they stand now. Call it within `Folder.reading`."""
    ids = {office.id for office in dossier.offices}
    conducts = [conduct for bank, conduct in conducts_of(folder.history).items() if bank in ids]
    respondents = list(map(folder.records.respondent, conducts))
    return dossier.model_copy(update={"as_of": folder.today, "respondents": respondents})


def with_todays_facts(dossier: Dossier, folder: Folder) -> Dossier:
    """Returns it with its findings too, as a page that stands alone needs them."""
    keys = {id_key(office.id) for office in dossier.offices}
    cases = (case_of(finding, keys) for finding in findings_on(folder.findings, keys))
    update = {
        "runs": [line.period for line in folder.history.latest_audits()],
        "cases": in_order(case.model_copy(update={"payments_file": ""}) for case in cases),
    }
    return with_todays_ratings(dossier, folder).model_copy(update=update)


def _plain(text: str) -> str:
    return unaccented(text).casefold()
