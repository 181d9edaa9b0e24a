"""Reading a network, and writing it as a file."""

from collections.abc import Callable
from pathlib import Path

from cbaudit.engine.archive.network_export import check_export, write_network
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.network.network import data_of
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.networks.loader import read_network
from cbaudit.engine.workflow.reading.collecting import input_files


def export_network(
    inputs: Inputs, target: Path, force: bool, registry: Registry, on_step: Callable[[str], None]
) -> NetworkData:
    check_export(target, force)
    if target.resolve() in {path.resolve() for _, path in input_files(inputs.model_copy(update={"ledger": None}))}:
        raise InputError("this is one of the inputs, and would be lost. Choose another name.", target)
    network = read_network(inputs, registry, on_step)
    write_network(network, target)
    return data_of(network)
