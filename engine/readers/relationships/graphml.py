"""GraphML: checking it, and taking out all but its nodes and edges before graph-tool sees it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lxml import etree

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.readers.files.xml_stream import Element, elements, local_name
from cbaudit.engine.values.cells import clean_text

PICKLED = "it holds pickled Python objects, which could run code when read. Save it again without those properties."

NAMING_PROPERTIES = ("id", "bic", "name", "label")


class Graphml(NamedTuple):
    bare: bytes
    """With no properties, of which graph-tool would unpickle some and refuse others."""
    node_ids: list[str]
    """In graph-tool's order of vertices."""
    properties: dict[str, list[str]]
    """Those that may name a bank."""


def read_graphml(source: Source) -> Graphml:
    """Refuses what graph-tool would run, misread or report without a line."""
    direction = None
    keys: dict[str, str] = {}
    nodes: dict[str, dict[str, str]] = {}
    edges = []
    for element in elements(source, "key", "graph", "node", "edge", "hyperedge"):
        name = local_name(element)
        line = element.sourceline
        if name == "key":
            if "object" in element.get("attr.type", ""):
                raise source.error(PICKLED, line)
            keys[element.get("id")] = element.get("attr.name", "").lower()
        elif name == "hyperedge" or (name == "graph" and direction):
            raise source.error("nested graphs, further graphs and hyperedges are not read. Save one plain graph.", line)
        elif name == "graph":
            direction = element.get("edgedefault", "directed")
        elif name == "node":
            nodes.setdefault(_attribute(source, element, "id"), {}).update(_names(element, keys))
        elif name == "edge":
            opposite = "true" if element.getparent().get("edgedefault") == "undirected" else "false"
            if element.get("directed") == opposite:
                raise source.error("directed and undirected edges are mixed. Save the graph with one kind.", line)
            edges.append([_attribute(source, element, end) for end in ("source", "target")])
        if name in ("node", "edge"):
            element.clear()
    for edge in edges:
        for end in edge:
            nodes.setdefault(end, {})
    properties = {name: [found.get(name, "") for found in nodes.values()] for name in NAMING_PROPERTIES}
    stated = {name: values for name, values in properties.items() if any(values)}
    return Graphml(_bare(list(nodes), edges, direction or "directed"), list(nodes), stated)


def _attribute(source: Source, element: Element, name: str) -> str:
    text: str = element.get(name, "")
    if not clean_text(text):
        raise source.error(f"a {local_name(element)} has no {name}. Give it one.", element.sourceline)
    return text


def _names(node: Element, keys: Mapping[str, str]) -> dict[str, str]:
    names = {keys.get(data.get("key"), ""): data.text or "" for data in node.iterfind("{*}data")}
    if drawn := node.findtext(".//{*}NodeLabel"):  # As yEd keeps it.
        names.setdefault("label", drawn)
    return names


def _bare(nodes: Sequence[str], edges: Sequence[Sequence[str]], direction: str) -> bytes:
    number = {node: f"n{at}" for at, node in enumerate(nodes)}
    root = etree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = etree.SubElement(root, "graph", edgedefault=direction)
    for node in number.values():
        etree.SubElement(graph, "node", id=node)
    for source, target in edges:
        etree.SubElement(graph, "edge", source=number[source], target=number[target])
    return etree.tostring(root)
