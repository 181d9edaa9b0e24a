"""Ending at once, and leaving nothing behind, on Ctrl-C, SIGTERM and SIGHUP.

The handler does the cleaning itself. An exception raised from it could be swallowed or renamed by a library, or be
taken for a rule's crash.
"""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from cbaudit.engine.archive.interruption import ENDING_SIGNALS
from cbaudit.engine.scratch import remove_all

_SHOW_CURSOR = b"\x1b[?25h\n"
_CHILDREN_SECONDS = 2
_PAUSE_SECONDS = 0.02


def end_cleanly_on_signals() -> None:
    """One that is ignored stays so, as under nohup."""
    for number in ENDING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _end)


def _end(number: int, _frame: object) -> None:
    for other in ENDING_SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    _end_children()
    remove_all()
    with suppress(OSError):
        os.write(2, _SHOW_CURSOR if os.isatty(2) else b"")
        os.write(2, f"cbaudit: stopped by {signal.Signals(number).name}.\n".encode())
    os._exit(128 + number)


def _end_children() -> None:
    """Chromium and Spark write into the scratch folders."""
    if sys.platform != "linux":
        return
    children: set[int] = set()
    for listing in Path("/proc/self/task").glob("*/children"):
        with suppress(OSError):
            children.update(map(int, listing.read_text().split()))
    deadline = time.monotonic() + _CHILDREN_SECONDS
    for child in children:
        with suppress(OSError):
            os.kill(child, signal.SIGTERM)
            while not os.waitpid(child, os.WNOHANG)[0] and time.monotonic() < deadline:
                time.sleep(_PAUSE_SECONDS)
