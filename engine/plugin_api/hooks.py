"""The hooks through which every rule, reader and writer arrives, shipped or not."""

from collections.abc import Iterable

import pluggy

PROJECT = "cbaudit"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def cbaudit_rules() -> Iterable[type]:  # type: ignore[empty-body]
    """Return subclasses of `Rule`."""


@hookspec
def cbaudit_readers() -> Iterable[type]:  # type: ignore[empty-body]
    """Return subclasses of `Reader`."""


@hookspec
def cbaudit_writers() -> Iterable[type]:  # type: ignore[empty-body]
    """Return subclasses of `Writer`."""
