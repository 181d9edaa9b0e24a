"""The analyses that several questions build on, each made once for a network."""

from functools import cached_property

from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.query.runner import QueryRunner

from .components import Components
from .removal_candidates import RemovalFinder
from .routes import RouteFinder


class SharedAnalyses:
    def __init__(self, data: NetworkData) -> None:
        self.data = data
        self.components = Components(data)
        self.route_finder = RouteFinder(data)
        self.removal_finder = RemovalFinder(data, self.components)

    @cached_property
    def query_runner(self) -> QueryRunner:
        return QueryRunner(self.data)
