"""The stakes and parents that have left their files. Each still counts for the payments from before it was missed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import chain

from cbaudit.engine.readers.collection import Collection
from cbaudit.engine.sanctions.lists import Holding
from cbaudit.engine.values.bank_id import spelling_key


def ties_of(collection: Collection) -> list[Holding]:
    """Returns the stakes of the ownership files, and the parents of the entities files."""
    entities = collection.builder.descriptions.stated
    parents = (Holding(entity.parent, entity.id, None, kind="parent") for entity in entities if entity.parent)
    return [*chain(*collection.holdings.values()), *parents]


def ends_of(tie: Holding) -> tuple[str, str]:
    return spelling_key(tie.owner), spelling_key(tie.asset)


def former_ties(earlier: Sequence[Holding], now: Sequence[Holding], last_day: date) -> Iterator[Holding]:
    """Yields the earlier ties that today's files neither repeat nor give their days, each up to `last_day` at most."""
    current = defaultdict(list)
    for tie in now:
        current[ends_of(tie)].append(tie)
    for tie in dict.fromkeys(earlier):
        if not any(_speaks_for(one, tie) for one in current[ends_of(tie)]):
            yield replace(tie, end=min(tie.end or last_day, last_day))


def _speaks_for(tie: Holding, earlier: Holding) -> bool:
    is_as_large = tie.percent is None or (earlier.percent is not None and tie.percent >= earlier.percent)
    has_moved_later = earlier.start is not None and tie.start is not None and tie.start > earlier.start
    return (is_as_large and not has_moved_later) or tie.end is not None
