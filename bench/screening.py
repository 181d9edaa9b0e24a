"""Screening a network of named banks against a full-size list."""

import csv
import random
import sys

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


def _lei(number: int) -> str:
    body = f"{number:018}"
    return f"{body}{98 - int(body + '00') % 97:02}"


def gleif(bench: Bench) -> None:
    """A made-up level 1 file of 4 GB, as wide as GLEIF's. The last of its entities is a bank with a listed name."""
    count, padding = round(3_200_000 * bench.scale**2), ',""' * 330 + ',"' + "x" * 210 + '"'
    level_1 = bench.scratch / "level-1.csv"
    with level_1.open("w") as file:
        more = "".join(f',"Other.{number}"' for number in range(331))
        file.write(f'"LEI","Entity.LegalName","Entity.LegalAddress.Country"{more}\n')
        file.writelines(f'"{_lei(number)}","Company {number}","DE"{padding}\n' for number in range(count))
        file.write(f'"{_lei(count)}","Grimwater Bank","DE"{padding}\n')
    texts = {"entities": f"LEI,BIC\n{_lei(count)},GRMBDE22XXX", "network": "US GRMBDE22", "sanctions": "Grimwater Bank"}
    for flag, text in texts.items():
        (bench.scratch / flag).write_text(text)
    flags = [word for flag in texts for word in (f"--{flag}", bench.scratch / flag)]
    ours = bench.audit(*flags, "--entities", level_1, "--own", "US")
    agree("matches", [match["bank"] for match in ours.answer["screening"]["matches"]], ["GRMBDE22"])
    peer = bench.process(sys.executable, "-c", f"sum(1 for _ in open('{level_1}'))")
    size = level_1.stat().st_size / 1e9
    bench.row(f"whole process with a level 1 file of {size:.1f} GB", ours, peer, "counting its lines", 10, 1000)
    level_1.unlink()


SUITES = (screening, gleif)
