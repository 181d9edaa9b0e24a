"""Reading files without running any rule."""

from functools import cache

from cbaudit.engine.network.network import data_of
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.workflow.networks.loader import read_network

registry = cache(Registry)


def read(**inputs):
    return read_network(Inputs.model_validate(inputs), registry(), lambda _: None)


def edges(network):
    return " ".join(f"{a}>{b}" for a, b in network.relationships())


def content(network):
    """All that the payments say, in a form that does not depend on how they were read."""
    rows = network.query("""
        SELECT route, coalesce(currency, ''), sum(count), coalesce(sum(amount), 0)::DOUBLE,
               min(date), max(date), coalesce(min(payment_id), '')
        FROM payments WHERE NOT is_return GROUP BY ALL""")
    return {(tuple(route), currency): tuple(rest) for route, currency, *rest in rows}


def provenance(network):
    return data_of(network).provenance
