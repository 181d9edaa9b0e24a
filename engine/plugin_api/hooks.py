"""The hooks through which every rule, reader and writer arrives, shipped or not."""

from collections.abc import Collection, Iterable

import pluggy

PROJECT = "cbaudit"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def cbaudit_rules() -> Iterable[type]:  # type: ignore[empty-body]
    """Return subclasses of `Rule`."""


@hookspec
def cbaudit_readers(kinds: Collection[str]) -> Iterable[type]:  # type: ignore[empty-body]
    """Return subclasses of `Reader`. A plugin may take `kinds`, and import only the readers of those inputs."""


@hookspec
def cbaudit_writers() -> Iterable[type]:  # type: ignore[empty-body]
    """Return subclasses of `Writer`."""
