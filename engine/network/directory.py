"""Between the ids that rules use and the vertices that algorithms use."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cbaudit.engine.graph.digraph import Flags, Ints, ints
from cbaudit.engine.values.bank_id import id_key, spelling_key


class Directory:
    def __init__(self, ids: tuple[str, ...], aliases: Mapping[str, str]) -> None:
        self.ids, self._aliases = ids, aliases

    @cached_property
    def _by_id(self) -> dict[str, int]:
        return {bank: vertex for vertex, bank in enumerate(self.ids)}

    @cached_property
    def by_key(self) -> dict[str, int]:
        own = {id_key(bank): vertex for vertex, bank in enumerate(self.ids)}
        return own | {alias: own[id_key(bank)] for alias, bank in self._aliases.items() if id_key(bank) in own}

    def find(self, spelling: str) -> int | None:
        vertex = self._by_id.get(spelling)
        return self.by_key.get(spelling_key(spelling)) if vertex is None else vertex

    def vertex(self, bank: str) -> int:
        vertex = self.find(bank)
        if vertex is None:
            raise KeyError(f"{bank!r} is not in the network")
        return vertex

    def vertices(self, banks: Iterable[str]) -> Ints:
        return ints([self.vertex(bank) for bank in ([banks] if isinstance(banks, str) else banks)])

    def flags(self, banks: Iterable[str]) -> Flags:
        flags = np.zeros(len(self.ids), np.bool_)
        flags[self.vertices(banks)] = True
        return flags

    def banks(self, vertices: ArrayLike) -> tuple[str, ...]:
        return tuple(self.ids[vertex] for vertex in ints(vertices).tolist())

    def flagged(self, flags: Flags) -> tuple[str, ...]:
        return self.banks(np.flatnonzero(flags))
