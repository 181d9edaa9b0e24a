"""Reading files without running any rule."""

from functools import cache

from cbaudit.engine.network.network import data_of
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.workflow.loading import read_network

registry = cache(Registry)


def read(**inputs):
    return read_network(Inputs.model_validate(inputs), list(registry().readers.values()), lambda _: None)


def edges(network):
    return " ".join(f"{a}>{b}" for a, b in network.relationships())


def content(network):
    """All that the payments say, in a form that does not depend on how they were read."""
    ledger, rows = data_of(network).ledger, {}
    for row, (end, length) in enumerate(zip(ledger.end, ledger.length, strict=True)):
        route = tuple(network.banks[step] for step in ledger.steps[end - length : end])
        rows.setdefault((route, ledger.currency[row]), []).append(row)
    return {
        key: (
            int(ledger.payments[at].sum()),
            round(sum(amount for amount in ledger.amount[at] if amount == amount), 3),
            min(filter(None, ledger.first_day[at].tolist()), default=0),
            int(ledger.last_day[at].max()),
            min(filter(None, ledger.sample[at]), default=b"").decode(),
        )
        for key, at in rows.items()
    }
