"""What a team has on file about its counterparties, beside the entities file."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self, TypeVar

from cbaudit.engine.results.respondent import PeriodicReview
from cbaudit.engine.values.bank_id import id_key
from cbaudit.engine.values.declaration import Declaration

OfBank = TypeVar("OfBank", Declaration, PeriodicReview)


@dataclass(frozen=True)
class OnFile:
    """Both are by the key of a bank's id."""

    declarations: Mapping[str, Sequence[Declaration]] = field(default_factory=dict)
    reviews: Mapping[str, Sequence[PeriodicReview]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, declarations: Iterable[Declaration], reviews: Iterable[PeriodicReview], aliases: Mapping[str, str]
    ) -> Self:
        return cls(_by_bank(declarations, aliases), _by_bank(reviews, aliases))


def _by_bank(items: Iterable[OfBank], aliases: Mapping[str, str]) -> dict[str, list[OfBank]]:
    found = defaultdict(list)
    for item in items:
        found[id_key(aliases.get(id_key(item.bank), item.bank))].append(item)
    return dict(found)
