"""Processes that read pieces on this machine's other cores.

They are plain child processes that take their tasks from a pipe. Unlike those of `multiprocessing`, they neither fork
a process that has threads nor run the user's script again, and they end when the pipe does, even after a kill.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import closing, suppress
from typing import IO, Self

from cbaudit.engine.graph.kernel import Workers, using
from cbaudit.engine.payments.database import Database

from .pieces import PieceRead, Task, read_piece

_MEGABYTES = 400


class Helpers:
    """Gives each thread that asks a process of its own."""

    def __init__(self) -> None:
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes.values():
            with suppress(BrokenPipeError), process:
                pass  # Leaving closes its pipes, and waits for it.

    def read(self, task: Task) -> PieceRead:
        thread = threading.get_ident()
        if thread not in self._processes:
            self._processes[thread] = _start()
        process = self._processes[thread]
        assert process.stdin
        assert process.stdout
        try:
            _send(task, process.stdin)
            answer: PieceRead | Exception = pickle.load(process.stdout)
        except (EOFError, BrokenPipeError):
            raise RuntimeError(f"the process that read {task.arrivals[0].name} ended with {process.wait()}") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def read_alone(task: Task) -> PieceRead | Exception:
    """Reads a piece on one core. An error is returned, since it has to reach another process."""
    try:
        with using(Workers(threads=1)), closing(Database(_MEGABYTES)) as database:
            return read_piece(task, database)
    except Exception as error:
        return error


def _start() -> "subprocess.Popen[bytes]":
    # The working folder may hold the user's own modules, which must not take the place of ours.
    command = [sys.executable, "-P", "-m", __name__]
    paths = os.pathsep.join(filter(None, sys.path))
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": paths}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _send(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


def _serve() -> None:
    gc.set_threshold(1_000_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which ends this process.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    with suppress(EOFError, BrokenPipeError):
        while True:
            _send(read_alone(pickle.load(sys.stdin.buffer)), answers)


if __name__ == "__main__":
    _serve()
