"""The shipped writers. They use the public API alone, and know no rule by name."""

from cbaudit.engine import Writer, hookimpl

from .html import HtmlReport


@hookimpl
def cbaudit_writers() -> list[type[Writer]]:
    return [HtmlReport]
