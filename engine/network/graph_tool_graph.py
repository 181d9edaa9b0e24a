"""The network as a graph of graph-tool's, for plugins and for export."""

from typing import Any

from cbaudit.engine.graph.backend import require_graph_tool

from .data import NetworkData


def as_graph_tool(data: NetworkData) -> Any:
    require_graph_tool("network.graph")
    from cbaudit.engine.graph.graph_tool_backend import to_graph_tool

    graph = to_graph_tool(data.graph)
    graph.vp["id"] = graph.new_vertex_property("string", vals=data.ids)
    return graph
