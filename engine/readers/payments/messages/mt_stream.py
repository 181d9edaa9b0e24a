"""Cutting a file into MT messages. Each starts with block 1, so whatever parts them does not matter."""

from collections.abc import Iterator

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.values import limits

from .text import chunks

_START = "{1:"


def message_texts(source: Source) -> Iterator[tuple[int, str]]:
    """Each message's line, and its text from after `{1:` up to the next message."""
    line, rest, started = 1, "", False
    for chunk in chunks(source, source.encoding):
        *whole, rest = (rest + chunk).split(_START)
        for text in whole:
            if len(text) > limits.FIELD_CHARACTERS:
                raise _too_long(source, line)
            if started:
                yield line, text
            elif "{4:" in text or "-}" in text:
                raise source.error("the file starts in the middle of a message. Export it again.", line)
            started = True
            line += text.count("\n")
        if len(rest) > limits.FIELD_CHARACTERS:
            raise _too_long(source, line)
    if not started or rest.count("{") + 1 > rest.count("}") or "{4:" not in rest:
        raise source.error("the last message is cut short. Export the file again.", line)
    yield line, rest


def _too_long(source: Source, line: int) -> Exception:
    return source.error(f"a message may have {limits.FIELD_CHARACTERS:,} characters at most. Export it again.", line)
