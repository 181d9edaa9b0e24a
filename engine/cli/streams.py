"""Standard output and error that never raise, so that a closed pipe or a full disk cannot change a verdict."""

import io
import os
import sys
from typing import Any, TextIO

from cbaudit.engine.values.errors import InputError


class _Forgiving(io.FileIO):
    """Drops what it cannot write, and remembers why."""

    fault: OSError | None = None

    def write(self, content: Any) -> int:
        try:
            return super().write(content) or 0
        except OSError as error:
            self.fault = error
            return len(content)


def forgive_lost_output() -> None:
    if sys.stdout is sys.__stdout__:
        sys.stdout = _reopened(sys.stdout, 1)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _reopened(sys.stderr, 2)


def require_whole_output() -> None:
    """Fails a command whose output is its result, if that was cut.

    A reader that stops early, as `head` does, is no fault.
    """
    sys.stdout.flush()
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if isinstance(raw, _Forgiving) and raw.fault and not isinstance(raw.fault, BrokenPipeError):
        raise InputError(f"the output could not be written: {raw.fault.strerror}. Send it elsewhere.")


def _reopened(stream: TextIO | None, descriptor: int) -> TextIO:
    if stream is None:
        # It is closed. Held open for reading, it still refuses writes, and no file can take its number.
        os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
    elif sys.platform == "win32" and stream.isatty():  # A console is no file there.
        return stream
    buffer = io.BufferedWriter(_Forgiving(descriptor, "w", closefd=False))
    line_by_line = descriptor == 2 or buffer.isatty()
    return io.TextIOWrapper(
        buffer, stream.encoding if stream else "utf-8", "backslashreplace", line_buffering=line_by_line
    )
