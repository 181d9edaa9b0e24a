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

    The core is the centre and every bank that can pay into it; k is the number of other banks that a core bank
    reaches, on average. The network is k-accessible when k is at least half of all banks and the core's banks differ
    little in reach. Where it is not, the rules about the centre describe only part of the business.
    """

    name = "k-accessibility"
    title = "Reach of the network's core"
    headline = ("The network's core reaches too few banks",) * 2
    severity = Severity.LOW
    section = "structure"
    remedy = (
        "Check that the inputs cover the whole period and every payment channel. If they do, review the parts of "
        "the network that the core does not reach, and the banks with unusual reach, on their own."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "k": "Banks that a core bank reaches (k)",
        "core_size": "Banks in the core",
        "scc_size": "Banks in the centre",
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
        core = network.core
        scc_size = network.giant_scc.size if network.giant_scc else 0
        # Through its text, 0.01 is exactly a hundredth, so no verdict turns on a float's rounding.
        tolerance = Fraction(str(options.tolerance))
        allowed = max(Fraction(1), tolerance * core.k)
        reaches_half = 2 * core.k >= len(network.banks)
        reaches_evenly = core.variance <= allowed**2
        accessible = reaches_half and reaches_evenly

        summary = _summary(network, allowed, reaches_half, reaches_evenly)
        findings = []
        if not accessible:
            findings.append(_not_accessible(network, summary))
        reach = network.accessibility.values()
        return Outcome(
            summary,
            metrics={
                "k_accessible": accessible,
                "k": core.k,
                "core_size": len(core.banks),
                "scc_size": scc_size,
                "upstream_size": len(network.upstream),
                "acc_mean": round(float(core.mean), 4),
                "acc_std": round(math.sqrt(core.variance), 4),
                "acc_variance": round(float(core.variance), 4),
            },
            findings=findings,
            tables=[_corollaries(network, core.k, scc_size)],
            charts=[BarChart.histogram("How many banks each bank reaches", reach, "Other banks reached", "Banks")],
        )


def _summary(network: Network, allowed: Fraction, reaches_half: bool, reaches_evenly: bool) -> str:
    core = network.core
    total = len(network.banks)
    reached = f"The core's {len(core.banks):,} banks reach {core.k:,} of the network's {total:,} on average"
    spread = f"a standard deviation of {math.sqrt(core.variance):,.2f}, where {float(allowed):,.2f} is allowed"
    if reaches_half and reaches_evenly:
        return f"The network is k-accessible. {reached}, with {spread}."
    if not core.banks:
        return "The network is not k-accessible: no payments flow in a cycle, so it has no core."
    if not reaches_half:
        return f"The network is not k-accessible. {reached}, which is less than half."
    return f"The network is not k-accessible. {reached}, but unevenly: {spread}."


def _not_accessible(network: Network, summary: str) -> Finding:
    """It names the core's banks of least and most reach, which show the spread."""
    core = network.core
    reach = network.accessibility
    extremes = {}
    if core.banks:
        least = min(core.banks, key=lambda bank: reach[bank])
        most = max(core.banks, key=lambda bank: reach[bank])
        extremes = {least: reach[least], most: reach[most]}
    evidence = {"k": core.k, "half_of_all_banks": len(network.banks) / 2, "reach": extremes}
    action = "Check that the inputs are complete: the network has no centre that reaches most banks evenly"
    # Those banks change between periods, and the finding's id must not.
    return Finding(summary, list(extremes), evidence, subject="network", action=action)


def _corollaries(network: Network, k: int, scc_size: int) -> Table:
    total = len(network.banks)
    mean = sum(network.accessibility.values()) / total
    half = (total - 1) / 2
    comparison = "above" if mean > half else "not above"
    return estimates(
        (
            "Corollary 1: a mean reach above (N − 1) / 2 implies a cycle",
            f"{mean:,.1f} is {comparison} {half:,.1f}",
            f"{counted(network.scc_count, 'SCC')} of two banks or more",
        ),
        ("Corollary 2: the giant SCC has at most k + 1 banks", f"at most {k + 1:,}", f"{scc_size:,}"),
    )
