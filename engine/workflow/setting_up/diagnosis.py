"""Proving that each part of an installation works, by using it on a tiny input."""

import importlib.util
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Literal

from cbaudit.engine.archive import signing
from cbaudit.engine.graph.backend import HOW_TO_GET_GRAPH_TOOL, graph_tool_fault, has_graph_tool
from cbaudit.engine.network.network import Network
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.workflow.library.functions import load, run
from cbaudit.engine.workflow.stored.rendering import chosen_writers

_PAYMENTS = "date,route,amount,currency\n2025-01-02,A>B>C>D,5,EUR\n2025-01-03,D>C>B>A,7,EUR\n"
_WATCHLIST = "D\n"
_GRAPH = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
<edge source="A" target="B"/><edge source="B" target="C"/></graph></graphml>"""


@dataclass(frozen=True)
class Diagnosis:
    part: str
    state: Literal["ok", "missing", "broken"]
    advice: str = ""


def diagnose(registry: Registry) -> Iterator[Diagnosis]:
    """Tries each part in turn. A part that is not installed is missing, and one that fails its trial is broken."""
    with Scratch() as folder:
        trials = _Trials(folder, registry)
        yield _tried("payments and queries", trials.query)
        yield _tried(f"plugins, with {len(registry.rules)} rules", trials.audit)
        yield _tried("the solver, for plans", trials.plan)
        yield _tried("signatures", trials.sign)

        graph_tool = "graph-tool, for graph files and centrality"
        if fault := graph_tool_fault():
            yield Diagnosis(graph_tool, "broken", fault)
        else:
            yield _tried(graph_tool, trials.graph_tool, "" if has_graph_tool() else HOW_TO_GET_GRAPH_TOOL)

        for name, writer in registry.writers.items():
            yield _tried(f"--format {name}", partial(trials.write, name), writer.missing())
        yield _tried("Spark, for --spark", trials.spark, _what_spark_lacks())


def _tried(part: str, trial: Callable[[], object], lacking: str = "") -> Diagnosis:
    if lacking:
        return Diagnosis(part, "missing", lacking)
    try:
        trial()
    except Exception as error:
        return Diagnosis(part, "broken", " ".join(f"{type(error).__name__}: {error}".split())[:400])
    return Diagnosis(part, "ok")


def _what_spark_lacks() -> str:
    if not importlib.util.find_spec("pyspark"):
        return "In cbaudit's folder, run: pip install '.[spark]'"
    return "" if shutil.which("java") else "It needs Java: apt-get install default-jre-headless"


def _expect(found: object, right: object) -> None:
    if found != right:
        raise ValueError(f"the trial gave {found!r}, and not {right!r}")


class _Trials:
    def __init__(self, folder: Path, registry: Registry) -> None:
        self._folder = folder
        self._registry = registry
        self.audit = cache(self._audit)

    def _file(self, name: str, text: str) -> Path:
        path = self._folder / name
        path.write_text(text, encoding="utf-8")
        return path

    def _network(self, spark: str | None = None) -> Network:
        payments = self._file("payments.csv", _PAYMENTS)
        return load(payments=payments, sanctions=self._file("watchlist.txt", _WATCHLIST), own="A", spark=spark)

    def query(self) -> None:
        _expect(self._network().query("SELECT sum(amount) AS total FROM payments")[0].total, 12)

    def _audit(self) -> Audit:
        audit = run(self._network(), "review")
        _expect([rule.summary for rule in audit.crashed], [])
        _expect(audit.network.shared_payments, 2)
        return audit

    def plan(self) -> None:
        network = load(network=self._file("ring.txt", "A B\nB A\nA C\nC A\nB C\nC B\nA D\nD A\nB D\nD B\n"))
        _expect(len(network.removal_plan().banks), 2)

    def sign(self) -> None:
        private = self._folder / "trial.key"
        signing.generate(private)
        key = signing.load_key(private, private=True)
        _expect(signing.is_signed(b"trial", key.sign(b"trial"), signing.public_hex(key.public_key())), True)

    def graph_tool(self) -> None:
        network = load(network=self._file("network.graphml", _GRAPH))
        _expect((network.graph.num_edges(), len(network.minimum_bridge)), (2, 1))
        _expect(dict(network.importance.betweenness or {}), {"A": 0, "B": 0.5, "C": 0})

    def write(self, name: str) -> None:
        folder = self._folder / f"format-{len(list(self._folder.iterdir()))}"
        folder.mkdir()
        chosen_writers([name], self._registry, None)[-1].write(self.audit(), folder)
        _expect(any(file.stat().st_size for file in folder.iterdir()), True)

    def spark(self) -> None:
        _expect(self._network(spark="local[1]").relationship_count, 6)
