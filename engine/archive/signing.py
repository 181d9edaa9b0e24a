"""Ed25519 keys in PEM files."""

import os
from pathlib import Path
from typing import Any

from cbaudit.engine.values.errors import InputError


def generate(private: Path) -> Path:
    """Returns the public key's path."""
    from cryptography.hazmat.primitives import serialization as form
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    key = Ed25519PrivateKey.generate()
    public = private.with_name(private.name + ".pub")
    if private.exists() or public.exists():
        raise InputError("a key is already there, and is never replaced. Choose another name.", private)
    try:
        # The mode is set as the file is made, so that others can never read the key.
        descriptor = os.open(private, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "wb") as file:
            file.write(key.private_bytes(form.Encoding.PEM, form.PrivateFormat.PKCS8, form.NoEncryption()))
        public.write_bytes(key.public_key().public_bytes(form.Encoding.PEM, form.PublicFormat.SubjectPublicKeyInfo))
    except OSError as error:
        raise InputError(f"the key cannot be written: {error.strerror}.", private) from None
    return public


def load_key(path: Path, private: bool) -> Any:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization as form
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

    if not path.exists():
        raise InputError("there is no such key file. Check the path; `cbaudit keygen` makes a pair.", path)
    try:
        pem = path.read_bytes()
        key = form.load_pem_private_key(pem, password=None) if private else form.load_pem_public_key(pem)
    except (OSError, ValueError, TypeError, UnsupportedAlgorithm):  # A key with a password raises TypeError.
        key = None
    if not isinstance(key, Ed25519PrivateKey | Ed25519PublicKey):
        kind = "private" if private else "public"
        raise InputError(
            f"this is no Ed25519 {kind} key in PEM form without a password. `cbaudit keygen` makes a pair.", path
        )
    return key


def public_hex(public_key: Any) -> str:
    from cryptography.hazmat.primitives import serialization as form

    return str(public_key.public_bytes(form.Encoding.Raw, form.PublicFormat.Raw).hex())


def is_signed(content: bytes, signature: bytes, key_hex: str) -> bool:
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(key_hex)).verify(signature, content)
    except (InvalidSignature, ValueError):
        return False
    return True
