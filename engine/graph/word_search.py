"""The runs of eight letters and digits in a stream of bytes that have a given shape, in one pass and in any case."""

import string
from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from .digraph import Flags
from .kernel import kernel

WORD_LENGTH = 8
_ALPHABET = string.ascii_uppercase + string.digits
_BITS = 6
_LETTERS = 26
_HEX_LETTERS = 6
_WINDOW_MASK = 2 ** (WORD_LENGTH * _BITS) - 1
_RECENT = 2**16


def _codes() -> NDArray[np.int64]:
    """Returns a code for each byte: from 1 up for letters and then digits, and 0 for any other."""
    codes = np.zeros(256, np.int64)
    for code, letter in enumerate(_ALPHABET, 1):
        codes[[ord(letter), ord(letter.lower())]] = code
    return codes


_CODES = _codes()


def words_in(chunks: Iterable[bytes], middles: Iterable[str]) -> set[str]:
    """Returns, in capitals, each run of eight whose fifth and sixth are one of the pairs of letters in `middles`.

    A run that starts with four letters counts wherever it stands. Any other must start a token of 8, 11 or 12 that
    is not hexadecimal, or every reference would give several. NUL bytes are passed over, so that UTF-16 and UTF-32
    read as ASCII does.

    >>> sorted(words_in([b"to xgrim", b"rumm1, 12abru34 and 12abru345"], ["RU"]))
    ['12ABRU34', 'GRIMRUMM']
    """
    wanted = np.zeros(2 ** (2 * _BITS), np.bool_)
    for pair in middles:
        wanted[_CODES[ord(pair[0])] << _BITS | _CODES[ord(pair[1])]] = True
    recent = np.zeros(_RECENT, np.int64)
    state = np.zeros(5, np.int64)
    numbers = [np.zeros(0, np.int64)]
    for chunk in chain(chunks, [b" "]):
        found = np.empty(len(chunk) + 1, np.int64)
        count = _search(np.frombuffer(chunk, np.uint8), _CODES, wanted, state, recent, found)
        numbers.append(found[:count].copy())
    shifts = np.arange(WORD_LENGTH - 1, -1, -1, dtype=np.int64) * _BITS
    codes = np.unique(np.concatenate(numbers))[:, None] >> shifts & (2**_BITS - 1)
    text = np.frombuffer(f" {_ALPHABET}".encode(), np.uint8)[codes].tobytes().decode()
    return {text[start : start + WORD_LENGTH] for start in range(0, len(text), WORD_LENGTH)}


@kernel
def _search(
    data: NDArray[np.uint8],
    codes: NDArray[np.int64],
    wanted: Flags,
    state: NDArray[np.int64],
    recent: NDArray[np.int64],
    found: NDArray[np.int64],
) -> int:
    """The last eight codes are one number, and one bit each says which are letters. `state` spans the chunks.

    `recent` remembers the words just found, since a file has the same few again and again.
    """
    window, letters, length, opening, not_hex = state[0], state[1], state[2], state[3], state[4]
    count = 0
    for byte in data:
        if byte == 0:
            continue
        code = codes[byte]
        word = 0
        if code == 0:
            if opening != 0 and not_hex != 0 and (length == 8 or length == 11 or length == 12):
                word = opening
            letters = length = opening = not_hex = 0
        else:
            window = (window << _BITS | code) & _WINDOW_MASK
            letters = (letters << 1 | (code <= _LETTERS)) & 0xFF
            not_hex |= (code > _HEX_LETTERS) & (code <= _LETTERS)
            length += 1
            if (letters & 0x0C) == 0x0C and length >= WORD_LENGTH and wanted[window >> (2 * _BITS) & 0xFFF]:
                if letters >= 0xF0:
                    word = window
                elif length == WORD_LENGTH:
                    opening = window
        if word != 0:
            slot = (word ^ (word >> 17) ^ (word >> 31)) & (_RECENT - 1)
            if recent[slot] != word:
                recent[slot] = word
                found[count] = word
                count += 1
    state[0], state[1], state[2], state[3], state[4] = window, letters, length, opening, not_hex
    return count
