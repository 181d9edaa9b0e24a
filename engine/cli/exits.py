"""Exit codes."""

from enum import IntEnum


class Exit(IntEnum):
    PASSED = 0
    FINDINGS = 1
    BAD_INPUT = 2
    INCOMPLETE = 3
