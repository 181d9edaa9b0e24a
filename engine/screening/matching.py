"""Which banks of a network are on a list."""

from collections.abc import Sequence

from ..network.directory import Directory
from ..network.facts import Facts
from ..network.ids import clean_id, id_key
from ..network.sanctions import Match, Screening


def screen(facts: Facts, directory: Directory, listed: Sequence[tuple[str, str]]) -> Screening | None:
    """`listed` holds pairs of a list's name and an id. None means that nothing says which banks are sanctioned."""
    flagged = [("the entities file", entity.id) for entity in facts.entities.values() if entity.sanctioned]
    entries = {(name, id_key(clean_id(entry))): entry for name, entry in sorted([*listed, *flagged], reverse=True)}
    matches = [
        Match(directory.ids[directory.by_key[key]], name, entry)
        for (name, key), entry in entries.items()
        if key in directory.by_key
    ]
    matches.sort(key=lambda match: (match.bank, match.list))
    return Screening(len(entries), tuple(matches)) if entries else None
