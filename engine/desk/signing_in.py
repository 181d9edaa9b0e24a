"""The gate before every page, and the only routes that a stranger can reach."""

import secrets
import time
from urllib.parse import urlencode

from flask import Blueprint, abort, g, redirect, request
from flask.typing import ResponseReturnValue
from werkzeug import Response

from cbaudit.engine.journal.acts import join_by_link
from cbaudit.engine.journal.lines import Joined
from cbaudit.engine.journal.people import Actor, RefusedError, Role, role_of

from .context import desk, plain_page
from .folder import Folder
from .sessions import LINK_SECONDS, Session

MOST_FAILURES = 10
FAILURE_SECONDS = 300

routes = Blueprint("signing_in", __name__)


def gate() -> ResponseReturnValue | None:
    """Lets a request pass only with a session and a role, and a form only with its token."""
    if not desk().address.is_named_by(request.headers.get("Host", "")):
        abort(400, "The desk is not served under this name.")
    if request.blueprint == routes.name:
        return None
    session = desk().sessions.of(request.cookies.get(desk().cookie, ""))
    with desk().folder.reading() as folder:
        role = session and _role_in(session, folder)
        today = folder.today
    if not (session and role):
        if request.method in ("GET", "HEAD"):
            return redirect(f"/sign-in?{urlencode({'next': request.full_path.removesuffix('?')})}")
        text = "Nothing was saved. Sign in in another tab, go back here, and copy what you typed."
        return plain_page("You are not signed in", text, ("/sign-in", "Sign in")), 401
    g.session = session
    g.actor = Actor(session.person, role, today)
    is_read = request.method in ("GET", "HEAD")
    if not is_read and not secrets.compare_digest(request.form.get("token", "").encode(), session.token.encode()):
        abort(403, "This form is not from your session. Go back, copy what you typed, and open the page again.")
    return None


def _role_in(session: Session, folder: Folder) -> Role | None:
    """Returns the role as it is now. A new invitation, or a change of the groups' roles, counts at once."""
    if provider := desk().provider:
        return (
            role_of(session.groups, folder.policy.governance.roles) if provider.is_issuer_of(session.person) else None
        )
    invited = folder.history.casework.invited.get(session.person.key)
    return invited.role if invited and invited.number == session.invitation else None


@routes.get("/sign-in")
def sign_in() -> ResponseReturnValue:
    if desk().provider:
        start = f"/sign-in/start?{urlencode({'next': _target()})}"
        return plain_page("Sign in", "Use your bank's own sign-on.", (start, "Sign in"))
    return plain_page("Sign in", "Open the link that your operator gave you. If it has been used, ask for a new one.")


@routes.get("/sign-in/link/<secret>")
def by_link(secret: str) -> ResponseReturnValue:
    _refuse_after_failures()
    if request.method == "HEAD":  # A mail program's look at the link must not use it up.
        return ""
    if desk().provider:
        raise RefusedError("This desk signs people in through the bank's sign-on, and takes no link.")
    with desk().folder.writing() as folder:
        joined = join_by_link(folder.history, secret)
        folder.append([joined])
    assert joined.person
    return _with_cookie(
        redirect("/"), desk().cookie, desk().sessions.start(joined.person, invitation=joined.invitation)
    )


@routes.get("/sign-in/start")
def to_provider() -> ResponseReturnValue:
    _refuse_after_failures()
    provider = desk().provider or abort(404)
    browser = request.cookies.get(_browser_cookie()) or secrets.token_urlsafe(24)
    return _with_cookie(redirect(provider.begin(browser, _target(), _callback())), _browser_cookie(), browser)


@routes.get("/sign-in/done")
def from_provider() -> ResponseReturnValue:
    _refuse_after_failures()
    provider = desk().provider or abort(404)
    person, groups, target = provider.finish(request.cookies.get(_browser_cookie(), ""), request.args, _callback())
    with desk().folder.writing() as folder:
        role = role_of(groups, folder.policy.governance.roles)
        if role is None:
            raise RefusedError("None of your groups has a role at this desk. Ask your operator.")
        last = folder.history.casework.joined.get(person.key)
        if not last or (last.person, last.role) != (person, role):
            folder.append([Joined(who=[person.name], how="oidc", person=person, role=role)])
    return _with_cookie(redirect(target), desk().cookie, desk().sessions.start(person, groups))


@routes.errorhandler(RefusedError)
def _failed(refusal: RefusedError) -> ResponseReturnValue:
    desk().failures.setdefault(request.remote_addr or "", []).append(time.monotonic())
    return plain_page("You are not signed in", str(refusal), ("/", "Go to the desk")), 403


def _refuse_after_failures() -> None:
    failures = desk().failures
    since = time.monotonic() - FAILURE_SECONDS
    for client, times in list(failures.items()):
        if max(times, default=0) < since:
            failures.pop(client, None)
    if sum(moment >= since for moment in failures.get(request.remote_addr or "", ())) >= MOST_FAILURES:
        abort(429, f"Too many sign-ins have failed. Try again in {FAILURE_SECONDS // 60} minutes.")


def _target() -> str:
    """Returns the page to go to afterwards, which must be one of the desk's own."""
    target = request.args.get("next", "/")
    is_own = target.startswith("/") and not target.startswith("//") and "\\" not in target and target.isprintable()
    return target if is_own else "/"


def _callback() -> str:
    return f"{desk().address.url}/sign-in/done"


def _browser_cookie() -> str:
    return f"{desk().cookie}-browser"


def _with_cookie(response: Response, name: str, value: str) -> Response:
    is_secure = desk().address.proxy is not None
    response.set_cookie(name, value, max_age=LINK_SECONDS, secure=is_secure, httponly=True, samesite="Lax")
    return response
