"""Exit codes."""

from collections.abc import Collection
from enum import IntEnum


class Exit(IntEnum):
    PASSED = 0
    FINDINGS = 1
    BAD_INPUT = 2
    INCOMPLETE = 3


def worst_exit(codes: Collection[int], crashed: bool) -> int:
    """Returns the exit code of several periods.

    Findings outweigh a rule that was not assessed, but not one that crashed.
    """
    if Exit.FINDINGS in codes and not crashed:
        return Exit.FINDINGS
    return max(codes)
