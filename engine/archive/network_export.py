"""The network as a file, for a later run or a tool such as Gephi."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from cbaudit.engine.graph.backend import BackendError, require_graph_tool
from cbaudit.engine.network.bank import Bank
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import inert, printable, quoted

from .run_folder import staged_file

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_TEXT_COLUMNS = ("name", "country", "institution")
_FLAG_COLUMNS = ("sender", "receiver", "own", "sanctioned")


def check_export(path: Path, force: bool) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"the file's name must end in one of {', '.join(_FORMATS)}.", path)
    if path.exists() and not force:
        raise InputError("the file is already there. Choose another name, or pass --force to replace it.", path)
    if path.suffix.lower() == ".gt":
        try:
            require_graph_tool("Writing .gt")
        except BackendError as error:
            raise InputError(str(error), path) from None


def write_network(network: Network, path: Path) -> None:
    with staged_file(path, force=True) as partial:
        _FORMATS[path.suffix.lower()](network, partial)


def _relationships(network: Network) -> Iterator[tuple[str, str, int]]:
    counts = data_of(network).edge_payments.tolist()
    for (source, target), count in zip(network.relationships(), counts, strict=True):
        yield source, target, count


def _write_csv(network: Network, path: Path) -> None:
    """A bank with no relationship is written as a loop, which a later run drops while keeping the bank."""
    lone = [(bank, bank, 0) for bank in data_of(network).lone_banks]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["source", "target", "payments"])
        writer.writerows(
            (inert(source), inert(target), count) for source, target, count in [*_relationships(network), *lone]
        )


def _write_graphml(network: Network, path: Path) -> None:
    keys = [(name, "node", "string") for name in ("id", *_TEXT_COLUMNS)]
    keys += [(name, "node", "boolean") for name in _FLAG_COLUMNS]
    keys.append(("payments", "edge", "long"))
    with path.open("wb") as file, etree.xmlfile(file, encoding="UTF-8") as xml:
        xml.write_declaration()
        with xml.element("graphml", xmlns=_GRAPHML):
            for name, owner, kind in keys:
                xml.write(etree.Element("key", {"id": name, "for": owner, "attr.name": name, "attr.type": kind}), "\n")
            with xml.element("graph", edgedefault="directed"):
                for bank in map(network.bank, network.banks):
                    xml.write(_node(bank), "\n")
                for source, target, count in _relationships(network):
                    edge = etree.Element("edge", source=source, target=target)
                    etree.SubElement(edge, "data", key="payments").text = str(count)
                    xml.write(edge, "\n")


def _node(bank: Bank) -> Any:
    if printable(bank.id) != bank.id:
        raise InputError(f"XML cannot hold the control characters in {quoted(bank.id)}. Export to .csv instead.")
    node = etree.Element("node", id=bank.id)
    for name in ("id", *_TEXT_COLUMNS):
        if text := getattr(bank, name):
            etree.SubElement(node, "data", key=name).text = printable(text)
    for name in _FLAG_COLUMNS:
        etree.SubElement(node, "data", key=name).text = str(getattr(bank, name)).lower()
    return node


def _write_gt(network: Network, path: Path) -> None:
    graph = network.graph
    banks = list(map(network.bank, network.banks))
    for name in _TEXT_COLUMNS:
        graph.vp[name] = graph.new_vertex_property("string", vals=[getattr(bank, name) or "" for bank in banks])
    for name in _FLAG_COLUMNS:
        graph.vp[name] = graph.new_vertex_property("bool", vals=[getattr(bank, name) for bank in banks])
    graph.ep["payments"] = graph.new_edge_property("int64_t", vals=data_of(network).edge_payments)
    graph.save(str(path), fmt="gt")


_FORMATS: dict[str, Callable[[Network, Path], None]] = {
    ".csv": _write_csv,
    ".graphml": _write_graphml,
    ".gt": _write_gt,
}
