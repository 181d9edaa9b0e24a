"""Pages from the shipped templates and a team's own, which run in Jinja's sandbox."""

import base64
import hashlib
import re
import traceback
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined, TemplateNotFound, TemplateSyntaxError
from jinja2.bccache import Bucket, FileSystemBytecodeCache
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup
from pydantic import BaseModel

from cbaudit.engine import InputError, listed, printable

from . import formatting
from .charts import chart_svg
from .charts.small_bars import small_bars

_SHIPPED = Path(__file__).parent / "templates"
_SCRIPTS = ("report.js", "atlas.js", "explorer.js")
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_MODEL_METHODS = frozenset(dir(BaseModel))


class _Sandbox(ImmutableSandboxedEnvironment):
    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        # Pydantic's public methods read files and unpickle, which Jinja's own checks would allow.
        if isinstance(obj, BaseModel) and attr in _MODEL_METHODS:
            return False
        return super().is_safe_attribute(obj, attr, value)


class _ShippedCache(FileSystemBytecodeCache):
    """Compiling the templates takes longer than filling them. Like Python's own cache, this one is optional."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)

    def get_source_checksum(self, source: str) -> str:
        return super().get_source_checksum(f"{jinja2.__version__} without sandbox {source}")


def render_page(name: str, templates: Path | None, **values: Any) -> str:
    """Renders a template.

    A file in `templates` replaces the shipped one of its name, which stays available as `shipped/NAME`.
    """
    if templates and not templates.is_dir():
        raise InputError("there is no such folder of templates.", templates)
    environment = _environment(templates)
    script = "\n".join((_SHIPPED / file).read_text(encoding="utf-8") for file in _SCRIPTS)
    # The page's content security policy lets only the script with this hash run.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals.update(values, SCRIPT=Markup(script), SCRIPT_HASH=digest)
    try:
        return _with_true_arrows(printable(environment.get_template(name).render()))
    except Exception as error:
        if not templates:  # A fault in the shipped templates is our bug, not bad input.
            raise
        raise _located(error, templates) from error


def render_desk_page(name: str, **values: Any) -> str:
    return _with_true_arrows(printable(_desk_environment().get_template(f"desk/{name}.html").render(values)))


@cache
def _desk_environment() -> jinja2.Environment:
    environment = _environment(None)
    environment.auto_reload = False
    return environment


def _environment(templates: Path | None) -> jinja2.Environment:
    # The shipped templates need no sandbox, whose checks take most of the time that a page needs.
    environment = (_Sandbox if templates else jinja2.Environment)(
        loader=_loader(templates),
        bytecode_cache=None if templates else _ShippedCache(str(_SHIPPED.with_name("__pycache__"))),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(formatting.FILTERS, svg=chart_svg, small_svg=small_bars, in_a_sentence=listed)
    return environment


def _with_true_arrows(page: str) -> str:
    """Marks arrows as left to right.

    Between two names in Arabic or Hebrew, a browser would swap the names, and so the payment's direction.
    """
    return page.replace(" →", "\u200e →") if _RIGHT_TO_LEFT.search(page) else page


def _loader(templates: Path | None) -> ChoiceLoader:
    shipped = FileSystemLoader(_SHIPPED)
    by_prefix = PrefixLoader({"shipped": shipped})
    if not templates:
        return ChoiceLoader([by_prefix, shipped])
    own = FileSystemLoader(templates.resolve())
    return ChoiceLoader([by_prefix, own, shipped])


def _located(error: Exception, templates: Path) -> InputError:
    """Returns the error at the innermost line of the team's own files. Jinja puts template lines into the traceback."""
    folder = templates.resolve()
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    problem = str(error)
    if isinstance(error, TemplateSyntaxError):
        places.append((error.filename or "", error.lineno))
        problem = error.message or problem
    elif isinstance(error, TemplateNotFound):
        problem = f"there is no template {error.name}"
    own = [(Path(file), line) for file, line in places if Path(file).is_relative_to(folder)]
    problem = " ".join(problem.split()).rstrip(".")
    message = f"{problem}. Mend the template."
    if not own:
        return InputError(message, templates)
    file, line = own[-1]
    return InputError(message, templates / file.relative_to(folder), line)
