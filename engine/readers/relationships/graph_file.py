"""GraphML, GML and .gt files, through graph-tool."""

import html
import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from cbaudit.engine.graph.backend import BackendError, require_graph_tool
from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.intake import Intake
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.bank_id import clean_id
from cbaudit.engine.values.bic import is_bic
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.entity import Entity
from cbaudit.engine.values.wording import listed, quoted

from .graphml import NAMING_PROPERTIES, PICKLED, read_graphml

_GT_MAGIC = "⛾ gt".encode()
_GML_START = re.compile(r'(?:^|")[ \t]*graph\s*\[', re.MULTILINE)
_FORMAT_NAMES = {"xml": "GraphML", "gml": "GML", "gt": "graph-tool"}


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
        graphml = read_graphml(source) if kind == "xml" else None
        try:
            require_graph_tool(f"Reading {_FORMAT_NAMES[kind]}")
        except BackendError as error:
            raise source.error(f"{error} Or save the network as an edge list.") from None
        if graphml:
            graph = _load(source, kind, graphml.bare)
            stated, properties = graphml.node_ids, graphml.properties
        else:
            graph = _load(source, kind, source.path.read_bytes() if kind == "gt" else _with_gml_ids(source))
            stated, properties = _stated_ids(graph, kind)
        ids = _bank_ids(source, stated, properties)

        for at, bank in enumerate(ids):
            intake.add_bank(bank)
            # A label that is not the id still names the bank, and is screened.
            names = [values[at] for values in properties.values() if values[at].strip() not in ("", bank.strip())]
            if names and any(map(str.isalpha, names[0])):
                intake.describe_bank(Entity(id=clean_id(bank), name=clean_text(names[0])))
        sources, targets = np.array(ids, object)[np.asarray(graph.get_edges(), np.int64).reshape(-1, 2).T].tolist()
        intake.add_relationships(sources, targets, lines=[0] * len(sources), both_ways=not graph.is_directed())


@contextmanager
def _refusing_pickles(source: Source) -> Iterator[None]:
    from graph_tool import gt_io

    met = []

    def refuse(stream: object) -> None:
        met.append(True)
        raise source.error(PICKLED)

    gt_io.libgraph_tool_core.set_unpickler(refuse)
    try:
        yield
    finally:
        gt_io.libgraph_tool_core.set_unpickler(gt_io.unpickler)
        if met:
            raise source.error(PICKLED) from None


def _load(source: Source, kind: str, content: bytes) -> Any:
    import graph_tool

    with _refusing_pickles(source):
        try:
            graph = graph_tool.load_graph(io.BytesIO(content), fmt=kind)
        except (OSError, ValueError, RuntimeError, MemoryError) as error:
            detail = " ".join(str(error).replace("error reading from file '':", "").split())[:200]
            raise source.error(f"the graph file is damaged ({detail}). Save it again.") from None
    graph.purge_vertices()
    graph.purge_edges()
    return graph


def _with_gml_ids(source: Source) -> bytes:
    """graph-tool drops GML's own ids, so each is repeated as a property."""

    def repeated(found: re.Match[str]) -> str:
        return f'{found[0]} gmlid "{found[1]}"' if found[1] else found[0]

    return re.sub(r'"[^"]*"|\bid\s+(-?\d+)\b', repeated, "".join(source.lines())).encode()


def _stated_ids(graph: Any, kind: str) -> tuple[list[str], dict[str, list[str]]]:
    """Returns the ids that a GML or .gt file states. Its own are only numbers, which any naming property outweighs."""
    names = [name for name in (*NAMING_PROPERTIES, "gmlid", "_graphml_vertex_id") if name in graph.vp]
    properties = {name: _texts(graph, name) for name in names if (kind, name) != ("gml", "id")}
    if kind == "gml":
        properties = {name: list(map(html.unescape, texts)) for name, texts in properties.items()}
    return [str(index) for index in range(graph.num_vertices())], properties


def _bank_ids(source: Source, stated: list[str], properties: Mapping[str, list[str]]) -> list[str]:
    """Returns the file's own ids, unless they only number the nodes, or a property has the BICs."""
    whole = {name: values for name, values in properties.items() if all(map(clean_text, values))}
    with_bics = [name for name, values in whole.items() if all(is_bic(clean_id(text)) for text in values)]
    if with_bics and not any(map(is_bic, stated)):
        return whole[with_bics[0]]
    if not (stated and _only_count(stated)):
        return stated
    name, values = next(iter(whole.items()), ("", stated))
    if name in ("", "gmlid", "_graphml_vertex_id"):
        values = _labels_where_given(source, values, properties)
    return _distinct(source, name, values)


def _labels_where_given(source: Source, numbers: list[str], properties: Mapping[str, list[str]]) -> list[str]:
    """Where most nodes are labelled with a BIC, those are the ids, since a number would match no list."""
    for name, values in properties.items():
        blank = [number for number, value in zip(numbers, values, strict=True) if not clean_text(value)]
        if not 0 < 2 * len(blank) <= len(values):
            continue
        ids = [value if clean_text(value) else number for number, value in zip(numbers, values, strict=True)]
        if 2 * sum(is_bic(clean_id(bank)) for bank in ids) >= len(ids):
            source.doubts.append(f"these nodes have no {name}, and go by their numbers: {listed(blank, most=5)}.")
            return _distinct(source, name, ids)
        problem = f"these nodes have no {name}: {listed(blank, most=5)}. So all banks go by their numbers"
        source.doubts.append(f"{problem}, and a {name} is screened only as a name.")
    return numbers


def _distinct(source: Source, name: str, ids: list[str]) -> list[str]:
    [(commonest, times)] = Counter(ids).most_common(1)
    if times > 1:
        raise source.error(f"{times} nodes have the {name} {quoted(commonest)}. Give each bank its own.")
    return ids


def _only_count(ids: list[str]) -> bool:
    """Says whether the ids only count, as n0, n1, n2 do.

    Counting from 1 may give real ids, which other files use too.
    """
    return any(set(ids) == {f"{prefix}{index}" for index in range(len(ids))} for prefix in ("n", ""))


def _texts(graph: Any, name: str) -> list[str]:
    values = (graph.vp[name][vertex] for vertex in graph.vertices())
    return [str(int(value) if isinstance(value, float) and value.is_integer() else value) for value in values]
