"""What the ruleset `monitoring` finds on the fictional bank, and how often it cries wolf."""

from collections import Counter
from dataclasses import replace
from datetime import date
from pathlib import Path

from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.engine.workflow.runs.job import Job, runs_of

from .fictional_bank import MONTHS, FictionalBank
from .measure import Bench

# The rules were shaped on seeds below 300.
SEEDS = range(301, 311)
FIRST_TESTED = 12


def findings_by_month(ruleset_file: Path) -> list[list[tuple[str, tuple[str, ...], str]]]:
    """Returns, for each month of the second year, the rule, banks and sentence of each finding on counterparties."""
    registry = Registry()
    ruleset = load_ruleset(ruleset_file, registry.rules)
    ruleset = replace(ruleset, rules=tuple(rule for rule in ruleset.rules if rule.rule.section == "counterparties"))
    inputs = ruleset.inputs.model_copy(update={"start": MONTHS[FIRST_TESTED], "end": date(2025, 12, 31)})
    found = []
    for run in runs_of(Job(ruleset, inputs, date(2026, 1, 5), every="month"), registry, lambda _: None):
        if run.audit.crashed:
            raise SystemExit(f"CRASHED: {run.audit.crashed[0].error}")
        found.append([(rule.id, tuple(one.banks), one.message) for rule in run.audit.rules for one in rule.findings])
    return found


def trial(seed: int, folder: Path, planted: bool) -> tuple[list[str], list[tuple[str, str, int, str]], int]:
    """Returns the typologies missed, the false alarms, and the counterparty-months that had nothing planted."""
    bank = FictionalBank(seed).fill(planted)
    months = findings_by_month(bank.write(folder))
    missed = [
        plant.name
        for plant in bank.plants
        if not any(
            rule == plant.rule and set(banks) & set(plant.banks) and ("waking" not in plant.name or "after no" in words)
            for found in months[plant.month - FIRST_TESTED :][:2]
            for rule, banks, words in found
        )
    ]
    guilty = {one for plant in bank.plants for one in plant.banks}
    alarms = [
        (rule, banks[0], number, words)
        for number, found in enumerate(months)
        for rule, banks, words in found
        if guilty.isdisjoint(banks)
    ]
    return missed, alarms, (60 - len(bank.plants)) * len(months)


def scenarios(bench: Bench) -> None:
    """A false alarm is a counterparty-month with any finding, where nothing was planted at that counterparty."""
    for seed in SEEDS if bench.scale == 1 else ():
        missed, alarms, clean = trial(seed, bench.scratch / "fictional", planted=True)
        wrong = len({(bank, month) for _, bank, month, _ in alarms})
        rules = ", ".join(f"{rule} {count}" for rule, count in Counter(rule for rule, *_ in alarms).items())
        words = f"seed {seed}: found {10 - len(missed)} of 10 {missed or ''}; false alarms {wrong} in {clean} ({rules})"
        print(f"| {words} | | | | 9, and 1 in 200 over all seeds |", flush=True)


SUITES = (scenarios,)
