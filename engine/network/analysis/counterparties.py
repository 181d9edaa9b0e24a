"""What each counterparty sent, for whom, and what ending the relationship would cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np

from cbaudit.engine.graph.digraph import Ints, ints
from cbaudit.engine.network.bank import label_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.results.counterparty import Counterparty, Share
from cbaudit.engine.values.country import country_name

from .accounts import accounts_by_counterparty
from .exits import exit_effects
from .turnover import Shares, Sums, sums_by_counterparty


@dataclass(frozen=True)
class _FarEnds:
    """Each by the counterparty's vertex."""

    nested_for: Mapping[int, Sequence[Share]] = field(default_factory=dict)
    origins: Mapping[int, Sequence[Share]] = field(default_factory=dict)
    destinations: Mapping[int, Sequence[Share]] = field(default_factory=dict)
    listed: Mapping[int, Sequence[Share]] = field(default_factory=dict)


def counterparties_of(data: NetworkData) -> Mapping[str, Counterparty]:
    view = data.payments
    held = accounts_by_counterparty(data)
    paid = sums_by_counterparty(data, view) if view else {}
    ends = _far_ends(data, view) if view else _FarEnds()
    currency = view.currency if view else None
    vertices = sorted({*paid, *(vertex for vertex, accounts in held.items() if accounts.kinds)})
    found = {}
    for vertex, effect in zip(vertices, exit_effects(data, ints(vertices)), strict=True):
        bank = data.ids[vertex]
        sums = paid.get(vertex) or Sums()
        nested_for = tuple(ends.nested_for.get(vertex, ()))
        found[bank] = Counterparty(
            bank=bank,
            label=label_of(data, bank),
            country=data.countries[vertex] or None,
            accounts=held[vertex].kinds if vertex in held else (),
            closed=held[vertex].closed if vertex in held else None,
            currency=currency,
            incoming=sums.flow(True, currency),
            outgoing=sums.flow(False, currency),
            first=sums.first,
            last=sums.last,
            undated=sums.undated,
            months=tuple(sums.months),
            nested=sum(share.payments for share in nested_for),
            nested_for=nested_for,
            origins=tuple(ends.origins.get(vertex, ())),
            destinations=tuple(ends.destinations.get(vertex, ())),
            listed=_with_listed_neighbours(data, vertex, ends.listed.get(vertex, ())),
            exit=effect,
        )
    return MappingProxyType(found)


def _far_ends(data: NetworkData, view: PaymentView) -> _FarEnds:
    crossings = data.crossings
    shares = Shares(data, view)
    first = view.routes.first_banks[crossings.route]
    last = view.routes.last_banks[crossings.route]

    institutions, institution = _numbered(data.institutions)
    nested = data.nested_for >= 0
    behind = np.unique(institution[first[nested]]).tolist()
    institution_names = {key: (institutions[key], label_of(data, institutions[key])) for key in behind}

    codes, country = _numbered(data.countries)
    country_names = {key: (code, country_name(code) if code else "Not known") for key, code in enumerate(codes)}

    listed_names = {data.directory.vertex(bank): (bank, _listed_label(data, bank)) for bank in data.sanctioned}
    return _FarEnds(
        nested_for=shares.by_key(nested, institution[first], institution_names),
        origins=shares.by_key(crossings.inward, country[first], country_names),
        destinations=shares.by_key(~crossings.inward, country[last], country_names),
        listed=shares.by_bank_on_route(data.directory.flags(data.sanctioned), listed_names),
    )


def _numbered(values: Sequence[str]) -> tuple[list[str], Ints]:
    """Returns the distinct values, and the position of each value among them."""
    distinct = sorted(set(values))
    position = {value: at for at, value in enumerate(distinct)}
    return distinct, ints([position[value] for value in values])


def _listed_label(data: NetworkData, bank: str) -> str:
    label = label_of(data, bank)
    return f"{label}, a possible match" if data.sanctioned[bank] == "possible" else label


def _with_listed_neighbours(data: NetworkData, vertex: int, paid: Sequence[Share]) -> tuple[Share, ...]:
    if not data.sanctioned:
        return ()
    near = data.directory.banks([vertex, *data.graph.undirected.successors(vertex).tolist()])
    unpaid = sorted(data.sanctioned.keys() & set(near) - {share.id for share in paid})
    return (*paid, *(Share(id=bank, name=_listed_label(data, bank), payments=0, value=0, recent=0) for bank in unpaid))
