"""Stopping a command in this process as a kill or a full disk would, at any of its lasting writes."""

import errno
import os
import shutil
from contextlib import contextmanager

import pytest

_LASTING = ("fsync", "replace", "rename")


class Killed(BaseException):
    pass


@contextmanager
def at_each_write(act):
    """Calls `act` with the number of each lasting write, just before it is made."""
    made = []

    def counted(real):
        def write(*arguments, **options):
            made.append(real)
            act(len(made))
            return real(*arguments, **options)

        return write

    with pytest.MonkeyPatch.context() as patch:
        for name in _LASTING:
            patch.setattr(os, name, counted(getattr(os, name)))
        yield made


@contextmanager
def killed_at(number, folder):
    """Leaves the folder as it was at that write. A killed program tidies nothing, so its tidying is undone."""
    copy = folder.with_name("as-killed")

    def kill(at):
        if at == number:
            shutil.copytree(folder, copy)
        if at >= number:
            raise Killed

    try:
        with at_each_write(kill):
            yield
    except Killed:
        pass
    if copy.exists():
        shutil.rmtree(folder)
        copy.rename(folder)


def full_from(number):
    """Makes that write fail for want of space, and every later one."""

    def fail(at):
        if at >= number:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    return at_each_write(fail)
