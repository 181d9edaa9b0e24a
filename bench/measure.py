"""Timing, peak memory, and the table of ratios."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import igraph

from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.workflow.networks.loader import read_network

from .networks import paper_like, write_network

CBAUDIT = str(Path(sys.executable).with_name("cbaudit"))

# A child's peak memory starts at its parent's, so a small process in between does the measuring.
_WATCH = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(code, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


@dataclass
class Measured:
    seconds: float
    megabytes: float | None = None
    answer: Any = None


def median_of(runs: list[Measured]) -> Measured:
    """Returns the middle time, with the greatest memory."""
    middle = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
    return Measured(middle.seconds, max(run.megabytes or 0 for run in runs), middle.answer)


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise SystemExit(f"WRONG: {what}: ours is {ours!r}, and the peer's is {theirs!r}")


def metrics(result: dict, rule: str) -> dict:
    return next(found["metrics"] for found in result["rules"] if found["use"] == rule)


@dataclass
class Bench:
    scratch: Path
    scale: float
    repeats: int
    data: Path | None

    def call(self, work: Callable[[], Any]) -> Measured:
        times = []
        for _ in range(self.repeats):
            start = time.perf_counter()
            answer = work()
            times.append(time.perf_counter() - start)
        return Measured(statistics.median(times), answer=answer)

    def process(self, *command: object) -> Measured:
        runs = []
        for _ in range(self.repeats):
            watched = subprocess.check_output([sys.executable, "-c", _WATCH, *map(str, command)], text=True)
            code, seconds, megabytes = map(float, watched.split())
            if code not in (0, 1):
                raise SystemExit(f"FAILED with exit code {code:g}: {command}")
            runs.append((seconds, megabytes))
        return Measured(statistics.median(seconds for seconds, _ in runs), max(size for _, size in runs))

    def audit(self, *flags: object, command: str = "run") -> Measured:
        """A whole process. The answer is its result.json."""
        out = self.scratch / "run"
        measured = self.process(CBAUDIT, command, *flags, "--out", out, "--force")
        measured.answer = json.loads((out / "result.json").read_text())
        return measured

    @cached_property
    def paper_flags(self) -> list[str]:
        """--network and --entities for a network of the paper's size."""
        if self.data:
            return [
                "--network",
                f"{self.data}/paper-scale/edges.csv.gz",
                "--entities",
                f"{self.data}/paper-scale/banks.csv.gz",
            ]
        return write_network(self.scratch / "paper", *paper_like(self.scale))

    @cached_property
    def network(self) -> Any:
        inputs = Inputs(network=self.paper_flags[1], entities=self.paper_flags[3])
        return read_network(inputs, Registry(), lambda _: None)

    @cached_property
    def peer_graph(self) -> igraph.Graph:
        return igraph.Graph.TupleList(self.network.relationships(), directed=True)

    @cached_property
    def unit(self) -> Measured:
        """T: the time of igraph's diameter on the giant SCC at the paper's size."""
        unit = self.call(self.peer_graph.components().giant().diameter)
        print(
            f"| T: igraph's diameter of the giant SCC, which is {unit.answer} | {unit.seconds:.2f} | | | |",
            flush=True,
        )
        return unit

    def row(self, work: str, ours: Measured, peer: Measured, of: str, target: float, megabytes: int = 0) -> None:
        ratio = ours.seconds / peer.seconds
        goal = f"{target:g}" + (f", {megabytes:,} MB" if megabytes else "")
        memory = f"{ours.megabytes:,.0f}" if ours.megabytes else ""
        print(f"| {work} | {ours.seconds:.3g} | {ratio:.2g} × {of} | {memory} | {goal} |", flush=True)
