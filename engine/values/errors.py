"""The one error that users see, and the wording that such errors share."""


class InputError(Exception):
    """Bad usage, ruleset or input. The message gives the place, the cause and the mend."""

    def __init__(self, problem: str, file: object = None, line: int | None = None) -> None:
        place = ", ".join(filter(None, [file and str(file), line and f"line {line}"]))  # type: ignore[list-item]
        super().__init__(f"{place}: {problem}" if place else problem)
