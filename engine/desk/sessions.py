"""Who is signed in. Each session is a file, named by the hash of its cookie, so that it outlasts a restart."""

import hashlib
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from cbaudit.engine.journal.people import Person
from cbaudit.engine.results.record import Record
from cbaudit.engine.workflow.monitoring.home import Home

PROVIDER_SECONDS = 12 * 3600
LINK_SECONDS = 30 * 24 * 3600
"""Longer, since a new link takes the operator."""
_PAUSE_SECONDS = 30 * 60
"""After so long without a look at the queue, the next look is a new visit."""


class Session(Record):
    person: Person
    groups: Sequence[str] = ()
    invitation: int | None = None
    token: str
    """Every form must send it back."""
    ends: float


class _Visit(Record):
    line: int
    """The journal's last line at the person's last look."""
    time: float
    new_after: int


class Sessions:
    def __init__(self, home: Home) -> None:
        self._folder = home.folder / ".desk"
        self._folder.mkdir(mode=0o700, exist_ok=True)

    def start(self, person: Person, groups: Sequence[str] = (), invitation: int | None = None) -> str:
        """Returns the cookie of a new session."""
        for path in self._folder.glob("*.session"):
            self._read(path)
        cookie = secrets.token_urlsafe(32)
        ends = time.time() + (LINK_SECONDS if invitation else PROVIDER_SECONDS)
        session = Session(
            person=person, groups=groups, invitation=invitation, token=secrets.token_urlsafe(32), ends=ends
        )
        self._path(cookie, "session").write_text(session.model_dump_json(), encoding="utf-8")
        return cookie

    def of(self, cookie: str) -> Session | None:
        return self._read(self._path(cookie, "session"))

    def end(self, cookie: str) -> None:
        self._path(cookie, "session").unlink(missing_ok=True)

    def end_all(self, person_key: str) -> None:
        for path in self._folder.glob("*.session"):
            if (session := self._read(path)) and session.person.key == person_key:
                path.unlink(missing_ok=True)

    def signed_in(self) -> set[str]:
        """Returns the keys of the people who have a session."""
        return {session.person.key for session in map(self._read, self._folder.glob("*.session")) if session}

    def new_after(self, person: Person, last_line: int) -> int:
        """Notes a look at the queue. Returns the journal's last line at the end of the person's last visit."""
        path = self._path(person.key, "visit")
        visit = _Visit(line=last_line, time=time.time(), new_after=last_line)
        with suppress(OSError, ValidationError):
            before = _Visit.model_validate_json(path.read_bytes())
            is_new_visit = visit.time - before.time > _PAUSE_SECONDS
            visit = visit.model_copy(update={"new_after": before.line if is_new_visit else before.new_after})
        with suppress(OSError):
            path.write_text(visit.model_dump_json(), encoding="utf-8")
        return visit.new_after

    @property
    def address(self) -> str | None:
        """Gives where the desk was last served, for the links that `invite` prints."""
        with suppress(OSError):
            return (self._folder / "address").read_text(encoding="utf-8")
        return None

    def note_address(self, url: str) -> None:
        (self._folder / "address").write_text(url, encoding="utf-8")

    def _path(self, secret: str, kind: str) -> Path:
        return self._folder / f"{hashlib.sha256(secret.encode(errors='replace')).hexdigest()}.{kind}"

    def _read(self, path: Path) -> Session | None:
        """Deletes a session that has expired."""
        with suppress(OSError, ValidationError):
            session = Session.model_validate_json(path.read_bytes())
            if session.ends > time.time():
                return session
            path.unlink()
        return None
