"""The name and version that results carry."""

from importlib.metadata import version


def tool_name() -> str:
    return f"cbaudit {version('cbaudit')}"
