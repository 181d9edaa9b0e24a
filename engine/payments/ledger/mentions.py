"""Words that a later list must be compared with, as keyed hashes, so that the ledger keeps no free text."""

import hashlib
from collections.abc import Iterable


def word_hashes(words: Iterable[str], key: bytes) -> list[int]:
    keyed = hashlib.blake2b(key=key, digest_size=8)
    hashes = []
    for word in words:
        hashed = keyed.copy()
        hashed.update(word.encode())
        hashes.append(int.from_bytes(hashed.digest()))
    return hashes
