"""The name and version that results carry."""

from functools import cache
from importlib.metadata import version


@cache
def tool_name() -> str:
    return f"cbaudit {version('cbaudit')}"
