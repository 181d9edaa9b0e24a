"""A file's text in pieces. Message files may have no line ends at all, so lines will not do."""

from collections.abc import Iterator

from cbaudit.engine.readers.files.source import Source
from cbaudit.engine.values.wording import quoted

_CHARACTERS = 2**15
"""Below the limit on a field, so that an overlong one always spans pieces."""


def chunks(source: Source, encoding: str) -> Iterator[str]:
    try:
        with source.path.open(encoding=encoding) as file:
            while chunk := file.read(_CHARACTERS):
                if "\0" in chunk:
                    raise source.error("there is a NUL byte, so the file is damaged. Export it again.")
                yield chunk
    except (UnicodeError, LookupError):
        raise source.error(f"it cannot be read as {quoted(encoding)} text. Save it as UTF-8.") from None
