"""The journal's file: reading it, checking its chain of hashes, and appending to it."""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from cbaudit.engine.disk import locked, sync_folder
from cbaudit.engine.values.errors import InputError

from .history import History
from .lines import FORMAT, Act, AnyLine, Line, Started
from .store import Store

JOURNAL = "journal.jsonl"
FILES = "journal"
LOCK = ".journal.lock"
_HASH_KEY = b',"hash":"'
_RESTORE = "Restore the journal from your backup."


class Journal:
    """A folder's journal, as far as it has been read. `history` has what the lines say.

    With `upto`, it stops at that line. One that `is_dry` takes new lines in memory, and never writes them.
    """

    def __init__(self, folder: Path, upto: int | None = None, is_dry: bool = False) -> None:
        self.path = folder / JOURNAL
        self.store = Store(folder / FILES)
        self.history = History(self.store)
        self._upto = upto
        self._is_dry = is_dry
        self._has_unwritten_lines = False
        self._bytes_read = 0
        self._read_on()

    def refresh(self) -> None:
        """Reads the lines that others have appended since, unless it has lines of its own in memory."""
        if not self._has_unwritten_lines:
            self._read_on()

    @contextmanager
    def locked(self) -> Iterator[History]:
        """Yields the history, which nobody else can add to until the block ends. Keep the block short."""
        if self._is_dry:
            yield self.history
            return
        with locked(self.path.with_name(LOCK)):
            self._read_on()
            yield self.history

    def append(self, lines: Sequence[Line], as_of: date) -> None:
        """Adds lines, within `locked`. They are on disk when it returns."""
        if not lines:
            return
        time = datetime.now(UTC).isoformat(timespec="seconds")
        previous = self.history.last_hash
        texts = []
        for number, line in enumerate(lines, len(self.history.lines) + 1):
            text, previous = _sealed(line, number, time, line.as_of if line.as_of > date.min else as_of, previous)
            texts.append(text)
        if self._is_dry:
            self._has_unwritten_lines = True
        else:
            self._write(b"".join(texts))
        for text in texts:
            self._take(text)

    def _write(self, content: bytes) -> None:
        try:
            with self.path.open("ab", buffering=0) as file:
                # Half a line at the end was never written.
                file.truncate(self._bytes_read)
                try:
                    while content:
                        content = content[file.write(content) :]
                    os.fsync(file.fileno())
                except OSError:
                    file.truncate(self._bytes_read)
                    raise
            if not self._bytes_read:
                sync_folder(self.path.parent)
        except OSError as error:
            raise InputError(f"it cannot be written: {error.strerror or error}. It is as it was.", self.path) from None

    def _read_on(self) -> None:
        try:
            with self.path.open("rb") as file:
                if os.fstat(file.fileno()).st_size < self._bytes_read:
                    raise InputError(f"it has been cut short. {_RESTORE}", self.path)
                file.seek(self._bytes_read)
                for text in file:
                    if not text.endswith(b"\n") or len(self.history.lines) == self._upto:
                        break
                    self._take(text)
        except FileNotFoundError:
            if self._bytes_read:
                raise InputError(f"it is missing. {_RESTORE}", self.path) from None
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror or error}.", self.path) from None

    def _take(self, text: bytes) -> None:
        number = len(self.history.lines) + 1
        body, _, rest = text.rpartition(_HASH_KEY)
        if rest != hashlib.sha256(body).hexdigest().encode() + b'"}\n':
            raise InputError(f"the line has been changed. {_RESTORE}", self.path, number)
        try:
            line = _reader().validate_json(text)
        except ValidationError:
            raise InputError("a newer cbaudit wrote this line. Upgrade cbaudit.", self.path, number) from None
        if (line.number, line.previous) != (number, self.history.last_hash):
            raise InputError(f"the line does not follow the one before it. {_RESTORE}", self.path, number)
        if isinstance(line, Started) and line.format > FORMAT:
            problem = f"it has format {line.format}, and this cbaudit reads up to format {FORMAT}. Upgrade cbaudit."
            raise InputError(problem, self.path)
        self.history.add(line)
        self._bytes_read += len(text)


def _sealed(line: Line, number: int, time: str, as_of: date, previous: str) -> tuple[bytes, str]:
    """Returns the line's text and its hash, which is that of all the text before the key `hash`."""
    place = {"number": number, "kind": dict(line)["kind"], "time": time, "as_of": as_of.isoformat()}
    said = line.model_dump(mode="json", exclude_defaults=True, exclude=set(Line.model_fields))
    if isinstance(line, Act) and line.who:
        said["how"] = line.how
    body = json.dumps({**place, **said, "previous": previous}, separators=(",", ":")).encode().removesuffix(b"}")
    digest = hashlib.sha256(body).hexdigest()
    return body + _HASH_KEY + digest.encode() + b'"}\n', digest


@cache
def _reader() -> TypeAdapter[AnyLine]:
    return TypeAdapter(AnyLine)
