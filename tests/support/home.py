"""A monitored folder, as a team would feed it."""

import csv
import json
from pathlib import Path

OWN = "HARBXA22"
HEADER = "payment_id,date,route,amount,currency"
PEOPLE = ["--by", "Analyst", "--approver", "Team lead", "--note", "Looked into"]


def paid(name, day, bank="GRIMXZ22"):
    return f"{name},2025-{day},ALPHXC22>{OWN}>{bank},500,USD"


class Desk:
    def __init__(self, cli, folder, rules="[{use: sanctions-separation}]", more=""):
        self.cli = cli
        self.folder = Path(folder)
        self.files = 0
        (self.folder / "in").mkdir(parents=True)
        self.write("ruleset.yaml", f"inputs: {{own: {OWN}, payments: in, sanctions: list.csv}}\nrules: {rules}\n{more}")
        self.list("VOIDXZ22,")

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def list(self, *rows):
        self.write("list.csv", "\n".join(["bic,listed_on", *rows]))

    def send(self, *rows):
        self.files += 1
        self.write(f"in/{self.files}.csv", "\n".join([HEADER, *rows]))

    def usual(self, month):
        return [f"U{month}-{day},2025-{month:02}-{day:02},ALPHXC22>{OWN},10,USD" for day in range(1, 29, 3)]

    def month(self, month, *rows, flags=()):
        """Sends a month's file, and monitors on the second of the next."""
        self.send(*self.usual(month), *rows)
        return self.monitor(month, *flags)

    def monitor(self, month, *flags):
        return self.cli("monitor", self.folder, "--as-of", f"2025-{month + 1:02}-02", *flags)

    def review(self, finding, outcome="explained", *flags):
        flags = ["--outcome", outcome, *PEOPLE, "--as-of", "2025-12-01", *flags]
        return self.cli("review", self.folder, finding, *flags)

    def add_input(self, key, name, text):
        self.write(name, text)
        self.change_ruleset("inputs: {", f"inputs: {{{key}: {name}, ")

    def change_ruleset(self, old, new):
        self.write("ruleset.yaml", (self.folder / "ruleset.yaml").read_text().replace(old, new))

    def retire(self, *names):
        stated = (self.folder / "ruleset.yaml").read_text().partition("\ngovernance")[0]
        self.write("ruleset.yaml", f"{stated}\ngovernance: {{retired: [{', '.join(names)}]}}")

    def listed(self, *flags):
        """Returns what `cbaudit findings` lists."""
        return json.loads(self.cli("findings", self.folder, "--json", *flags).out)

    def states(self):
        """Returns the state of each payment of each finding, by the payment's id."""
        files = [self.cli("findings", self.folder, one["id"]).out for one in self.listed("--closed")]
        return {row["payment_id"]: row["state"] for file in files for row in csv.DictReader(file.splitlines())}

    @property
    def journal(self):
        return [json.loads(line) for line in (self.folder / "journal.jsonl").read_text().splitlines()]

    @property
    def runs(self):
        """In the order in which they were made."""
        manifests = self.folder.glob("runs/2*/manifest.json")
        return [path.parent.name for path in sorted(manifests, key=lambda path: json.loads(path.read_text())["place"])]

    def findings(self, run=None):
        result = json.loads((self.folder / "runs" / (run or self.runs[-1]) / "result.json").read_text())
        return [finding for rule in result["rules"] for finding in rule["findings"]]

    def snapshot(self):
        files = (path for path in self.folder.rglob("*") if path.is_file() and not path.name.startswith("."))
        return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}
