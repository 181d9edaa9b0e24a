"""Names that a field of fixed width has cut short."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

from cbaudit.engine.values.organisation_name import in_latin

from .parsing import Name
from .vocabulary import GENERIC, LIGHT
from .words import Kind

_USUAL_WIDTHS = (30, 35, 40)
"""SWIFT's lines hold 35 characters."""
_SHORTEST_CUT = 34
"""From here on, a name that is the start of another to the letter is taken as cut, whatever the field's width."""
_OPENING = 20


class CutNames:
    """The listed names that a party's may be cut from, or that may be cut from it."""

    def __init__(self, listed: Sequence[tuple[str, Name]]) -> None:
        self._listed = listed
        self._sorted = sorted((name.letters, number) for number, (_, name) in enumerate(listed))
        self._by_opening: dict[str, list[tuple[str, int]]] = defaultdict(list)
        for number, (text, _) in enumerate(listed):
            if len(text) >= _SHORTEST_CUT and len(letters := _all_letters(text)) >= _OPENING:
                self._by_opening[letters[:_OPENING]].append((letters, number))

    def like(self, text: str, name: Name) -> set[int]:
        """Returns their positions. `name` is the whole of `text`, parsed."""
        return {*self._to_the_letter(text, name), *self._under_another_legal_form(text, name)}

    def _to_the_letter(self, text: str, name: Name) -> Iterator[int]:
        if len(text) < _SHORTEST_CUT:
            return
        mine = _all_letters(text)
        for theirs, number in self._by_opening.get(mine[:_OPENING], ()):
            shorter = name if len(mine) < len(theirs) else self._listed[number][1]
            if mine != theirs and (theirs.startswith(mine) or mine.startswith(theirs)) and _tells_apart(shorter):
                yield number

    def _under_another_legal_form(self, text: str, name: Name) -> Iterator[int]:
        """Less agrees here, so the text must just fill a usual field, whose last character may have been a space."""
        fills_field = len(text) in _USUAL_WIDTHS or len(text) + 1 in _USUAL_WIDTHS
        if not fills_field or not _all_letters(text).endswith(name.letters) or not _tells_apart(name):
            return
        at = bisect_right(self._sorted, (name.letters, len(self._sorted)))
        while at < len(self._sorted) and self._sorted[at][0].startswith(name.letters):
            yield self._sorted[at][1]
            at += 1


def _all_letters(text: str) -> str:
    """Returns its letters and digits, legal forms included."""
    return re.sub("[^a-z0-9]", "", in_latin(text).lower())


def _tells_apart(name: Name) -> bool:
    """Legal forms and common words can fill the whole field, and the last word may be the start of a common one."""
    if not name.words:
        return False
    *whole, last = name.words
    if len(whole) > 2 or any(word.kind in (Kind.DISTINCTIVE, Kind.PLACE) for word in whole):
        return True
    may_be_common = any(common.startswith(last.written) for common in (*GENERIC, *LIGHT))
    return len(last.written) > 3 and not may_be_common
