"""`cbaudit test` and `cbaudit backtest`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option
from typer import Exit as Stop

from cbaudit.engine.results.exit_code import Exit
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import counted

from .flags import Force, InputFlags, Plugins, Templates, day_of, repeatable, with_groups


def run_own_tests(
    ruleset: Annotated[str, Argument(metavar="RULESET", help="A shipped ruleset or a YAML file.")],
    junit: Annotated[Path | None, Option(metavar="FILE", help="Also write the results as JUnit XML.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The same, as junit.xml in this folder.")] = None,
    plugin: Plugins = None,
) -> None:
    """Run a ruleset's own tests. Exits 1 if one fails, and 3 if it has none."""
    from cbaudit.engine.archive.run_folder import staged_file
    from cbaudit.engine.workflow.policies.tests import as_junit, run_tests, untested

    from .progress import working
    from .summary import say

    registry, loaded, _ = InputFlags(ruleset=ruleset, plugin=plugin).resolved()
    with working(None):
        tried = list(run_tests(loaded, registry))
    for one in tried:
        say(f"  {'FAIL' if one.differences else 'pass'}  {one.test.rule}: {one.test.name}")
        for line in one.differences:
            say(f"        {line}")
    for rules, what in zip(untested(loaded), ("fires", "stays silent"), strict=True):
        if rules:
            say(f"No test here shows that it {what}: {', '.join(rules)}.")
    if out:
        junit = junit or (out if out.suffix == ".xml" else out / "junit.xml")
    if junit:
        junit.parent.mkdir(parents=True, exist_ok=True)
        with staged_file(junit, force=True) as path:
            path.write_bytes(as_junit(loaded.name, tried))
    failed = sum(bool(one.differences) for one in tried)
    if not tried:
        say("Nothing was tested. Add `tests` to the ruleset.")
        raise Stop(Exit.INCOMPLETE)
    say(f"{counted(len(tried), 'test')}: {len(tried) - failed:,} passed, and {failed or 'none'} failed.")
    raise Stop(Exit.FINDINGS if failed else Exit.PASSED)


@with_groups
def backtest(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for backtest.html and backtest.json.")],
    flags: InputFlags,
    against: Annotated[
        str | None, Option(metavar="NAME_OR_FILE", help="The ruleset in force, to compare with.")
    ] = None,
    vary: Annotated[list[str] | None, repeatable("--vary", "RULE.OPTION=A,B,C", "Try each of these values.")] = None,
    as_of: Annotated[str | None, Option(metavar="DATE", help="What is known of lists. By default, today.")] = None,
    seed: Annotated[int, Option(help="Picks the sample of what just missed.")] = 1,
    force: Force = False,
    templates: Templates = None,
) -> None:
    """Replay the past by month, to see what a ruleset or a threshold would have found."""
    from cbaudit.engine.workflow.policies import backtest as replay
    from cbaudit.engine.workflow.policies.variants import Version, versions_of
    from cbaudit.engine.workflow.runs.job import Job
    from cbaudit.engine.workflow.stored.rendering import chosen_writers

    from .progress import working
    from .summary import say

    registry, ruleset, inputs = flags.resolved()
    baseline = written = Version(flags.ruleset or ruleset.name, ruleset)
    versions = versions_of(ruleset, vary) if vary else [written]
    if against:
        _, old, old_inputs = replace(flags, ruleset=against).resolved()
        baseline = Version(against if against != written.name else f"{against}, in force", old)
        versions = [baseline, *versions]
        inputs = inputs if inputs.has_payments else old_inputs
    if not inputs.has_payments:
        raise InputError("a backtest replays payments. Pass --payments, --ledger or --home.")
    replay.check_folder(out, force)
    writer = chosen_writers((), registry, templates)[0]
    with working(flags.threads) as on_step:
        job = Job(ruleset, inputs, day_of(as_of), monitored=flags.monitored)
        result = replay.backtest(job, baseline, versions, seed, registry, on_step)
        replay.write_backtest(result, out, writer)

    say(f"{counted(len(result.months), 'month')} replayed. Gains and losses are against {result.baseline}.")
    for one in result.variants:
        change = f"{len(one.gained):,} gained, {len(one.lost):,} lost, {one.near_miss_count:,} just missed"
        say(f"  {one.name}: {counted(one.findings, 'finding')}; {change}.")
    unassessed = {rule: one for one in result.variants for rule in one.not_assessed}
    for rule, one in unassessed.items():
        say(
            f"Note: {rule} was not assessed in {counted(one.not_assessed[rule], 'month')}. {one.why_not_assessed[rule]}"
        )
    say(f"Report: {(out / replay.PAGE).resolve()}")
    # A count of 0 must not pass for a result where what was to be tried never ran.
    never = {rule for rule, one in unassessed.items() if one.not_assessed[rule] == len(result.months)}
    tried = {rule.id for rule in ruleset.rules if any(text.startswith(f"{rule.id}.") for text in vary or ())}
    is_void = never & tried or never >= {rule.id for rule in ruleset.rules}
    raise Stop(Exit.INCOMPLETE if is_void or any(one.crashed for one in result.variants) else Exit.PASSED)
