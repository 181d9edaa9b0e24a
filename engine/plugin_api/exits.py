"""A plugin that calls `sys.exit` must not choose the run's exit code."""

from collections.abc import Iterator
from contextlib import contextmanager

from cbaudit.engine.values.errors import InputError


@contextmanager
def no_exit(culprit: str) -> Iterator[None]:
    try:
        yield
    except SystemExit as stop:
        problem = f"{culprit} called sys.exit({stop.code!r}), so nothing was written."
        raise InputError(f"{problem} It should raise InputError for bad input.") from None
