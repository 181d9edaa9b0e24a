"""Which periods a call must audit, and making those audits from no more of the ledger than they need."""

from collections.abc import Callable, Generator, Mapping, Sequence, Set
from typing import NamedTuple

from cbaudit.engine.graph.kernel import side_by_side, thread_count
from cbaudit.engine.journal.history import History
from cbaudit.engine.payments.survey import Survey
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.networks.loader import Loader, NoOwnBankError

from .auditing import Made, audit_period, is_shipped, timeless_rules
from .digest import Digest, Digests, window_of
from .plan import Plan, Slot

_MOST_LEGS_SIDE_BY_SIDE = 2_000_000
"""With more, one audit keeps all the cores busy, and two would take twice the memory."""


class Due(NamedTuple):
    slot: Slot
    digest: Digest
    carried: Set[str]
    """Where only the day has changed, the rules that need not run again."""


def due_audits(plan: Plan, digests: Digests, history: History, ruleset: Ruleset) -> Mapping[str, Due]:
    """Returns, by name, each period whose digest is not the one in the journal."""
    due = {}
    last = plan.last_ended
    for slot in plan.slots:
        digest = digests.of(slot, slot is last)
        before = history.audits[slot.name][-1] if slot.name in history.audits else None
        # A crash may have had a passing cause, such as a full disk.
        if before is None or before.steady != digest.steady or "crashed" in history.found(before).shortfalls().values():
            due[slot.name] = Due(slot, digest, frozenset())
        elif before.digest != digest.whole:
            due[slot.name] = Due(slot, digest, timeless_rules(ruleset) if before.is_whole else frozenset())
    return due


class Auditor:
    def __init__(
        self,
        loader: Loader,
        survey: Survey,
        ruleset: Ruleset,
        former_own: Sequence[str],
        on_step: Callable[[str], None],
    ) -> None:
        self._loader = loader
        self._survey = survey
        self._ruleset = ruleset
        self._former_own = former_own
        self._on_step = on_step

    def whole(self, slot: Slot) -> Made:
        """Audits one period with all its rules."""
        return self._made(self._loader_of([slot]), slot, frozenset(), self._on_step)

    def each(self, due: Sequence[Due]) -> Generator[Made | None, None, None]:
        """Yields the audits in their order, or None for a period whose routes have no own bank."""
        if not due:
            return
        loader = self._loader_of([one.slot for one in due])
        assert loader.book
        # A team's own rule was written to run alone.
        is_safe = all(map(is_shipped, self._ruleset.rules))
        is_worth_it = len(due) > 2 and thread_count() > 1 and loader.book.size <= _MOST_LEGS_SIDE_BY_SIDE

        def made(one: Due) -> Made | None:
            try:
                return self._made(loader, one.slot, one.carried, lambda _: None)
            except NoOwnBankError:
                return None

        yield from side_by_side(made, due) if is_safe and is_worth_it else map(made, due)

    def _loader_of(self, slots: Sequence[Slot]) -> Loader:
        return self._loader.with_book(self._survey.book([window_of(slot, self._loader.collection) for slot in slots]))

    def _made(self, loader: Loader, slot: Slot, carried: Set[str], on_step: Callable[[str], None]) -> Made:
        try:
            return audit_period(loader, self._ruleset, slot, self._former_own, on_step, carried)
        except NoOwnBankError:
            raise
        except InputError as error:
            raise InputError(str(error), f"period {slot.name}") from None
