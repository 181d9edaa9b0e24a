"""The file in which a run hands on the fingerprints of the payments that its chain has reported."""

import json
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path

import numpy as np

from cbaudit.engine.plugin_api.reported import Memory, Seen
from cbaudit.engine.values.errors import InputError

MEMORY = "reported.bin"
"""A line of JSON with the sizes, then 8 bytes for each fingerprint, little-endian, then a byte for each severity."""
_PARTS = ("of_banks", "of_findings")


def write_memory(memory: Memory, folder: Path) -> None:
    parts: dict[str, Mapping[str, Seen]] = {part: dict(sorted(getattr(memory, part).items())) for part in _PARTS}
    sizes = {part: {slot: len(seen.ranks) for slot, seen in slots.items()} for part, slots in parts.items()}
    every = [seen for slots in parts.values() for seen in slots.values()]
    with (folder / MEMORY).open("wb") as file:
        file.write(json.dumps({**sizes, "files": sorted(memory.files)}).encode() + b"\n")
        file.writelines(seen.fingerprints.astype("<u8").tobytes() for seen in every)
        file.writelines(seen.ranks.tobytes() for seen in every)


def read_memory(folder: Path) -> Memory | None:
    """Returns None where the folder has no such file, as one of a release before 0.3.0 does not."""
    try:
        head, _, body = (folder / MEMORY).read_bytes().partition(b"\n")
        stated = json.loads(head)
        slots = [(part, slot, size) for part in _PARTS for slot, size in stated[part].items()]
        ends = list(accumulate(size for _, _, size in slots))
        total = ends[-1] if ends else 0
        fingerprints = np.frombuffer(body, "<u8", total).astype(np.uint64)
        ranks = np.frombuffer(body, np.int8, total, 8 * total)
        parts: dict[str, dict[str, Seen]] = {part: {} for part in _PARTS}
        for (part, slot, size), end in zip(slots, ends, strict=True):
            parts[part][slot] = Seen(fingerprints[end - size : end], ranks[end - size : end])
        return Memory(parts["of_banks"], parts["of_findings"], frozenset(stated["files"]))
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError("it is damaged. Restore it from your archive.", folder / MEMORY) from None
