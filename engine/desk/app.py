"""The desk as a web application, and its server."""

import gc
import logging
from collections.abc import Callable
from typing import Any

from flask import Flask, Response
from flask.typing import ResponseReturnValue
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from cbaudit.engine.journal.acts import LARGEST_FILE
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.stored.rendering import chosen_writers

from . import cases, downloads, findings, oversight, papers, queue, respondents, signing_in
from .address import Address
from .context import Desk, plain_page
from .dossiers import Dossiers
from .folder import Folder
from .provider import Provider
from .sessions import Sessions

LARGEST_REQUEST = 4 * LARGEST_FILE
"""Above the largest file, so that a form with one too large still comes back with what was typed."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_THREADS = 8


def create_app(home: Home, address: Address, provider: Provider | None) -> Flask:
    app = Flask(__name__, static_folder=None, template_folder=None)
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_REQUEST, MAX_FORM_PARTS=5000)
    registry = Registry()
    folder = Folder(home)
    writer = chosen_writers((), registry, None)[0]
    app.extensions["desk"] = Desk(folder, Sessions(home), address, provider, Dossiers(folder, registry), writer)
    app.before_request(signing_in.gate)
    app.after_request(_with_headers)
    app.register_error_handler(HTTPException, _refused)
    app.register_error_handler(InputError, _broken)
    for module in (signing_in, queue, findings, cases, respondents, oversight, papers, downloads):
        app.register_blueprint(module.routes)
    return app


def serve(app: Flask, address: Address, on_listening: Callable[[], None]) -> None:
    """Serves until the process is stopped."""
    behind_proxy: dict[str, Any] = (
        {"trusted_proxy": "*", "trusted_proxy_headers": {"x-forwarded-for"}} if address.proxy else {}
    )
    try:
        server = create_server(
            app,
            host=address.host,
            port=address.port,
            threads=_THREADS,
            max_request_body_size=LARGEST_REQUEST,
            ident="",
            **behind_proxy,
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"the desk cannot listen on {address.host}, port {address.port}: {error}. Choose another --port."
        ) from None
    # A command puts off collecting garbage, which a server that runs for months must not.
    gc.freeze()
    gc.set_threshold(50_000)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    on_listening()
    server.run()


def _with_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _refused(error: HTTPException) -> ResponseReturnValue:
    headings = {404: "There is no such page", 413: "That is too large", 500: "Something went wrong"}
    texts = {
        404: "It may have been mistyped.",
        500: "Your operator's log has the cause. Look whether your act was saved.",
    }
    code = error.code or 500
    text = texts.get(code, error.description or "")
    return plain_page(headings.get(code, "That cannot be done"), text, ("/", "Go to the queue")), code


def _broken(error: InputError) -> ResponseReturnValue:
    """Says that the folder is at fault. The cause may name a path, so it goes to the log alone."""
    logging.getLogger(__name__).error("%s", error)
    return plain_page(
        "The folder cannot be read or written", "Nothing was saved. Your operator's log has the cause."
    ), 503
