"""Other libraries' tables and graphs, written as files so that they meet the same readers and checks."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from cbaudit.engine.results.table import write_csv
from cbaudit.engine.values.errors import InputError


def as_file(item: Any, path: Path) -> Any:
    if isinstance(item, str | os.PathLike | dict):
        return item
    if hasattr(item, "to_csv"):
        _plain_frame(item).to_csv(path, index=False)
    elif hasattr(item, "write_csv"):
        item.write_csv(path)
    elif hasattr(item, "is_directed"):
        _write_graph(item, path)
    else:
        raise InputError(f"a {type(item).__name__} cannot be read. Pass a path, a DataFrame or a graph.")
    return path


def _plain_frame(frame: Any) -> Any:
    """Returns the frame with a named index as columns, and a list of banks as a route."""
    if named := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(named)
    frame = frame.copy(deep=False)
    for name, column in frame.items():
        if column.dtype == object and len(column) and isinstance(column.iloc[0], list | tuple | np.ndarray):
            frame[name] = column.map(lambda banks: ">".join(map(str, banks)), na_action="ignore")
    return frame


def _write_graph(graph: Any, path: Path) -> None:
    if hasattr(graph, "vp"):
        names = next((graph.vp[name] for name in ("id", "name", "label") if name in graph.vp), graph.vertex_index)
        banks = [str(names[vertex]) for vertex in graph.vertices()]
        edges = [(str(names[edge.source()]), str(names[edge.target()])) for edge in graph.edges()]
    else:
        banks, edges = list(map(str, graph.nodes)), [(str(source), str(target)) for source, target in graph.edges()]
    back = [] if graph.is_directed() else [(target, source) for source, target in edges]
    write_csv(path, ["source", "target"], [*edges, *back, *((bank, bank) for bank in banks)])
