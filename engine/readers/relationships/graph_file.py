"""GraphML, GML and .gt files, through graph-tool."""

import html
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from cbaudit.engine.graph.backend import BackendError, require_graph_tool
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import elements, local_name
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.wording import quoted

_GT_MAGIC = "⛾ gt".encode()
_GML_START = re.compile(r'(?:^|")[ \t]*graph\s*\[', re.MULTILINE)
_FORMAT_NAMES = {"xml": "GraphML", "gml": "GML", "gt": "graph-tool"}
_ID_PROPERTIES = {
    "xml": ("id", "name", "label"),
    "gml": ("name", "label", "gmlid"),
    "gt": ("id", "name", "label", "_graphml_vertex_id"),
}
_PICKLED = "it holds pickled Python objects, which could run code when read. Save it again without those properties."


def _format(source: Source) -> str | None:
    if source.head.startswith(_GT_MAGIC):
        return "gt"
    if source.head_text.lstrip().startswith("<") and re.search(r"<(\w+:)?graphml\b", source.head_text):
        return "xml"
    return "gml" if _GML_START.search(source.head_text[:10_000]) else None


class GraphFile(Reader):
    name = "graph file"
    kind = "network"

    def accepts(self, source: Source) -> bool:
        return _format(source) is not None

    def read(self, source: Source, intake: Intake) -> None:
        kind = _format(source) or ""
        intake.read_as(_FORMAT_NAMES[kind])
        node_ids = _check_graphml(source) if kind == "xml" else None
        try:
            require_graph_tool(f"Reading {_FORMAT_NAMES[kind]}")
        except BackendError as error:
            raise source.error(f"{error} Or save the network as an edge list.") from None
        graph = _load(source, kind)
        ids = _ids(source, graph, kind, node_ids)
        edges = np.asarray(graph.get_edges())[:, :2].reshape(-1, 2).astype(np.int64)
        intake.add_graph(ids, edges.tolist(), directed=graph.is_directed())


def _check_graphml(source: Source) -> list[str]:
    """Refuses what graph-tool would run, misread or report without a line. Returns the ids in its order of vertices."""
    ids: dict[str, None] = {}
    default = None
    for element in elements(source, "key", "graph", "node", "edge", "hyperedge", at="start"):
        name, line = local_name(element), element.sourceline
        if name == "key" and "object" in element.get("attr.type", ""):
            raise source.error(_PICKLED, line)
        if name == "hyperedge" or (name == "graph" and default):
            raise source.error("nested graphs, further graphs and hyperedges are not read. Save one plain graph.", line)
        if name == "graph":
            default = element.get("edgedefault", "directed")
        if name == "edge" and element.get("directed") == ("true" if default == "undirected" else "false"):
            raise source.error("directed and undirected edges are mixed. Save the graph with one kind.", line)
        for attribute in {"node": ("id",), "edge": ("source", "target")}.get(name, ()):
            if not clean_text(element.get(attribute, "")):
                raise source.error(f"a {name} has no {attribute}. Give it one.", line)
            ids.setdefault(element.get(attribute, ""))
    return list(ids)


@contextmanager
def _refusing_pickles(source: Source) -> Iterator[None]:
    from graph_tool import gt_io

    met = []

    def refuse(stream: object) -> None:
        met.append(True)
        raise source.error(_PICKLED)

    gt_io.libgraph_tool_core.set_unpickler(refuse)
    try:
        yield
    finally:
        gt_io.libgraph_tool_core.set_unpickler(gt_io.unpickler)
        if met:
            raise source.error(_PICKLED) from None


def _load(source: Source, kind: str) -> Any:
    import graph_tool

    content = source.path.read_bytes() if kind != "gml" else _with_gml_ids("".join(source.lines())).encode()
    with _refusing_pickles(source):
        try:
            graph = graph_tool.load_graph(io.BytesIO(content), fmt=kind)
        except (OSError, ValueError, RuntimeError, MemoryError) as error:
            detail = " ".join(str(error).replace("error reading from file '':", "").split())[:200]
            raise source.error(f"the graph file is damaged ({detail}). Save it again.") from None
    graph.purge_vertices()
    graph.purge_edges()
    return graph


def _with_gml_ids(text: str) -> str:
    """graph-tool drops GML's own ids, so each is repeated as a property."""
    return re.sub(
        r'"[^"]*"|\bid\s+(-?\d+)\b', lambda found: f'{found[0]} gmlid "{found[1]}"' if found[1] else found[0], text
    )


def _ids(source: Source, graph: Any, kind: str, node_ids: list[str] | None) -> list[str]:
    """A GraphML file's node ids, unless its writer just numbered them n0, n1, ...; else the naming property."""
    count = graph.num_vertices()
    if node_ids is not None and node_ids != [f"n{index}" for index in range(count)]:
        return _texts(graph, "_graphml_vertex_id") if "_graphml_vertex_id" in graph.vp else node_ids
    for name in _ID_PROPERTIES[kind]:
        if name in graph.vp:
            ids = [html.unescape(text) if kind == "gml" else text for text in _texts(graph, name)]
            if all(map(clean_text, ids)):
                [(commonest, times)] = Counter(ids).most_common(1) or [("", 0)]
                if times > 1:
                    raise source.error(f"{times} nodes have the {name} {quoted(commonest)}. Give each bank its own.")
                return ids
    return node_ids or [str(index) for index in range(count)]


def _texts(graph: Any, name: str) -> list[str]:
    values = (graph.vp[name][vertex] for vertex in graph.vertices())
    return [str(int(value) if isinstance(value, float) and value.is_integer() else value) for value in values]
