"""The k-accessibility rule."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import ClassVar

from pydantic import Field

from cbaudit.engine import BarChart, Finding, Network, Outcome, Rule, RuleOptions, Severity, Table, counted

from ._phrases import estimates


class KAccessibility(Rule):
    """Tests whether the network has one centre through which most banks can be paid.

    The core is the giant SCC and every bank that can pay into it; k is the number of other banks that a core bank
    reaches, on average. The network is k-accessible when k is at least half of all banks and the core's banks differ
    little in reach. Where it is not, the rules about the giant SCC describe only part of the business.
    """

    name = "k-accessibility"
    title = "Reach of the network's core"
    severity = Severity.LOW
    remedy = (
        "Check that the inputs cover the whole period and every payment channel. If they do, review the parts of "
        "the network that the core does not reach, and the banks with unusual reach, on their own."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "k": "Banks that a core bank reaches (k)",
        "core_size": "Banks in the core",
        "scc_size": "Banks in the giant SCC",
        "upstream_size": "Banks that only pay into it",
        "acc_mean": "Mean reach in the core",
        "acc_std": "Standard deviation of reach",
        "acc_variance": "Variance of reach",
    }
    other_metrics: ClassVar[Mapping[str, str]] = {"k_accessible": "Whether the rule passes"}

    class Options(RuleOptions):
        tolerance: float = Field(
            0.01,
            ge=0,
            allow_inf_nan=False,
            description="Standard deviation allowed, as a share of k; 1 is always allowed.",
        )

    def check(self, network: Network, options: Options) -> Outcome:
        reach, total = network.accessibility, len(network.banks)
        core, scc_size = network.core.banks, network.giant_scc.size if network.giant_scc else 0
        k, mean, variance = network.core.k, network.core.mean, network.core.variance
        deviation = math.sqrt(variance)
        allowed = max(Fraction(1), Fraction(str(options.tolerance)) * k)

        reached = f"The core's {len(core):,} banks reach {k:,} of the network's {total:,} on average"
        spread = f"a standard deviation of {deviation:,.2f}, where {float(allowed):,.2f} is allowed"
        accessible = 2 * k >= total and variance <= allowed**2
        if accessible:
            summary = f"The network is k-accessible. {reached}, with {spread}."
        elif not core:
            summary = "The network is not k-accessible: no payments flow in a cycle, so it has no core."
        elif 2 * k < total:
            summary = f"The network is not k-accessible. {reached}, which is less than half."
        else:
            summary = f"The network is not k-accessible. {reached}, but unevenly: {spread}."

        ends = [min(core, key=reach.__getitem__), max(core, key=reach.__getitem__)] if core else []
        evidence = {"k": k, "half_of_all_banks": total / 2, "reach": {bank: reach[bank] for bank in ends}}
        return Outcome(
            summary,
            metrics={
                "k_accessible": accessible,
                "k": k,
                "core_size": len(core),
                "scc_size": scc_size,
                "upstream_size": len(network.upstream),
                "acc_mean": round(float(mean), 4),
                "acc_std": round(deviation, 4),
                "acc_variance": round(float(variance), 4),
            },
            findings=[] if accessible else [Finding(summary, list(dict.fromkeys(ends)), evidence, subject="network")],
            tables=[_corollaries(network, k, scc_size)],
            charts=[
                BarChart.histogram("How many banks each bank reaches", reach.values(), "Other banks reached", "Banks")
            ],
        )


def _corollaries(network: Network, k: int, scc_size: int) -> Table:
    total = len(network.banks)
    mean, half = sum(network.accessibility.values()) / total, (total - 1) / 2
    return estimates(
        (
            "Corollary 1: a mean reach above (N − 1) / 2 implies a cycle",
            f"{mean:,.1f} is {'above' if mean > half else 'not above'} {half:,.1f}",
            f"{counted(network.scc_count, 'SCC')} of two banks or more",
        ),
        ("Corollary 2: the giant SCC has at most k + 1 banks", f"at most {k + 1:,}", f"{scc_size:,}"),
    )
