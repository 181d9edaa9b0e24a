"""The links by which people sign in where there is no provider."""

from datetime import date

from cbaudit.engine.journal.acts import invite
from cbaudit.engine.journal.people import Role
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import open_journal

from .address import Address
from .sessions import Sessions


def invitation_link(home: Home, name: str, role: Role) -> str:
    """Returns a link that signs the person in, once. Their earlier links and sessions end."""
    if not home.is_monitored:
        raise home.not_monitored()
    journal = open_journal(home)
    with journal.locked() as history:
        line, secret = invite(history, name, role)
        journal.append([line], history.day_on(date.today()))
    return f"{Sessions(home).address or Address().url}/sign-in/link/{secret}"
