"""The network as a file, for a later run or a tool such as Gephi."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from cbaudit.engine.graph.backend import BackendError, require_graph_tool
from cbaudit.engine.network.network import Network
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import inert, printable, quoted

from .run_folder import staged_file

_BANK_COLUMNS = {"name": "string", "country": "string", "institution": "string"} | dict.fromkeys(
    ("sender", "receiver", "own", "sanctioned"), "boolean"
)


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


def export(network: Network, path: Path) -> None:
    with staged_file(path, force=True) as partial:
        _FORMATS[path.suffix.lower()](network, partial)


def _relationships(network: Network) -> Iterator[tuple[str, str, int]]:
    return (
        (*pair, count) for pair, count in zip(network.relationships(), network._edge_payments.tolist(), strict=True)
    )


def _write_csv(network: Network, path: Path) -> None:
    """A bank with no relationship is written as a loop, which a later run drops while keeping the bank."""
    lone = [(bank, bank, 0) for bank in network._lone_banks]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["source", "target", "payments"])
        writer.writerows(
            (inert(source), inert(target), count) for source, target, count in [*_relationships(network), *lone]
        )


def _write_graphml(network: Network, path: Path) -> None:
    def data(key: str, value: Any) -> str:
        text = str(value).lower() if isinstance(value, bool) else escape(printable(str(value)))
        return "" if value is None else f'<data key="{key}">{text}</data>'

    keys = [(name, "node", kind) for name, kind in {"id": "string", **_BANK_COLUMNS}.items()] + [
        ("payments", "edge", "long")
    ]
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
        file.writelines(
            f'<key id="{name}" for="{on}" attr.name="{name}" attr.type="{kind}"/>\n' for name, on, kind in keys
        )
        file.write('<graph edgedefault="directed">\n')
        for bank in map(network.bank, network.banks):
            if printable(bank.id) != bank.id:
                raise InputError(
                    f"XML cannot hold the control characters in {quoted(bank.id)}. Export to .csv instead."
                )
            columns = "".join(data(name, getattr(bank, name)) for name in ("id", *_BANK_COLUMNS))
            file.write(f"<node id={quoteattr(bank.id)}>{columns}</node>\n")
        for source, target, count in _relationships(network):
            file.write(
                f"<edge source={quoteattr(source)} target={quoteattr(target)}>{data('payments', count)}</edge>\n"
            )
        file.write("</graph>\n</graphml>\n")


def _write_gt(network: Network, path: Path) -> None:
    graph, banks = network.graph, list(map(network.bank, network.banks))
    for name, kind in _BANK_COLUMNS.items():
        values = [getattr(bank, name) or ("" if kind == "string" else False) for bank in banks]
        graph.vp[name] = graph.new_vertex_property("string" if kind == "string" else "bool", vals=values)
    graph.ep["payments"] = graph.new_edge_property("int64_t", vals=network._edge_payments)
    graph.save(str(path), fmt="gt")


_FORMATS: dict[str, Callable[[Network, Path], None]] = {
    ".csv": _write_csv,
    ".graphml": _write_graphml,
    ".gt": _write_gt,
}
