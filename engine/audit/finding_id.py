"""A finding's id. Waivers and stored runs rest on it, so the recipe must never change."""

import hashlib
import json
from collections.abc import Sequence

from cbaudit.engine.values.bank_id import spelling_key


def finding_id(rule_id: str, subject: Sequence[str] | str) -> str:
    parts = [subject] if isinstance(subject, str) else subject
    keys = [spelling_key(part) for part in parts]
    return hashlib.sha256(json.dumps([rule_id, keys]).encode()).hexdigest()[:16]


def unlisted_id(rule_id: str) -> str:
    """Returns the id of the one finding that stands for those beyond a rule's `max_findings`."""
    return finding_id(rule_id, ["", "unlisted findings"])
