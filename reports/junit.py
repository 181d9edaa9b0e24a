"""The audit as JUnit XML, for a CI server: a suite for each rule, and a case for each finding that fails the run."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cbaudit.engine import Audit, Severity, Writer, counted, printable

_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


class JunitReport(Writer):
    name = "junit"
    file = "junit.xml"

    def write(self, audit: Audit, folder: Path) -> None:
        root = Element("testsuites", name=audit.name)
        for rule in audit.rules:
            suite = SubElement(root, "testsuite", name=rule.id)
            for name, tag, message in _cases(rule, audit.fail_on):
                case = SubElement(suite, "testcase", classname=rule.id, name=name)
                outcome = SubElement(case, tag)
                outcome.text = rule.error or message
                if tag != "system-out":
                    outcome.set("message", message)
        for group in (root, *root):
            for attribute, tag in _COUNTED.items():
                count = len(list(group.iter(tag)))
                group.set(attribute, str(count))
        indent(root)
        # ElementTree lets through control characters that XML forbids.
        document = printable(tostring(root, encoding="unicode"))
        (folder / self.file).write_bytes(f'<?xml version="1.0" encoding="utf-8"?>\n{document}\n'.encode())


def _cases(rule: Any, fail_on: Severity) -> Iterator[tuple[str, str, str]]:
    """Each case's name, the tag of its outcome, and its message."""
    if not rule.failing_count(fail_on):
        tag = {"error": "error", "not_applicable": "skipped"}.get(rule.status, "system-out")
        yield rule.id, tag, " ".join([rule.summary, *rule.caveats])
        return
    failing = [finding for finding in rule.findings if finding.severity.rank >= fail_on.rank and not finding.waived]
    yield from ((finding.id, "failure", finding.message) for finding in failing)
    if unlisted := rule.failing_count(fail_on) - len(failing):
        yield "unlisted", "failure", f"The rule did not list {counted(unlisted, 'more finding')}."
