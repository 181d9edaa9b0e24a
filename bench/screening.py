"""Screening a network of named banks against a full-size list."""

import csv
import random

from .measure import Bench, agree

_SYLLABLES = [first + vowel + last for first in "bdfgklmnprstvz" for vowel in "aeiou" for last in ("", "n", "r", "l")]
_FORMS = ("{} Bank", "Bank of {}", "{} National Bank", "Banco {} S.A.", "{} Trade and Investment Bank", "JSC {}bank")


def _names(count: int, seed: int) -> list[str]:
    chance = random.Random(seed)

    def word() -> str:
        return "".join(chance.choices(_SYLLABLES, k=chance.randint(2, 4))).title()

    return [chance.choice(_FORMS).format(" ".join(word() for _ in range(chance.randint(1, 2)))) for _ in range(count)]


def screening(bench: Bench) -> None:
    count = round(34_000 * bench.scale)
    names = _names(count, seed=1)
    if bench.data:
        sanctions = bench.data / "sanctions" / "ofac-sdn-2024"
        with (sanctions / "sdn.csv").open(newline="") as file:
            planted = [row[1] for row in csv.reader(file) if len(row) > 2 and "BANK" in row[1] and "-0-" in row[2]]
    else:
        sanctions = bench.scratch / "sdn.csv"
        listed = _names(round(15_000 * bench.scale), seed=2)
        sanctions.write_text("".join(f'{n},"{name}",-0- ,"FICT"{",-0- " * 8}\r\n' for n, name in enumerate(listed)))
        planted = listed[:100]
    network = bench.scratch / "named.csv"
    with network.open("w", newline="") as file:
        csv.writer(file).writerows([("source", "target"), *(("US", name) for name in [*names, *planted])])
    ruleset = bench.scratch / "screening.yaml"
    ruleset.write_text("rules: [{use: sanctions-separation}]")
    ours = bench.audit("--network", network, "--own", "US", "--sanctions", sanctions, "--ruleset", ruleset)
    agree("listed names missed", set(planted) - {match["bank"] for match in ours.answer["screening"]["matches"]}, set())
    bench.row(f"whole process: {count:,} named banks against the SDN list", ours, bench.unit, "T", 1)


SUITES = (screening,)
