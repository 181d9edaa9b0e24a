"""The network's core, and how evenly its banks reach the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from cbaudit.engine.network.data import NetworkData

from .components import Components


@dataclass(frozen=True)
class Core:
    """The mean and population variance of accessibility are exact, so that no verdict turns on rounding."""

    banks: tuple[str, ...]
    mean: Fraction
    variance: Fraction

    @classmethod
    def of(cls, banks: tuple[str, ...], accessibility: Sequence[int]) -> Self:
        size = len(banks) or 1
        mean = Fraction(sum(accessibility), size)
        mean_square = Fraction(sum(reach * reach for reach in accessibility), size)
        return cls(banks, mean, mean_square - mean**2)

    @property
    def k(self) -> int:
        """Gives the mean, rounded half up."""
        return math.floor(self.mean + Fraction(1, 2))


def core_of(data: NetworkData, components: Components) -> Core:
    members = components.reaches_scc
    return Core.of(data.directory.flagged(members), components.reach[members].tolist())
