"""A team's logo, in a form that the report can hold within itself."""

import base64
from pathlib import Path

from cbaudit.engine.values.errors import InputError

_MOST_BYTES = 2**20


def logo_data_uri(logo: Path) -> str:
    if not logo.is_file() or logo.stat().st_size > _MOST_BYTES:
        raise InputError(f"the logo must be a file of at most {_MOST_BYTES:,} bytes. Check the path and size.", logo)
    content = logo.read_bytes()
    media_type = _media_type(content)
    if not media_type:
        raise InputError("the logo is no PNG, JPEG or SVG. Save it as one of those.", logo)
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _media_type(content: bytes) -> str | None:
    """Goes by the content, so that a ruleset cannot copy just any file into the report."""
    if content.startswith(b"\x89PNG"):
        return "image/png"
    if content.startswith(b"\xff\xd8"):
        return "image/jpeg"
    if b"<svg" in content:
        return "image/svg+xml"
    return None
