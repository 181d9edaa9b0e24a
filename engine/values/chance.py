"""Tail tests: how often chance alone would give a month as high as this one.

Payments come in bursts and their amounts have heavy tails, so each test takes its spread from the data. None assumes
that payments are independent.
"""

import math
from collections.abc import Sequence

_CAUTION = 1.5
"""A spread that was measured on a few months may be too small, so it is widened by this much."""


def chance_of_count(count: float, mean: float, burstiness: float = 0) -> float:
    """Returns the chance of so many or more, from a negative binomial of variance mean + burstiness × mean².

    >>> round(chance_of_count(3, 1), 4), round(chance_of_count(3, 1, burstiness=1), 4)
    (0.0803, 0.125)
    """
    from scipy import special

    if count <= 0 or mean <= 0:
        return float(count <= 0)
    if burstiness <= 0:
        return float(special.gammainc(count, mean))
    return float(special.betainc(count, 1 / burstiness, burstiness * mean / (1 + burstiness * mean)))


def burstiness_of(counts: Sequence[float]) -> float:
    """Returns by how much the counts vary beyond Poisson's, as a share of their squared mean."""
    mean = sum(counts) / len(counts)
    return max(variance_of(counts) - mean, 0) / mean**2 if mean else 0


def variance_of(values: Sequence[float]) -> float:
    mean = sum(values) / max(len(values), 1)
    return sum((value - mean) ** 2 for value in values) / max(len(values) - 1, 1)


def chance_of_value(value: float, median: float, variance: float, degrees: float) -> float:
    """Returns the chance of so much or more, where its logarithm has Student's distribution."""
    from scipy import special

    if value <= 0 or median <= 0:
        return float(value <= 0)
    return float(special.stdtr(degrees, -math.log(value / median) / math.sqrt(variance)))


def chance_of_share(some: int, of_all: int, earlier: Sequence[tuple[int, int]]) -> float:
    """Returns the chance of so many or more among so many, given the same two counts for each earlier month.

    It is a beta-binomial tail, which allows for a share that wanders from month to month.
    """
    import numpy as np
    from scipy import special

    earlier = [month for month in earlier if month[1]]
    total = sum(count for _, count in earlier)
    share = (sum(part for part, _ in earlier) + 0.5) / (total + 1)
    wandering = 0.0
    if total > len(earlier) > 1:
        squares = sum((part - count * share) ** 2 / (count * share * (1 - share)) for part, count in earlier)
        room = total - sum(count**2 for _, count in earlier) / total - (len(earlier) - 1)
        wandering = _CAUTION * max(squares - (len(earlier) - 1), 0) / max(room, 1)
    weight = max(1 / (wandering + 1 / (total + 2)) - 1, 1)
    a, b = share * weight, (1 - share) * weight
    k = np.arange(some, of_all + 1, dtype=np.float64)
    ways = -math.log(of_all + 1) - special.betaln(of_all - k + 1, k + 1)
    return min(float(np.exp(ways + special.betaln(k + a, of_all - k + b) - special.betaln(a, b)).sum()), 1)


def one_in(chance: float) -> str:
    """Words a chance as an officer can repeat it.

    >>> one_in(0.00042), one_in(1e-9)
    ('about one month in 2,000', 'less than one month in a million')
    """
    if chance < 1e-6:
        return "less than one month in a million"
    return f"about one month in {float(f'{1 / chance:.1g}'):,.0f}"


def chance_of_all(chances: Sequence[float]) -> float:
    """Returns how often independent trials would together be as unlikely as these, by Fisher's method.

    >>> round(chance_of_all([0.05]), 4), round(chance_of_all([0.05, 0.05]), 4)
    (0.05, 0.0175)
    """
    surprise = -sum(math.log(max(chance, 1e-300)) for chance in chances)
    return math.exp(-surprise) * sum(surprise**at / math.factorial(at) for at in range(len(chances)))
