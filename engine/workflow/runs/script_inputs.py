"""What each network that a script loaded was read from, in case the script goes on to write a run folder."""

from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

from cbaudit.engine.archive.manifest_format import InputFile
from cbaudit.engine.network.network import Network
from cbaudit.engine.readers.inputs import Inputs
from cbaudit.engine.values.digests import sha256
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.reading.collecting import input_files

IN_MEMORY = "(a DataFrame or a graph)"


@dataclass
class _Loaded:
    inputs: Inputs = field(default_factory=Inputs)
    stamps: dict[tuple[str, Path], tuple[int, int] | None] = field(default_factory=dict)
    """Files are hashed only if a manifest is written, so they must not have changed by then."""
    in_memory: list[InputFile] = field(default_factory=list)


_LOADED: WeakKeyDictionary[Network, _Loaded] = WeakKeyDictionary()


def remember(network: Network, inputs: Inputs, scratch: Path) -> None:
    """Notes which inputs a script's network came from. The files in `scratch` stand for DataFrames and graphs."""
    loaded = _LOADED[network] = _Loaded(inputs.relative_to(Path.cwd()))
    for kind, path in input_files(loaded.inputs):
        if path.is_relative_to(scratch):
            loaded.in_memory.append(InputFile(kind=kind, path=IN_MEMORY, sha256=sha256(path)))
        else:
            loaded.stamps[kind, path] = _stamp(path)


def inputs_given(network: Network) -> Inputs:
    return _LOADED.get(network, _Loaded()).inputs


def inputs_behind(network: Network) -> tuple[list[tuple[str, Path]], list[InputFile]]:
    """Returns its files with their kinds, and the manifest's records of what was in memory."""
    loaded = _LOADED.get(network, _Loaded())
    for (_, path), stamp in loaded.stamps.items():
        if _stamp(path) != stamp:
            raise InputError(
                "it has changed since it was loaded, so no manifest can vouch for it. Load it again.", path
            )
    return list(loaded.stamps), loaded.in_memory


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None
