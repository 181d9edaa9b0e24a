"""Finding plugins: installed entry points, and files that the user names. Nothing else ever runs as code."""

import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.machinery import SourceFileLoader
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

import pluggy

from cbaudit.engine.readers.inputs import Kind
from cbaudit.engine.readers.reader import Reader
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.severity import Severity
from cbaudit.engine.values.wording import quoted, suggestion

from . import hooks
from .rule import Rule, RuleOptions
from .writer import Writer

_BASES: dict[str, type] = {"cbaudit_rules": Rule, "cbaudit_readers": Reader, "cbaudit_writers": Writer}


@dataclass(frozen=True)
class Plugin:
    name: str
    origin: str
    """The distribution and its version, or the file."""
    module: ModuleType


class Registry:
    def __init__(self, files: Sequence[Path] = ()) -> None:
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self.plugins: list[Plugin] = []
        self.provider: dict[type, Plugin] = {}
        for plugin in (*_installed(), *map(_from_file, dict.fromkeys(files))):
            self._register(plugin)
        self.rules: dict[str, type[Rule]] = dict(sorted(self._collect("cbaudit_rules").items()))
        self.writers: dict[str, type[Writer]] = self._collect("cbaudit_writers")
        self._readers_by_kind: dict[str, list[type[Reader]]] = {}
        self._collect("cbaudit_readers", kinds=())  # A faulty plugin is named at once, whatever the run reads.

    @cached_property
    def readers(self) -> dict[str, type[Reader]]:
        return self._collect("cbaudit_readers", kinds=get_args(Kind))

    def readers_of(self, kind: str) -> list[type[Reader]]:
        """Returns the readers of one kind of input, in the order to ask them. The others need not be imported."""
        if kind not in self._readers_by_kind:
            found = self._collect("cbaudit_readers", kinds=(kind,))
            self._readers_by_kind[kind] = [reader for reader in found.values() if reader.kind == kind]
        return self._readers_by_kind[kind]

    def _register(self, plugin: Plugin) -> None:
        if self._manager.is_registered(plugin.module):
            return
        namesake = next((other for other in self.plugins if other.name == plugin.name), None)
        if namesake:
            raise _fault(plugin, f"{namesake.origin} has an entry point of the same name. Rename or uninstall one.")
        self._check_hook_names(plugin)
        with _blaming(plugin.name, "its hooks are wrong"):
            self._manager.register(plugin.module, plugin.name)
        if not self._manager.get_hookcallers(plugin.module):
            raise _fault(
                plugin, "it has no hook. Add a function cbaudit_rules, marked @hookimpl, that returns its rules."
            )
        self.plugins.append(plugin)

    def _check_hook_names(self, plugin: Plugin) -> None:
        """Pluggy passes over a misspelt or unmarked hook in silence, and its rules would just be absent."""
        for name, value in vars(plugin.module).items():
            marked = inspect.isroutine(value) and self._manager.parse_hookimpl_opts(plugin.module, name) is not None
            if marked:
                # With @hookimpl(specname=...), a function of any name can be a hook.
                hook = getattr(value, "cbaudit_impl", {}).get("specname") or name
                if hook not in _BASES:
                    raise _fault(plugin, f"there is no hook {quoted(hook)}. {suggestion(hook, _BASES)}")
            elif name in _BASES:
                raise _fault(plugin, f"{name} is not marked as a hook. Put @hookimpl above it.")

    def _collect(self, hook: str, **arguments: object) -> dict[str, Any]:
        """Calls each plugin's hook on its own, in pluggy's order, so that a fault names its plugin."""
        found: dict[str, Any] = {}
        for implementation in reversed(getattr(self._manager.hook, hook).get_hookimpls()):
            plugin = next(plugin for plugin in self.plugins if plugin.module is implementation.plugin)
            wanted = [arguments[name] for name in implementation.argnames]
            for cls in _call_hook(plugin, hook, partial(implementation.function, *wanted)):
                problem = _defect(cls, _BASES[hook])
                if problem:
                    raise _fault(plugin, f"{hook} returned {problem}")
                if found.setdefault(cls.name, cls) is not cls:
                    other = self.provider[found[cls.name]].name
                    raise _fault(plugin, f"the name {quoted(cls.name)} is also used by plugin {other}. Rename one.")
                self.provider[cls] = plugin
        return found


def _call_hook(plugin: Plugin, hook: str, function: Callable[[], object]) -> list[Any]:
    with _blaming(plugin.name, f"{hook} failed"):
        returned = function()
        if isinstance(returned, Iterable) and not isinstance(returned, str):
            return list(returned)  # A generator runs only now, so this too can fail.
    raise _fault(plugin, f"{hook} returned {quoted(returned)}. Return a list of classes.")


def _defect(cls: Any, base: type) -> str | None:
    if not (isinstance(cls, type) and issubclass(cls, base)):
        return f"{quoted(cls)}, which is not a subclass of {base.__name__}. Return the class itself."
    if not (isinstance(getattr(cls, "name", None), str) and cls.name):  # type: ignore[attr-defined]
        return f"{cls.__name__}, which has no name. Give it one."
    if inspect.isabstract(cls):
        return f"{cls.__name__}, which lacks the method {min(cls.__abstractmethods__)}. Add it."  # type: ignore[attr-defined]
    if issubclass(cls, Rule) and not (isinstance(cls.Options, type) and issubclass(cls.Options, RuleOptions)):
        return f"{cls.__name__}, whose Options is not a subclass of RuleOptions. Make it one."
    if issubclass(cls, Rule) and cls.severity not in list(Severity):
        return f"{cls.__name__}, whose severity is {quoted(cls.severity)}. Use a member of Severity."
    if issubclass(cls, Reader) and getattr(cls, "kind", None) not in get_args(Kind):
        return f"{cls.__name__}, whose kind is not one of {', '.join(get_args(Kind))}. Set it."
    return None


def _fault(plugin: Plugin, problem: str) -> InputError:
    return InputError(problem, f"plugin {plugin.name}")


@contextmanager
def _blaming(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        problem = f"{what}: {type(error).__name__}: {error}. Mend or remove it."
        raise InputError(problem, f"plugin {name}", _line_in(name, error)) from None


def _line_in(file: str, error: BaseException) -> int | None:
    if isinstance(error, SyntaxError):  # The file never ran, so the traceback has no frame of it.
        return error.lineno
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return lines[-1] if lines else None


def _installed() -> Iterator[Plugin]:
    for entry in sorted(entry_points(group=hooks.PROJECT), key=lambda entry: entry.name):
        origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        with _blaming(f"{entry.name} ({origin})", "it cannot be imported"):
            module = entry.load()
        yield Plugin(entry.name, origin, module)


def _from_file(path: Path) -> Plugin:
    if not path.is_file():
        raise InputError("there is no such plugin file. Check the path.", path)
    # By the whole path, so that two files of one name do not replace each other, or a real module.
    name = f"cbaudit_plugin_{abs(hash(path.resolve()))}"
    loader = SourceFileLoader(name, str(path))
    module = importlib.util.module_from_spec(importlib.util.spec_from_loader(name, loader))  # type: ignore[arg-type]
    sys.modules[name] = module  # Dataclasses and pydantic look a class's module up while it is being defined.
    with _blaming(str(path), "it cannot be imported"):
        # From the source itself: cached bytecode can be stale, and would litter the user's folder.
        exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
    return Plugin(str(path), str(path), module)
