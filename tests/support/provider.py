"""A real OpenID Connect provider on loopback: Canaille, as scripts/install-canaille installs it."""

import os
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import requests

from .desk import free_port

PYTHON = Path(__file__).parents[2] / "build" / "canaille" / "bin" / "python"
PASSWORD = "a long fictional passphrase"

_START = """
import sys, warnings
warnings.simplefilter("ignore")
from canaille import create_app
from canaille.app import models
from joserfc.jwk import RSAKey

folder, port, callback, password, *people = sys.argv[1:]
app = create_app({
    "SECRET_KEY": "fictional", "SERVER_NAME": f"127.0.0.1:{port}", "PREFERRED_URL_SCHEME": "http",
    "CANAILLE": {"DATABASE": "sql", "LANGUAGE": "en", "JAVASCRIPT": False, "FORCE_HTTPS": False},
    "CANAILLE_SQL": {"DATABASE_URI": f"sqlite:///{folder}/canaille.sqlite"},
    "CANAILLE_OIDC": {"ACTIVE_JWKS": [RSAKey.generate_key(2048, auto_kid=True).as_dict(private=True)]},
})
backend = app.backend
with app.app_context(), backend.session():
    for person in people:
        login, name, group = person.split(":")
        user = models.User(user_name=login, formatted_name=name, family_name=name, password=password)
        backend.save(user)
        backend.save(models.Group(display_name=group, members=[user]))
    client = models.Client(
        client_id="desk", client_secret="fictional", client_name="Desk", redirect_uris=[callback],
        grant_types=["authorization_code"], response_types=["code"], scope=["openid", "profile", "groups"],
        token_endpoint_auth_method="client_secret_basic")
    backend.save(client)
    client.audience = [client]
    backend.save(client)
app.run("127.0.0.1", int(port), threaded=False)
"""


@contextmanager
def provider(folder, desk_port, people):
    """Yields the environment that makes a desk use it. Each person is `login:name:group`."""
    if not PYTHON.exists():
        pytest.skip("Canaille is not installed. Run scripts/install-canaille")
    port = free_port()
    issuer = f"http://127.0.0.1:{port}"
    command = [PYTHON, "-c", _START, folder, str(port), f"http://127.0.0.1:{desk_port}/sign-in/done", PASSWORD, *people]
    insecure = {**os.environ, "AUTHLIB_INSECURE_TRANSPORT": "1"}
    log = Path(folder, "canaille.log")
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file, env=insecure, cwd=folder) as server:
        try:
            _wait_for(issuer, server, log)
            settings = {"ISSUER": issuer, "CLIENT_ID": "desk", "CLIENT_SECRET": "fictional"}
            yield {**os.environ, "NO_PROXY": "127.0.0.1", **{f"CBAUDIT_OIDC_{key}": it for key, it in settings.items()}}
        finally:
            server.kill()


def _wait_for(issuer, server, log):
    client = requests.Session()
    client.trust_env = False
    while server.poll() is None:
        with suppress(requests.ConnectionError):
            client.get(f"{issuer}/.well-known/openid-configuration", timeout=30).raise_for_status()
            return
        time.sleep(0.2)
    pytest.fail(log.read_text())
