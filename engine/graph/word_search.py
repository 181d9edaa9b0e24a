"""Which of many words of eight letters and digits occur in a stream of bytes, in one pass and in any case."""

import string
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from .digraph import Flags
from .kernel import kernel

WORD_LENGTH = 8
_BITS = 6
_WINDOW_MASK = 2 ** (WORD_LENGTH * _BITS) - 1
_FILTER_MASK = 2**18 - 1
_FILTER_SHIFT = 24
_OVERLAP = 4 * WORD_LENGTH
"""Enough for a word in UTF-32."""


def _letter_codes() -> NDArray[np.int64]:
    """From 1 up for letters and digits, and 0 for any other byte."""
    codes = np.zeros(256, np.int64)
    for code, letter in enumerate(string.ascii_uppercase + string.digits, 1):
        codes[[ord(letter), ord(letter.lower())]] = code
    return codes


_CODES = _letter_codes()


def words_in(chunks: Iterable[bytes], words: Collection[str]) -> set[str]:
    """NUL bytes are passed over, so that UTF-16 and UTF-32 read as ASCII does.

    >>> words_in([b"to xgrim", b"rumm1"], ["GRIMRUMM", "ALFAGB2L"])
    {'GRIMRUMM'}
    """
    by_number = {_number(word): word for word in words}
    numbers = np.array(sorted(by_number), np.int64)
    likely = np.zeros(_FILTER_MASK + 1, np.bool_)
    likely[(numbers ^ (numbers >> _FILTER_SHIFT)) & _FILTER_MASK] = True
    found = np.zeros(len(numbers), np.bool_)
    end = b""
    for chunk in chunks:
        for data in (end + chunk[:_OVERLAP], chunk):
            _search(np.frombuffer(data, np.uint8), _CODES, likely, numbers, found)
        end = (end + chunk[-_OVERLAP:])[-_OVERLAP:]
    return {by_number[number] for number in numbers[found].tolist()}


def _number(word: str) -> int:
    number = 0
    for byte in word.encode():
        number = number << _BITS | int(_CODES[byte])
    return number


@kernel
def _search(
    data: NDArray[np.uint8], codes: NDArray[np.int64], likely: Flags, numbers: NDArray[np.int64], found: Flags
) -> None:
    """The last eight bytes are one number. A small table rules out nearly all of these before any search."""
    window = 0
    for byte in data:
        if byte == 0:
            continue
        window = (window << _BITS | codes[byte]) & _WINDOW_MASK
        if likely[(window ^ (window >> _FILTER_SHIFT)) & _FILTER_MASK]:
            low = 0
            high = len(numbers) - 1
            while low < high:
                middle = (low + high) // 2
                if numbers[middle] < window:
                    low = middle + 1
                else:
                    high = middle
            if numbers[low] == window:
                found[low] = True
