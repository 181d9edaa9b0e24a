"""The seam between graph-tool and its SciPy twin.

Both operations have one right answer once put in canonical form, so results cannot depend on the back end.
"""

import importlib
import importlib.util
import os
from functools import cache
from pathlib import Path
from typing import Protocol, cast

import numpy as np

from .digraph import Digraph, Ints

SETTING = "CBAUDIT_BACKEND"
NAMES = ("graph-tool", "scipy")

HOW_TO_GET_GRAPH_TOOL = (
    "On Debian or Ubuntu, run `apt-get install python3-graph-tool` and then `make clean setup`; "
    "with conda, `conda install -c conda-forge graph-tool`; with Homebrew, `brew install graph-tool`."
)


class BackendError(RuntimeError):
    """The back end that is needed cannot be had."""


class Backend(Protocol):
    def strong_components(self, graph: Digraph) -> Ints:
        """A label for each vertex, from 0 up, equal within a strongly connected component."""

    def spare_capacity(self, graph: Digraph, capacity: Ints, source: int, sink: int) -> Ints:
        """What each edge has left under some maximum flow. No two edges may be opposite."""


@cache
def has_graph_tool() -> bool:
    if _built_for_another_numpy():
        return False
    try:
        importlib.import_module(".graph_tool_backend", __package__)
    except ImportError:
        return False
    return True


def backend_name() -> str:
    name = os.environ.get(SETTING)
    if not name:
        return "graph-tool" if has_graph_tool() else "scipy"
    if name not in NAMES:
        raise BackendError(f"{SETTING} is {name!r}. Set it to graph-tool or scipy, or unset it.")
    if name == "graph-tool" and not has_graph_tool():
        raise BackendError(f"{SETTING} asks for graph-tool, which is not installed. {HOW_TO_GET_GRAPH_TOOL}")
    return name


def backend() -> Backend:
    return cast(Backend, importlib.import_module(f".{backend_name().replace('-', '_')}_backend", __package__))


def require_graph_tool(purpose: str) -> None:
    if not has_graph_tool():
        raise BackendError(f"{purpose} needs graph-tool, which is not installed. {HOW_TO_GET_GRAPH_TOOL}")


def _built_for_another_numpy() -> bool:
    """Debian 12's graph-tool would crash the process under NumPy 2. The NumPy beside it is the one that it expects."""
    found = importlib.util.find_spec("graph_tool")
    beside = Path(found.origin).parents[1].glob("numpy-[0-9]*-info") if found and found.origin else ()
    majors = {path.name.removeprefix("numpy-").split(".")[0] for path in beside}
    return bool(majors) and np.__version__.split(".")[0] not in majors
