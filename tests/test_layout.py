"""What import-linter's contracts leave unsaid about the source tree."""

import ast
import graphlib
import importlib.util
import tomllib
from pathlib import Path

from cbaudit import engine

ROOT = Path(__file__).parents[1]
ENGINE = ROOT / "engine"


def name_of(path):
    return ".".join(["cbaudit", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")


def imports_of(path):
    """Those inside functions and under TYPE_CHECKING too."""
    package = name_of(path.with_name("__init__.py"))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_no_modules_import_each_other_in_a_circle():
    modules = {name_of(path): path for path in ENGINE.rglob("*.py")}
    graph = {
        name: {target if target in modules else target.rpartition(".")[0] for target in imports_of(path)}
        for name, path in modules.items()
    }
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(modules)


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        name_of(path)
        for part in ("engine", "plugins", "reports", "rules")
        for path in (ROOT / part).rglob("__init__.py")
    }
    assert set(listed) == found


def test_no_submodule_hides_a_public_name():
    assert {path.stem for path in ENGINE.iterdir()}.isdisjoint(engine.__all__)
