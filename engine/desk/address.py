"""Where the desk listens, and the address that people open."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

from cbaudit.engine.values.errors import InputError

HOST = "127.0.0.1"
PORT = 8321


@dataclass(frozen=True)
class Address:
    host: str = HOST
    port: int = PORT
    proxy: str | None = None
    """The https address of a proxy in front."""

    def __post_init__(self) -> None:
        if self.proxy is None and not is_loopback(self.host):
            raise InputError(
                "the desk listens on this machine alone, unless --url names an https proxy in front of it."
            )
        parts = urlsplit(self.proxy or self.url)
        if self.proxy and (parts.scheme != "https" or not parts.hostname or parts.path.strip("/") or parts.query):
            raise InputError(
                "--url must be the proxy's https address, with no path, such as https://desk.bank.example."
            )

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return self.proxy.rstrip("/") if self.proxy else f"http://{host}:{self.port}"

    def is_named_by(self, host_header: str) -> bool:
        """Says whether a request is meant for the desk. Another site can make its own name lead to this machine."""
        name = _host_of(f"//{host_header}")
        return bool(name) and (name == _host_of(self.url) or is_loopback(name))


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def is_safe_address(url: str) -> bool:
    """Says whether nobody can listen in on the way there."""
    return url.startswith("https://") or (url.startswith("http://") and is_loopback(_host_of(url)))


def _host_of(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
