"""Compiling kernels, and running them on several threads.

Kernels release the interpreter lock and run on ordinary threads. Unlike Numba's own thread pool, that compiles
quickly, survives a fork, and lets Ctrl-C through between blocks of work.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")


def kernel(function: F) -> F:
    """Compiles a function on first use, and keeps the machine code wherever a cache folder can be written."""
    try:
        return cast(F, numba.njit(nogil=True, cache=True, error_model="numpy")(function))
    except RuntimeError:  # Numba found no folder that it can write to.
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))


@dataclass(frozen=True)
class Workers:
    threads: int | None = None
    on_progress: Callable[[int, int], None] | None = None


_workers: ContextVar[Workers] = ContextVar("workers")


def thread_count() -> int:
    chosen = _workers.get(Workers()).threads
    if chosen:
        return chosen
    # The process may be confined to some of the cores, which not every system can tell.
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def using(workers: Workers) -> Iterator[None]:
    token = _workers.set(workers)
    try:
        yield
    finally:
        _workers.reset(token)


def in_parallel(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Results come in the order of `items`, so they never depend on the number of threads."""
    if len(items) <= 1:
        yield from map(work, items)
        return
    on_progress = _workers.get(Workers()).on_progress
    pool = ThreadPoolExecutor(thread_count())
    try:
        for done, result in enumerate(pool.map(work, items), 1):
            if on_progress:
                on_progress(done, len(items))
            yield result
    finally:
        # After Ctrl-C or an error, only the items already under way are waited for.
        pool.shutdown(cancel_futures=True)


def side_by_side(work: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """Maps items on threads, as `in_parallel` does, but works only a few items ahead of the one that is being used."""
    context = copy_context()
    pool = ThreadPoolExecutor(thread_count())
    waiting: deque[Future[R]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(context.copy().run, work, item))
            if len(waiting) > thread_count():
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify
        self._notified = False

    def on_start(self, compilation: Any) -> None:
        # Numba also reports its own functions, and those of any other library.
        module = compilation.data["dispatcher"].py_func.__module__
        if module.startswith(__package__) and not self._notified:
            self._notified = True
            self._notify()

    def on_end(self, compilation: Any) -> None:
        """Does nothing. Numba requires this method of every listener."""


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` once, when the first kernel that is not in the cache starts to compile."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
