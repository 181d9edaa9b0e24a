"""What the earlier runs of a chain have reported, so that no payment is missed and none is raised twice."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.network.analysis.payments import PaymentSet, selection_of
from cbaudit.engine.payments.identity import fingerprints_of, identities_of, part_of
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.severity import Severity

NEVER = -1


class Seen(NamedTuple):
    """Sorted fingerprints, each with the rank of the worst severity at which it was reported."""

    fingerprints: NDArray[np.uint64] = np.zeros(0, np.uint64)
    ranks: NDArray[np.int8] = np.zeros(0, np.int8)

    def ranks_of(self, fingerprints: NDArray[np.uint64]) -> NDArray[np.int8]:
        """Returns NEVER for one that was not reported."""
        if not len(self.ranks):
            return np.full(len(fingerprints), NEVER, np.int8)
        places = np.minimum(np.searchsorted(self.fingerprints, fingerprints), len(self.ranks) - 1)
        return np.where(self.fingerprints[places] == fingerprints, self.ranks[places], NEVER).astype(np.int8)

    def with_more(self, fingerprints: NDArray[np.uint64], severity: Severity) -> "Seen":
        every, place = np.unique(np.concatenate([self.fingerprints, fingerprints]), return_inverse=True)
        ranks = np.full(len(every), NEVER, np.int8)
        ranks[place[: len(self.ranks)]] = self.ranks
        added = place[len(self.ranks) :]
        ranks[added] = np.maximum(ranks[added], severity.rank)
        return Seen(every, ranks)


@dataclass(frozen=True)
class Memory:
    """What each run hands on to the next, beside its result."""

    of_banks: Mapping[str, Seen] = field(default_factory=dict)
    """For the sanctions rules, by `bank_slot`. Nothing leaves it."""
    of_findings: Mapping[str, Seen] = field(default_factory=dict)
    """For the other rules, by finding. It holds only the last run's."""
    files: frozenset[str] = frozenset()
    """The payment files that some run has had."""

    def has_raised(self, bank: str, file: str) -> bool:
        """Says whether some rule has reported that a file of this content names the bank, as more than information."""
        slots = (seen for slot, seen in self.of_banks.items() if slot.endswith(bank_slot("", bank)))
        return any(seen.ranks_of(fingerprints_of([file]))[0] > Severity.INFO.rank for seen in slots)


def bank_slot(rule_id: str, bank: str) -> str:
    return f"{rule_id}\n{id_key(bank)}"


class Reported:
    """The payments that a sanctions rule has reported in the earlier runs of its chain."""

    def __init__(self, rule_id: str = "", memory: Memory | None = None) -> None:
        self._rule_id = rule_id
        self._memory = memory or Memory()

    def others_among(
        self, payments: PaymentSet, bank: str, severity: Severity, before: tuple[date, Severity] | None = None
    ) -> PaymentSet:
        """Returns those of the payments that it has not reported for this bank, at this severity or a worse one.

        `before` gives a day, and the severity that is enough for the payments which precede it.
        """
        selection = selection_of(payments)
        [found] = identities_of([selection])
        needed = np.full(len(found.number), severity.rank, np.int8)
        if before:
            needed[found.last_day < before[0].toordinal()] = before[1].rank
        seen = self._memory.of_banks.get(bank_slot(self._rule_id, bank), Seen())
        return PaymentSet(part_of(selection, found, seen.ranks_of(found.fingerprint) < needed))
