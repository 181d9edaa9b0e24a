"""The acts that need no second person. Each function returns its line, or raises RefusedError."""

import hashlib
import secrets
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from cbaudit.engine.acceptance.waiver_file import is_one_person

from .history import History
from .lines import Assigned, Attachment, Erased, Invited, Joined, Noted, Signed
from .people import BY_LINK, Actor, OvertakenError, Person, RefusedError, Role
from .policy_changes import policy_changes

LONGEST_NOTE = 10_000
LARGEST_FILE = 25 * 10**6
LINK_DAYS = 7
_LONGEST_NAME = 200


class Upload(NamedTuple):
    name: str
    content: bytes


def filled(note: str, what: str) -> str:
    """Returns a note without the space around it. `what` says what it should tell."""
    note = note.replace("\r\n", "\n").strip()
    if not note:
        raise RefusedError(f"Write {what}.")
    if len(note) > LONGEST_NOTE:
        raise RefusedError(f"A note may have {LONGEST_NOTE:,} characters, and this has {len(note):,}. Attach the rest.")
    return note


def assign(history: History, actor: Actor, upto: int, case: str, to: Person | None) -> Assigned:
    signature = actor.signature("analyst")
    last = history.casework.assigned.get(case)
    if last and last.number > upto:
        holder = last.to.name if last.to else "nobody"
        raise OvertakenError(f"{last.who[-1]} has assigned it to {holder} since you opened this page.")
    return Assigned(**signature, case=case, to=to)


def note(history: History, actor: Actor, case: str, findings: Sequence[str], text: str, upload: Upload | None) -> Noted:
    """Returns a note on a case or on some of its findings, and keeps its file."""
    signature = actor.signature("analyst")
    text = filled(text, "a note, or choose a file") if text.strip() or upload is None else ""
    return Noted(
        **signature, case=case, findings=findings, note=text, attachment=_kept(history, upload) if upload else None
    )


def _kept(history: History, upload: Upload) -> Attachment:
    if not 0 < len(upload.content) <= LARGEST_FILE:
        raise RefusedError(f"A file must not be empty, and may have {LARGEST_FILE // 10**6} MB at most.")
    file = history.store.keep_bytes(upload.content, ".file")
    return Attachment(name=plain_name(upload.name) or "file", size=len(upload.content), file=file)


def erase(history: History, actor: Actor, noted: int, reason: str) -> Erased:
    """Returns the line that erases an attached file. The caller deletes the file once the line is written."""
    signature = actor.signature("approver")
    line = history.lines[noted - 1] if 0 < noted <= len(history.lines) else None
    if not (isinstance(line, Noted) and line.attachment):
        raise RefusedError("There is no such file.")
    if erased := history.casework.erasure_of(line):
        raise OvertakenError(f"{erased.who[-1]} has already erased this file.")
    return Erased(**signature, file=line.attachment.file, note=filled(reason, "why it must go"))


def sign_policy(history: History, actor: Actor, policy: int, reason: str, backtest: Upload | None = None) -> Signed:
    signature = actor.signature("approver")
    if policy not in {change.line.number for change in policy_changes(history)}:
        raise RefusedError("There is no such change of the ruleset.")
    if signed := history.casework.signed.get(policy):
        raise OvertakenError(f"{signed.who[-1]} has already signed this change.")
    why = filled(reason, "why the change is right")
    return Signed(**signature, policy=policy, note=why, attachment=_kept(history, backtest) if backtest else None)


def invite(history: History, name: str, role: Role) -> tuple[Invited, str]:
    """Returns the line, and the secret of the link. Another spelling of a guest's name is the same person."""
    name = plain_name(name)
    if not any(sign.isalnum() for sign in name):
        raise RefusedError("give the person's name.")
    guests = (line.guest for line in history.casework.invited.values())
    subject = next((guest.subject for guest in guests if is_one_person(guest.name, name)), secrets.token_hex(8))
    secret = secrets.token_urlsafe(32)
    guest = Person(issuer=BY_LINK, subject=subject, name=name)
    return Invited(who=["the operator"], guest=guest, role=role, token=_hashed(secret)), secret


def join_by_link(history: History, secret: str) -> Joined:
    casework = history.casework
    invitation = next((line for line in casework.invited.values() if line.token == _hashed(secret)), None)
    joined = casework.joined.get(invitation.guest.key) if invitation else None
    if (
        invitation is None
        or (joined and joined.invitation == invitation.number)
        or datetime.now(UTC) - datetime.fromisoformat(invitation.time) > timedelta(LINK_DAYS)
    ):
        raise RefusedError("This link has been used, or is no longer valid. Ask your operator for a new one.")
    guest = invitation.guest
    return Joined(who=[guest.name], how="link", person=guest, role=invitation.role, invitation=invitation.number)


def plain_name(name: str) -> str:
    """Returns a name on one line, without the signs that could turn it round or hide a part of it."""
    shown = "".join(sign for sign in " ".join(name.split()) if not unicodedata.category(sign).startswith("C"))
    return shown[-_LONGEST_NAME:]


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
