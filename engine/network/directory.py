"""Between the ids that rules use and the vertices that algorithms use."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cbaudit.engine.graph.digraph import Flags, Ints, ints
from cbaudit.engine.values.bank_id import bank_in_cell, id_key, spelling_key


class Directory:
    def __init__(self, ids: tuple[str, ...], aliases: Mapping[str, str]) -> None:
        self.ids = ids
        self._aliases = aliases

    def __contains__(self, spelling: str) -> bool:
        return self.find(spelling) is not None

    @cached_property
    def _by_id(self) -> dict[str, int]:
        return {bank: vertex for vertex, bank in enumerate(self.ids)}

    @cached_property
    def by_key(self) -> dict[str, int]:
        vertices = {id_key(bank): vertex for vertex, bank in enumerate(self.ids)}
        for alias, bank in self._aliases.items():
            if id_key(bank) in vertices:
                vertices[alias] = vertices[id_key(bank)]
        return vertices

    def find(self, spelling: str) -> int | None:
        vertex = self._by_id.get(spelling)
        if vertex is None:
            vertex = self.by_key.get(spelling_key(spelling))
        if vertex is None:
            with suppress(ValueError):  # As a table's cell would be read.
                vertex = self.by_key.get(id_key(bank_in_cell(spelling).id))
        return vertex

    def vertex(self, bank: str) -> int:
        vertex = self.find(bank)
        if vertex is None:
            raise KeyError(f"{bank!r} is not in the network")
        return vertex

    def vertices(self, banks: Iterable[str]) -> Ints:
        by_id = self._by_id
        return ints([by_id[bank] if bank in by_id else self.vertex(bank) for bank in one_or_many(banks)])

    def flags(self, banks: Iterable[str]) -> Flags:
        flags = np.zeros(len(self.ids), np.bool_)
        flags[self.vertices(banks)] = True
        return flags

    def banks(self, vertices: ArrayLike) -> tuple[str, ...]:
        return tuple(map(self.ids.__getitem__, ints(vertices).tolist()))

    def by_bank(self, values: NDArray[Any]) -> Mapping[str, Any]:
        """Returns a value for each vertex, as a mapping that cannot be changed."""
        return MappingProxyType(dict(zip(self.ids, values.tolist(), strict=True)))

    def flagged(self, flags: Flags) -> tuple[str, ...]:
        return self.banks(np.flatnonzero(flags))


def one_or_many(banks: Iterable[str]) -> tuple[str, ...]:
    """A lone id is one bank, not a sequence of letters."""
    return (banks,) if isinstance(banks, str) else tuple(banks)
