"""The desk's pages on a large journal, beside the same pages on the demo."""

import json
import statistics
import subprocess
import time
from dataclasses import replace
from datetime import date
from itertools import cycle, islice
from pathlib import Path

import duckdb

from cbaudit.engine.desk.address import Address
from cbaudit.engine.desk.app import create_app
from cbaudit.engine.desk.inviting import invitation_link
from cbaudit.engine.journal.cases import subject_for
from cbaudit.engine.journal.lines import Assigned, Noted
from cbaudit.engine.journal.people import Actor, Person
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.opening import open_journal

from .measure import CBAUDIT, Bench, Measured, agree

_OWN = "HARBXA22"
_LARGE = "LARGXZ22"
_REQUESTS = 51


def _write_folder(folder: Path, findings: int, payments: int) -> None:
    """Writes a month with a payment to each of many listed banks, and very many to one of them."""
    (folder / "in").mkdir(parents=True)
    banks = [_LARGE, *(f"LISTED{number}" for number in range(findings - 1))]
    (folder / "list.txt").write_text("\n".join(banks))
    rules = "[{use: sanctions-separation}]"
    (folder / "ruleset.yaml").write_text(f"inputs: {{own: {_OWN}, payments: in, sanctions: list.txt}}\nrules: {rules}")
    duckdb.execute(f"""
        COPY (SELECT 'P' || i AS payment_id, DATE '2025-01-01' + (i % 31)::INT AS date, 100 + i % 900 AS amount,
                     'USD' AS currency, '{_OWN}>' || if(i < {findings - 1}, 'LISTED' || i, '{_LARGE}') AS route
              FROM range({findings - 1 + payments}) AS payment(i)) TO '{folder}/in/payments.csv'""")


def _fill_journal(home: Home, findings: list[dict], lines: int) -> None:
    """Adds notes and assignments, evenly over the findings."""
    analyst = Actor(Person(issuer="link", subject="1", name="Fictional analyst"), "analyst", date(2025, 2, 2))
    signature = analyst.signature("analyst")
    journal = open_journal(home)
    with journal.locked() as history:
        acts = []
        for turn, finding in enumerate(islice(cycle(findings), max(lines - len(history.lines), 0))):
            case = subject_for(finding["banks"][0], None).key
            if turn // len(findings) % 5:
                acts.append(Noted(**signature, case=case, findings=[finding["id"]], note="Asked the bank again."))
            else:
                acts.append(Assigned(**signature, case=case, to=analyst.person))
        journal.append(acts, analyst.day)


def _open_findings(folder: Path) -> list[dict]:
    return json.loads(subprocess.check_output([CBAUDIT, "findings", folder, "--json"]))


def _times(folder: Path, paths: list[str]) -> list[Measured]:
    """Returns the median time of each page, for an approver, in a desk that is running."""
    client = create_app(Home(folder), Address(), None).test_client()
    client.get(invitation_link(Home(folder), "Fictional approver", "approver").removeprefix(Address().url))
    measured = []
    for path in paths:
        times = []
        for _ in range(_REQUESTS):
            start = time.perf_counter()
            status = client.get(path).status_code
            times.append(time.perf_counter() - start)
            agree(f"the status of {path}", status, 200)
        measured.append(Measured(statistics.median(times)))
    return measured


def desk(bench: Bench) -> None:
    once = replace(bench, repeats=1)
    count, lines, payments = (round(size * bench.scale) for size in (2_000, 100_000, 1_000_000))
    large, demo = bench.scratch / "large", bench.scratch / "demo"
    _write_folder(large, count, payments)
    once.process(CBAUDIT, "monitor", large, "--as-of", "2025-02-02")
    findings = _open_findings(large)
    agree("open findings", len(findings), count)
    _fill_journal(Home(large), findings, lines)
    by_size = sorted(findings, key=lambda one: one["payments"])
    queue, small, million = _times(large, ["/", *(f"/findings/{one['id']}" for one in (by_size[0], by_size[-1]))])

    if bench.scale == 1:
        once.process(CBAUDIT, "demo", "--out", demo)
    peer = demo if bench.scale == 1 else large
    usual_queue, usual_finding = _times(peer, ["/", f"/findings/{_open_findings(peer)[0]['id']}"])
    bench.row(f"the queue, with {lines:,} lines and {count:,} open findings", queue, usual_queue, "the demo's", 2)
    bench.row("a finding's page there", small, usual_finding, "the demo's", 2)
    bench.row(f"that of a finding with {payments:,} payments", million, usual_finding, "the demo's", 2)


SUITES = (desk,)
