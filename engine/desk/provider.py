"""Signing in with the bank's OpenID Connect provider, by the authorization code flow with PKCE."""

import os
import secrets
import threading
import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client import OAuth2Session
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from cbaudit.engine.journal.acts import plain_name
from cbaudit.engine.journal.people import Person, RefusedError
from cbaudit.engine.values.errors import InputError

from .address import is_safe_address

_SETTINGS = ("CBAUDIT_OIDC_ISSUER", "CBAUDIT_OIDC_CLIENT_ID", "CBAUDIT_OIDC_CLIENT_SECRET")
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
_TIMEOUT_SECONDS = 10
_ATTEMPT_SECONDS = 600
_MOST_ATTEMPTS = 10_000
_LEEWAY_SECONDS = 60
_FAULTS = (requests.RequestException, AuthlibBaseError, JoseError, ValueError, KeyError, TypeError)


class _Attempt(NamedTuple):
    browser: str
    verifier: str
    nonce: str
    target: str
    began: float


class SignedIn(NamedTuple):
    person: Person
    groups: list[str]
    target: str
    """The page that the person was going to."""


class Provider:
    """It keeps each attempt by its state, so that two tabs can sign in at once."""

    def __init__(self, issuer: str, client_id: str, secret: str) -> None:
        self._issuer = issuer
        self._client_id = client_id
        self._secret = secret
        self._attempts: dict[str, _Attempt] = {}
        self._lock = threading.Lock()

    @classmethod
    def from_environment(cls) -> Self | None:
        values = [os.environ.get(name, "").strip() for name in _SETTINGS]
        if not any(values):
            return None
        if not all(values):
            raise InputError(f"{_SETTINGS[values.index('')]} is not set. A sign-on provider needs all three settings.")
        if not is_safe_address(values[0]):
            raise InputError(f"{_SETTINGS[0]} must be an https address, unless it is on this machine.")
        return cls(*values)

    def is_issuer_of(self, person: Person) -> bool:
        return person.issuer == self._issuer.rstrip("/")

    def begin(self, browser: str, target: str, callback: str) -> str:
        """Returns the provider's address for one attempt. `browser` is a secret that only that browser has."""
        attempt = _Attempt(browser, secrets.token_urlsafe(48), secrets.token_urlsafe(24), target, time.time())
        try:
            endpoint = self._metadata["authorization_endpoint"]
            more = {"code_verifier": attempt.verifier, "nonce": attempt.nonce}
            url, state = self._client(callback).create_authorization_url(endpoint, **more)
        except _FAULTS as error:
            raise RefusedError(
                f"The sign-on provider cannot be reached ({type(error).__name__}). Tell your operator."
            ) from error
        with self._lock:
            self._attempts[state] = attempt
            if len(self._attempts) > _MOST_ATTEMPTS:
                del self._attempts[next(iter(self._attempts))]
        return str(url)

    def finish(self, browser: str, answer: Mapping[str, str], callback: str) -> SignedIn:
        with self._lock:
            attempt = self._attempts.pop(answer.get("state", ""), None)
        if attempt is None or attempt.browser != browser or time.time() - attempt.began > _ATTEMPT_SECONDS:
            raise RefusedError("That sign-in took too long, or began in another browser. Sign in again.")
        if "code" not in answer:
            raise RefusedError("The sign-on provider did not sign you in.")
        try:
            claims = self._claims(attempt, answer["code"], callback)
        except _FAULTS as error:
            raise RefusedError(
                f"The provider's answer is not valid ({type(error).__name__}). Tell your operator."
            ) from error
        name = next((claims[key] for key in ("name", "preferred_username", "email") if claims.get(key)), claims["sub"])
        groups = claims.get("groups") or []
        person = Person(issuer=self._issuer.rstrip("/"), subject=str(claims["sub"]), name=plain_name(str(name)))
        return SignedIn(person, list(map(str, groups if isinstance(groups, list) else [groups])), attempt.target)

    def _claims(self, attempt: _Attempt, code: str, callback: str) -> dict[str, Any]:
        metadata = self._metadata
        client = self._client(callback)
        token = client.fetch_token(metadata["token_endpoint"], code=code, code_verifier=attempt.verifier)
        keys = KeySet.import_key_set(_fetched(metadata["jwks_uri"]))
        claims = dict(jwt.decode(token["id_token"], keys, algorithms=_ALGORITHMS).claims)
        jwt.JWTClaimsRegistry(
            leeway=_LEEWAY_SECONDS,
            iss={"essential": True, "value": metadata["issuer"]},
            aud={"essential": True, "value": self._client_id},
            nonce={"essential": True, "value": attempt.nonce},
            sub={"essential": True},
            exp={"essential": True},
        ).validate(claims)
        if claims.get("azp", self._client_id) != self._client_id:
            raise ValueError("the token is for another client")
        if "groups" not in claims and "userinfo_endpoint" in metadata:
            more = client.get(metadata["userinfo_endpoint"]).json()
            return {**more, **claims} if more.get("sub") == claims["sub"] else claims
        return claims

    @cached_property
    def _metadata(self) -> Any:
        metadata = _fetched(f"{self._issuer.rstrip('/')}/.well-known/openid-configuration")
        endpoints = [metadata[name] for name in ("authorization_endpoint", "token_endpoint", "jwks_uri")]
        endpoints.append(metadata.get("userinfo_endpoint", self._issuer))
        if metadata["issuer"].rstrip("/") != self._issuer.rstrip("/") or not all(map(is_safe_address, endpoints)):
            raise ValueError("the provider names another issuer, or an address without https")
        return metadata

    def _client(self, callback: str) -> OAuth2Session:
        scopes = ["openid", "profile", *({"groups"} & set(self._metadata.get("scopes_supported", ())))]
        return OAuth2Session(
            self._client_id,
            self._secret,
            scope=" ".join(scopes),
            redirect_uri=callback,
            code_challenge_method="S256",
            default_timeout=_TIMEOUT_SECONDS,
        )


def _fetched(url: str) -> Any:
    response = requests.get(url, timeout=_TIMEOUT_SECONDS, allow_redirects=False)
    response.raise_for_status()
    return response.json()
