"""What every page has at hand: the desk's parts, the person who asks, and a way to draw itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flask import current_app, g, request

from cbaudit.engine.journal.people import Actor
from cbaudit.engine.journal.proposing import may_answer

from .address import Address
from .dossiers import Dossiers
from .folder import Folder
from .provider import Provider
from .sessions import Session, Sessions


@dataclass
class Desk:
    folder: Folder
    sessions: Sessions
    address: Address
    provider: Provider | None
    dossiers: Dossiers
    writer: Any
    """The shipped writer of `html`, which has the templates."""
    messages: dict[str, str] = field(default_factory=dict)
    """By a session's token, what its next page says was done."""
    failures: dict[str, list[float]] = field(default_factory=dict)
    """By client, the times of its failed sign-ins."""

    @property
    def cookie(self) -> str:
        """Gives the cookie's name. A browser sends one machine's cookies to all its ports."""
        return "__Host-cbaudit" if self.address.proxy else f"cbaudit-{self.address.port}"


def desk() -> Desk:
    found: Desk = current_app.extensions["desk"]
    return found


def actor() -> Actor:
    found: Actor = g.actor
    return found


def session() -> Session:
    found: Session = g.session
    return found


def page(name: str, **values: Any) -> str:
    """Draws a page for the person who has signed in. Call it within `Folder.reading`."""
    folder = desk().folder
    today = folder.today
    draw: Callable[..., str] = desk().writer.desk_page
    return draw(
        name,
        actor=actor(),
        token=session().token,
        today=today,
        upto=len(folder.history.lines),
        title=folder.policy.ruleset["name"],
        path=request.path,
        waiting=sum(may_answer(line, actor()) for line in folder.history.casework.pending.values()),
        overdue_requests=sum(one.is_overdue(today) for one in folder.history.casework.requests.values()),
        unsigned=sum(change.signed is None for change in folder.changes),
        done=desk().messages.pop(session().token, ""),
        problem=g.get("problem", ""),
        typed=request.form,
        **values,
    )


def plain_page(heading: str, text: str, link: tuple[str, str] | None = None) -> str:
    """Draws a page that says nothing of the folder."""
    draw: Callable[..., str] = desk().writer.desk_page
    return draw("plain", heading=heading, text=text, link=link)
