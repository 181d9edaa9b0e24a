"""The seam between graph-tool and its SciPy twin.

Both operations have one right answer once put in canonical form, so results cannot depend on the back end.
"""

import importlib
import importlib.util
import os
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Protocol, cast

import numpy as np

from .digraph import Digraph, Ints

SETTING = "CBAUDIT_BACKEND"
_MODULES = {"graph-tool": ".graph_tool_backend", "scipy": ".scipy_backend"}
NAMES = tuple(_MODULES)

HOW_TO_GET_GRAPH_TOOL = (
    "On Debian or Ubuntu, run `apt-get install python3-graph-tool` and then `make clean setup`; "
    "with conda, `conda install -c conda-forge graph-tool`; with Homebrew, `brew install graph-tool`."
)


class BackendError(RuntimeError):
    """The back end that is needed cannot be had."""


class Backend(Protocol):
    def strong_components(self, graph: Digraph) -> Ints:
        """Returns a label for each vertex, from 0 up, equal within a strongly connected component."""

    def spare_capacity(self, graph: Digraph, capacity: Ints, source: int, sink: int) -> Ints:
        """Returns what each edge has left under some maximum flow. No two edges may be opposite."""


def has_graph_tool() -> bool:
    """Says whether graph-tool is installed and works."""
    return _try_graph_tool().works


def graph_tool_fault() -> str | None:
    """Returns why an installed graph-tool cannot be used, with the mend.

    It is None if it works, or is not installed.
    """
    return _try_graph_tool().fault


def backend_name() -> str:
    name = os.environ.get(SETTING)
    if not name:
        return "graph-tool" if has_graph_tool() else "scipy"
    if name not in NAMES:
        raise BackendError(f"{SETTING} is {name!r}. Set it to graph-tool or scipy, or unset it.")
    if name == "graph-tool" and not has_graph_tool():
        raise _unmet(f"{SETTING} asks for graph-tool")
    return name


def backend() -> Backend:
    module = importlib.import_module(_MODULES[backend_name()], __package__)
    return cast(Backend, module)


def require_graph_tool(purpose: str) -> None:
    if not has_graph_tool():
        raise _unmet(f"{purpose} needs graph-tool")


def _unmet(demand: str) -> BackendError:
    fault = graph_tool_fault()
    if fault:
        return BackendError(f"{demand}. {fault}")
    return BackendError(f"{demand}, which is not installed. {HOW_TO_GET_GRAPH_TOOL}")


@dataclass(frozen=True)
class _Attempt:
    """What came of importing graph-tool. One that is not installed neither works nor has a fault."""

    works: bool
    fault: str | None = None

    @classmethod
    def broken(cls, cause: str, mend: str) -> "_Attempt":
        return cls(works=False, fault=f"graph-tool is installed but cannot be used: {cause}. {mend}")


@cache
def _try_graph_tool() -> _Attempt:
    found = importlib.util.find_spec("graph_tool")
    # A bare folder of that name is found too, as a package with no origin.
    if found is None or found.origin is None:
        return _Attempt(works=False)

    # This comes before the import, because Debian 12's graph-tool would crash the process under NumPy 2.
    expected = _numpy_majors_beside(Path(found.origin))
    running = np.__version__.split(".")[0]
    if expected and running not in expected:
        major = max(expected)
        return _Attempt.broken(
            cause=f"it was built for NumPy {major}, and this is NumPy {np.__version__}",
            mend=f'Run `pip install "numpy=={major}.*"`, or install a graph-tool built for NumPy {running}.',
        )

    try:
        importlib.import_module(_MODULES["graph-tool"], __package__)
    except Exception as error:  # A compiled library that does not fit can raise anything as it loads.
        return _Attempt.broken(
            cause=f"importing it raised {_in_one_line(error)}",
            mend=f"Reinstall it for the Python at {sys.executable}.",
        )
    return _Attempt(works=True)


def _numpy_majors_beside(init_file: Path) -> set[str]:
    """graph-tool does not say which NumPy it expects, but it is the one installed in the same folder."""
    packages = init_file.parents[1]
    versions = [record.name.removeprefix("numpy-") for record in packages.glob("numpy-[0-9]*-info")]
    return {version.split(".")[0] for version in versions}


def _in_one_line(error: Exception) -> str:
    kind = type(error).__name__
    message = " ".join(str(error).split()).rstrip(".")
    if not message:
        return kind
    return f"{kind}: {message}"
