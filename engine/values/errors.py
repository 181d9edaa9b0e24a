"""The errors that users see."""


class InputError(Exception):
    """Bad usage, ruleset or input. The message gives the place, the cause and the mend."""

    def __init__(self, problem: str, file: object = None, line: int | None = None) -> None:
        place = []
        if file:
            place.append(str(file))
        if line:
            place.append(f"line {line}")
        self.names_a_file = bool(file)
        super().__init__(f"{', '.join(place)}: {problem}" if place else problem)


class OptionError(InputError):
    """For a rule to raise where its options, and not its code, are at fault. The run stops with exit code 2."""


class PrunedHistoryError(Exception):
    """A rule asked for the history of a period whose look-back has been pruned."""
