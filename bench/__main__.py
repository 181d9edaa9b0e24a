"""Measures cbaudit and its peers in one run, checks that they agree, and prints the ratios as a Markdown table."""

import argparse
import tempfile
from pathlib import Path

from . import (
    aging,
    audit,
    counterparties,
    database,
    desk,
    ledger,
    messages,
    monitoring,
    payments,
    plans,
    report,
    scenarios,
    screening,
)
from .measure import Bench

MODULES = (
    audit,
    report,
    payments,
    ledger,
    database,
    counterparties,
    monitoring,
    aging,
    scenarios,
    messages,
    screening,
    plans,
    desk,
)
SUITES = {suite.__name__: suite for module in MODULES for suite in module.SUITES}

parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default all")
parser.add_argument("--smoke", action="store_true", help="small inputs, once each: checks answers, not speed")
parser.add_argument("--scale", type=float, default=1, help="a multiple of the paper's size")
parser.add_argument("--repeats", type=int, default=3, help="the median of this many runs counts")
parser.add_argument("--data", type=Path, help="a folder with paper-scale/, graphs/ and sanctions/, to use those too")
arguments = parser.parse_args()
if unknown := set(arguments.suites) - set(SUITES):
    parser.error(f"no such suite: {', '.join(unknown)}")

with tempfile.TemporaryDirectory(prefix="cbaudit-bench-") as scratch:
    scale, repeats = (0.02, 1) if arguments.smoke else (arguments.scale, arguments.repeats)
    bench = Bench(Path(scratch), scale, repeats, arguments.data if scale == 1 else None)
    print("| work | seconds | ratio | peak MB | target |\n|---|---|---|---|---|")
    for name in arguments.suites or SUITES:
        SUITES[name](bench)
