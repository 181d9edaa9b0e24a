"""The files that start a new user off: an empty audit, and a plugin package."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

if TYPE_CHECKING:
    from .proposed_ruleset import Draft

_TEMPLATES = Path(__file__).parent / "templates"
_PLUGIN_NAME = re.compile(r"[A-Za-z]+[A-Za-z0-9]*([-_][A-Za-z0-9]+)*")


def write_empty_audit(folder: Path) -> list[str]:
    """Returns the files' names."""
    files = {
        "ruleset.yaml": _template("ruleset.yaml"),
        "payments.csv": "payment_id,date,route,amount,currency\n",
        "entities.csv": "id,name,country,parent,protected,risk,revenue\n",
        "watchlist.txt": "# One id or BIC per line.\n",
        "waivers.yaml": "waivers: []\n",
    }
    _write_new(folder, files)
    return list(files)


def write_proposed_audit(folder: Path, export: Path, own: Sequence[str], encoding: str | None) -> "Draft":
    from .proposed_ruleset import proposed_ruleset

    draft = proposed_ruleset(export, folder, own, encoding)
    _write_new(folder, {"ruleset.yaml": draft.text})
    return draft


def write_plugin(name: str) -> None:
    if not _PLUGIN_NAME.fullmatch(name):
        raise InputError(f"{quoted(name)} cannot name a rule. Use letters, digits and hyphens, as in busy-banks.")
    if name in Registry().rules:
        raise InputError(f"there already is a rule {quoted(name)}. Choose another name.")
    module = "cbaudit_rule_" + name.replace("-", "_").lower()
    words = {"@NAME@": name, "@MODULE@": module, "@CLASS@": re.sub("[-_]", "", name.title()) + "Rule"}
    files = {
        "pyproject.toml": _template("pyproject.toml"),
        f"{module}.py": _template("rule.py"),
        f"test_{module}.py": _template("test.py"),
        "ruleset.yaml": _template("plugin.yaml"),
    }
    _write_new(
        Path(name), {file: re.sub("@[A-Z]+@", lambda word: words[word[0]], text) for file, text in files.items()}
    )


def _template(name: str) -> str:
    return (_TEMPLATES / f"{name}.txt").read_text(encoding="utf-8")


def _write_new(folder: Path, files: dict[str, str]) -> None:
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError("the file is already there, and is never replaced. Choose another folder.", folder / taken[0])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror}.", error.filename) from None
