"""Running a ruleset's own tests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.audit.rule_runner import run_rules
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.readers.inputs import FILE_KINDS, TABLE_KINDS, Inputs, PaymentInput
from cbaudit.engine.rulesets.policy_test import PolicyTest
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.scratch import Scratch
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.settings import validated
from cbaudit.engine.values.wording import printable, quoted, suggestion
from cbaudit.engine.workflow.networks.loader import read_network

from .expectations import differences


@dataclass(frozen=True)
class Tried:
    test: PolicyTest
    differences: Sequence[str]


def run_tests(ruleset: Ruleset, registry: Registry) -> Iterator[Tried]:
    """Raises InputError for a test that cannot be run."""
    for test in ruleset.tests:
        with Scratch() as scratch:
            try:
                yield Tried(test, _differences(test, ruleset, registry, scratch))
            except InputError as error:
                raise InputError(str(error).replace(f"{scratch}/", ""), f"test {quoted(test.name)}") from None


def _differences(test: PolicyTest, ruleset: Ruleset, registry: Registry, scratch: Path) -> list[str]:
    by_id = {rule.id: rule for rule in ruleset.rules}
    if test.rule not in by_id:
        raise InputError(f"the ruleset has no rule {quoted(test.rule)}. {suggestion(test.rule, by_id)}")
    network = read_network(_inputs(test, ruleset, scratch), registry, lambda _: None, test.as_of or date.today())
    rules = ruleset.needed_for(by_id[test.rule].with_options(test.options))
    results = run_rules(rules, network, Attachments(None), lambda _: None, ruleset=ruleset.rules)
    return differences(test.expect, results[-1])


def _inputs(test: PolicyTest, ruleset: Ruleset, scratch: Path) -> Inputs:
    """Returns the inputs of a policy's test.

    A test takes nothing from the ruleset's inputs but its own banks, its base currency and its mapping.
    """

    def file(kind: str, number: int, given: str) -> Path:
        if "\n" not in given:
            return ruleset.folder / given
        path = scratch / (f"{kind}-{number}" if number > 1 else kind)
        path.write_text(given, encoding="utf-8")
        return path

    stated: dict[str, Any] = {
        kind: [file(kind, number, given) for number, given in enumerate(getattr(test, kind), 1)]
        for kind in ("payments", *FILE_KINDS, *TABLE_KINDS)
    }
    stated["payments"] = [_layout(path, ruleset.inputs.payments).model_dump() for path in stated["payments"]]
    stated |= {"own": test.own or ruleset.inputs.own, "from": test.start, "to": test.end}
    stated["base"] = test.base or ruleset.inputs.base
    return validated(Inputs, stated, lambda problem, _: InputError(problem))


def _layout(path: Path, layouts: Sequence[PaymentInput]) -> PaymentInput:
    """Payments are read by a mapping of the ruleset if their first line has its columns, and else as a plain table."""
    header = ""
    if path.is_file():
        with path.open(encoding="utf-8", errors="replace") as file:
            header = file.readline(10_000).lower()
    mapped = (one for one in layouts if one.route_columns and all(name.lower() in header for name in one.route_columns))
    return next(mapped, PaymentInput()).model_copy(update={"path": path, "database": None, "sql": None})


def untested(ruleset: Ruleset) -> tuple[list[str], list[str]]:
    """Returns the rules that no test expects to fire, and those that none expects to stay silent."""
    assessed = [test for test in ruleset.tests if test.expect != "not_assessed"]
    firing = {test.rule for test in assessed if test.expect}
    silent = {test.rule for test in assessed if not test.expect}
    ids = [rule.id for rule in ruleset.rules]
    return [name for name in ids if name not in firing], [name for name in ids if name not in silent]


def as_junit(name: str, tried: Sequence[Tried]) -> bytes:
    counts = {"tests": str(len(tried)), "failures": str(sum(bool(one.differences) for one in tried)), "errors": "0"}
    root = Element("testsuites", counts, name=name)
    suite = SubElement(root, "testsuite", counts, name=name)
    for one in tried:
        case = SubElement(suite, "testcase", classname=one.test.rule, name=one.test.name)
        if one.differences:
            SubElement(case, "failure", message=one.differences[0]).text = "\n".join(one.differences)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{printable(tostring(root, encoding="unicode"))}\n'.encode()
