"""`cbaudit serve` and `cbaudit invite`."""

import os
import sys
from typing import Annotated, Any

from typer import Argument, Option

from cbaudit.engine.desk.address import HOST, PORT, Address
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .monitor import Folder


def serve(
    folder: Folder,
    host: Annotated[str, Option("--host", metavar="HOST", help="The address to listen on.")] = HOST,
    port: Annotated[int, Option("--port", min=1, max=65535, metavar="PORT", help="The port to listen on.")] = PORT,
    url: Annotated[str | None, Option("--url", metavar="URL", help="The https address of a proxy in front.")] = None,
) -> None:
    """Serve the desk, where a team works its findings in a browser."""
    from cbaudit.engine.desk import app
    from cbaudit.engine.desk.inviting import invitation_link
    from cbaudit.engine.desk.provider import Provider
    from cbaudit.engine.workflow.monitoring.home import Home

    from .summary import say

    home = Home(folder)
    address = Address(host, port, url)
    provider = Provider.from_environment()
    application = app.create_app(home, address, provider)
    desk = application.extensions["desk"]
    if provider and not any(dict(desk.folder.policy.governance.roles).values()):
        raise InputError("no group has a role. Write `governance: roles` in the ruleset, and call `monitor`.", folder)

    def announce() -> None:
        desk.sessions.note_address(address.url)
        say(f"The desk is at {address.url}. Stop it with Ctrl-C.")
        if provider:
            say(f"Its provider must allow the redirect to {address.url}/sign-in/done.")
        elif url or desk.folder.history.casework.invited:
            say("`cbaudit invite` prints a link that signs a person in.")
        else:
            say("Nobody has been invited yet. To try it, open one of these, and the other in a private window:")
            say(f"  Trial analyst: {invitation_link(home, 'Trial analyst', 'analyst')}")
            say(f"  Trial approver: {invitation_link(home, 'Trial approver', 'approver')}")
        sys.stdout.flush()

    app.serve(application, address, announce)


def invite(
    folder: Folder,
    name: Annotated[str, Argument(metavar="NAME", help="The person's name.")],
    role: Annotated[str, Option(metavar="reader|analyst|approver", help="What the person may do.")],
) -> None:
    """Print a link that signs one person in at the desk, once."""
    from cbaudit.engine.desk.inviting import invitation_link
    from cbaudit.engine.journal.people import ROLES
    from cbaudit.engine.workflow.monitoring.home import Home

    chosen: Any = role
    if chosen not in ROLES:
        raise InputError(f"there is no role {quoted(role)}. Write reader, analyst or approver.")
    if os.environ.get("CBAUDIT_OIDC_ISSUER"):
        raise InputError("people sign in through the provider that CBAUDIT_OIDC_ISSUER names, so no link would work.")
    print(invitation_link(Home(folder), name, chosen))
