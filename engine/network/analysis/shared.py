"""The analyses that several questions build on, each made once for a network."""

from cbaudit.engine.network.data import NetworkData

from .components import Components
from .removal_candidates import RemovalFinder
from .routes import RouteFinder


class SharedAnalyses:
    def __init__(self, data: NetworkData) -> None:
        self.data = data
        self.components = Components(data)
        self.route_finder = RouteFinder(data)
        self.removal_finder = RemovalFinder(data, self.components)
