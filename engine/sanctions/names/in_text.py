"""The keys by which a listed bank's whole name is found in free text, once only hashes of that text are left."""

from functools import lru_cache

from cbaudit.engine.values.organisation_name import split_name

HAS_NAMES = "names in text"
"""Marks a file that has such keys. No name's key has a space."""
_MOST_WORDS = 8
_LEAST_LETTERS = 7
"""A shorter name turns up by chance."""


def name_key(name: str) -> str:
    """Returns nothing for a name that cannot be searched for. Spaces go, as a line may end within a word.

    >>> name_key("PJSC Grimvater Bank"), name_key("Zed")
    ('grimvaterbank', '')
    """
    key = "".join(split_name(name)[0])
    return key if len(key) >= _LEAST_LETTERS else ""


@lru_cache(maxsize=2**12)
def keys_in(text: str) -> frozenset[str]:
    """Returns the key of each run of words."""
    words = split_name(text)[0]
    runs = {"".join(words[at : at + size]) for at in range(len(words)) for size in range(1, _MOST_WORDS + 1)}
    keys = {run for run in runs if len(run) >= _LEAST_LETTERS}
    return frozenset(keys and {*keys, HAS_NAMES})
