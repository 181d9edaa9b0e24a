"""The rulesets that come with cbaudit, and telling their names from paths."""

from importlib import resources
from pathlib import Path

from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted, suggestion


def shipped_rulesets() -> dict[str, Path]:
    folder = Path(str(resources.files("cbaudit.rules")))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def locate_ruleset(name_or_file: str | Path, folder: Path) -> Path:
    """A shipped ruleset wins over a file of the same name in `folder`."""
    shipped = shipped_rulesets()
    if str(name_or_file) in shipped:
        return shipped[str(name_or_file)]
    path = folder / name_or_file
    # A bare word is more likely a misspelt name than a missing file.
    is_bare_word = not path.suffix and len(Path(name_or_file).parts) == 1
    if is_bare_word and not path.exists():
        raise InputError(f"there is no ruleset or file {quoted(name_or_file)}. {suggestion(path.name, shipped)}")
    return path
