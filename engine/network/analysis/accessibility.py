"""The network's core, and how evenly its banks reach the rest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self


@dataclass(frozen=True)
class Core:
    """The mean and population variance of accessibility are exact, so that no verdict turns on rounding."""

    banks: tuple[str, ...]
    mean: Fraction
    variance: Fraction

    @classmethod
    def of(cls, banks: tuple[str, ...], accessibility: Sequence[int]) -> Self:
        mean = Fraction(sum(accessibility), len(banks) or 1)
        return cls(banks, mean, Fraction(sum(reach * reach for reach in accessibility), len(banks) or 1) - mean**2)

    @property
    def k(self) -> int:
        """The mean, rounded half up."""
        return math.floor(self.mean + Fraction(1, 2))
