"""The one error that users see, and the wording that such errors share."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad usage, ruleset or input. The message gives the place, the cause and the mend."""

    def __init__(self, problem: str, file: object = None, line: int | None = None) -> None:
        place = ", ".join(filter(None, [file and str(file), line and f"line {line}"]))  # type: ignore[list-item]
        super().__init__(f"{place}: {problem}" if place else problem)


def quoted(value: object, longest: int = 60) -> str:
    text = str(value)
    return repr(text if len(text) <= longest else text[:longest] + "…")


def suggestion(wrong: str, known: Iterable[str], listed: int = 20) -> str:
    """A sentence that names the nearest known name, or else all of them if they are few."""
    names = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(wrong.casefold()[:200], names, n=1)
    if nearest:
        return f"Did you mean {quoted(names[nearest[0]])}?"
    if 0 < len(names) <= listed:
        return f"Choose from: {', '.join(name[:60] for name in names.values())}."
    return "Check the spelling." if names else "Remove it."
