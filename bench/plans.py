"""Removal plans, restriction plans and what-if."""

from .measure import Bench, agree, metrics


def plans(bench: Bench) -> None:
    ruleset = bench.scratch / "plan.yaml"
    for rule, describe in (
        ("removal-plan", lambda found: f"{len(found['plan']):,} banks, of at most {found['upper_bound']:,}"),
        ("restriction-plan", lambda found: f"{found['kept_edges']:,} kept, of at least {found['lower_bound']:,}"),
    ):
        ruleset.write_text(f"rules: [{{use: {rule}}}]")
        ours = bench.audit(*bench.paper_flags, "--ruleset", ruleset)
        found = metrics(ours.answer, rule)
        agree(f"{rule} keeps the diameter", found["diameter_after"] <= bench.unit.answer, True)
        bench.row(f"{rule}: {describe(found)}", ours, bench.unit, "T", 5)
    plain = bench.audit(*bench.paper_flags)
    changed = bench.audit(*bench.paper_flags, "--remove", bench.network.giant_scc.banks[0], command="what-if")
    agree(
        "baseline",
        [rule["metrics"] for rule in changed.answer["baseline"]],
        [rule["metrics"] for rule in plain.answer["rules"]],
    )
    bench.row("what-if with one bank removed", changed, plain, "a plain run", 2)


SUITES = (plans,)
