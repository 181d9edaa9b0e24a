import doctest
import importlib
import pkgutil

import pytest


def modules_with_examples():
    for package in ("cbaudit.engine", "cbaudit.plugins", "cbaudit.reports"):
        for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
            if ">>> " in module.module_finder.find_spec(module.name).loader.get_source(module.name):
                yield module.name


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_examples_in_docstrings_run(name):
    result = doctest.testmod(importlib.import_module(name))
    assert result.attempted > 0
    assert result.failed == 0
