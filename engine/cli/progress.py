"""Showing what a long run is doing: on a terminal, and nowhere else."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from cbaudit.engine.graph.backend import SETTING, BackendError, backend_name, graph_tool_fault
from cbaudit.engine.graph.kernel import Workers, on_compiling, using
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import printable

_COMPILING = "Compiling the graph kernels. This happens once after an install, and takes about 10 seconds."


@contextmanager
def working(threads: int | None) -> Iterator[Callable[[str], None]]:
    """Yields the function that names the current step."""
    try:
        backend_name()
    except BackendError as error:
        raise InputError(str(error)) from None
    if (fault := graph_tool_fault()) and not os.environ.get(SETTING):
        print(f"Going on with SciPy. {printable(fault)}", file=sys.stderr)
    with ExitStack() as stack:
        stack.enter_context(on_compiling(lambda: print(_COMPILING, file=sys.stderr)))
        if not sys.stderr.isatty():
            stack.enter_context(using(Workers(threads)))
            yield lambda _: None
            return

        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
        bar = stack.enter_context(
            Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        )

        def start(step: str) -> None:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(printable(step), total=None)

        def advance(done: int, total: int) -> None:
            for task in bar.task_ids:
                bar.update(task, completed=done, total=total + 1)

        stack.enter_context(using(Workers(threads, advance)))
        yield start
