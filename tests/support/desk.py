"""People at a folder's desk, who fill in its forms as a browser would."""

import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from cbaudit.engine.desk.address import Address
from cbaudit.engine.desk.app import create_app
from cbaudit.engine.desk.inviting import invitation_link
from cbaudit.engine.workflow.monitoring.home import Home


def app_of(folder, provider=None):
    return create_app(Home(Path(folder).absolute()), Address(), provider)


def hidden_fields(html):
    """Returns the token and the line that a page's forms carry."""
    return dict(re.findall(r'name="(token|upto)" value="([^"]*)"', html))


class Colleague:
    def __init__(self, app, name, role):
        self.client = app.test_client()
        self.link = urlsplit(invitation_link(app.extensions["desk"].folder.home, name, role)).path
        assert self.client.get(self.link).status_code == 302

    def read(self, path):
        response = self.client.get(path)
        assert response.status_code == 200, response.text
        return response.text

    def form(self):
        """Opens a page. Returns a function that sends one of its forms, however much later."""
        fields = {"upto": "1", **hidden_fields(self.read("/cases/data"))}
        return lambda act, path="/approvals", **more: self.client.post(path, data={**fields, "act": act, **more})

    def send(self, act, path="/approvals", **fields):
        return self.form()(act, path, **fields)

    def do(self, act, **fields):
        response = self.send(act, **fields)
        assert response.status_code == 303, re.findall('role="alert">(.*)', response.text)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def served(folder, port, environment=None):
    """Yields the process of `cbaudit serve`, once it listens."""
    command = [Path(sys.executable).with_name("cbaudit"), "serve", folder, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            assert "The desk is at" in server.stdout.readline()
            yield server
        finally:
            server.kill()
