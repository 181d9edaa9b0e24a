"""A writer: `--format memo` adds a plain-text memo of the open findings."""

from pathlib import Path

from cbaudit.engine import Audit, Writer, hookimpl, printable


class MemoWriter(Writer):
    name = "memo"
    file = "memo.txt"

    def write(self, audit: Audit, folder: Path) -> None:
        lines = [f"{audit.name}, as of {audit.as_of}", audit.headline]
        for rule in audit.rules:
            lines += ["", f"{rule.title}: {rule.summary}"]
            lines += [f"- [{finding.severity}] {finding.message}" for finding in rule.findings if not finding.waived]
        (folder / self.file).write_text(printable("\n".join(lines)) + "\n", encoding="utf-8")


@hookimpl
def cbaudit_writers() -> list[type[Writer]]:
    return [MemoWriter]
