"""Whether the giant SCC lies between all senders and receivers, and the fewest banks that do."""

from cbaudit.engine.graph.cuts import minimum_vertex_cut
from cbaudit.engine.network.data import NetworkData

from .components import Components
from .routes import RouteFinder, Routes


def bypass_routes(data: NetworkData, components: Components, finder: RouteFinder) -> Routes:
    receivers = data.directory.flagged(data.receivers)
    return finder.routes(receivers, "inbound", avoiding=data.directory.flagged(components.in_scc))


def bypass_senders(data: NetworkData, bypasses: Routes) -> tuple[str, ...]:
    senders = data.directory.flagged(data.senders)
    return tuple(sender for sender in senders if bypasses.hops(sender) is not None)


def minimum_bridge(data: NetworkData) -> tuple[str, ...]:
    return data.directory.banks(minimum_vertex_cut(data.graph, data.senders, data.receivers))
