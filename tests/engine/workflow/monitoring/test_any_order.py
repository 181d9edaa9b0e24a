"""Payments in any order, with lists that grow and reviews and waivers between the calls, against a plain model."""

import csv
import tempfile
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from support.effort import examples
from support.home import OWN, Desk

BANKS = ["GRIMXZ22", "NIGHXZ22"]
PAYMENTS = st.lists(st.tuples(st.integers(1, 4), st.sampled_from(BANKS)), max_size=2)


def test_every_payment_with_a_listed_bank_is_reported_and_fails_until_it_is_closed(cli):
    class Team(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.desk = Desk(cli, Path(tempfile.mkdtemp(dir=".")) / "home")
            self.desk.send(*(row for month in range(1, 5) for row in self.desk.usual(month)))
            self.ended = 1
            self.paid = {}
            self.listed = set()
            self.waived = set()
            self.reported = set()
            self.reviewed = set()

        @precondition(lambda self: self.reported)
        @rule(bank=st.sampled_from(BANKS), outcome=st.sampled_from(["explained", "reported", "escalated"]))
        def review(self, bank, outcome):
            for finding in self.desk.findings():
                if finding["banks"] == [bank] and not all(one["closed"] for one in finding["occurrences"]):
                    assert self.desk.review(finding["id"], outcome).code == 0
            shown = {name for name in self.reported if self.paid[name][1] == bank}
            if outcome != "escalated":
                self.reviewed |= shown
            self.monitor()

        @rule(
            payments=PAYMENTS,
            listed=st.sampled_from([None, *BANKS]),
            waived=st.sampled_from([None] * 5 + BANKS),
            later=st.booleans(),
        )
        def things_happen(self, payments, listed, waived, later):
            rows = []
            for month, bank in payments:
                name = f"P{len(self.paid)}"
                self.paid[name] = month, bank
                rows.append(f"{name},2025-{month:02}-15,{OWN}>{bank},100,USD")
            if rows:
                self.desk.send(*rows)
            self.listed |= {listed} - {None}
            self.desk.list("VOIDXZ22,", *(f"{bank},2020-01-01" for bank in sorted(self.listed)))
            self.waived |= {waived} - {None}
            terms = (
                "reason: Licence, approver: Committee, expires: 2026-12-31, max_payments: 99, max_amount: {USD: 9999}"
            )
            waivers = [f"{{rule: sanctions-separation, banks: [{bank}], {terms}}}" for bank in sorted(self.waived)]
            self.desk.write("waivers.yaml", f"waivers: [{', '.join(waivers)}]")
            self.ended = min(self.ended + later, 4)
            self.monitor()

        def monitor(self):
            code = self.desk.monitor(self.ended).code
            for file in self.desk.folder.glob("runs/*/payments/*.csv"):
                self.reported |= {row["payment_id"] for row in csv.DictReader(file.read_text("utf-8-sig").splitlines())}
            due = {name for name, (month, bank) in self.paid.items() if month <= self.ended and bank in self.listed}
            assert self.reported == due
            unclosed = {name for name in due - self.reviewed if self.paid[name][1] not in self.waived}
            # An escalation may also open again what an earlier review had closed.
            assert code == int(bool(unclosed)) or (code == 1 and self.has_escalated)

        @property
        def has_escalated(self):
            reviews = self.desk.folder / "reviews.yaml"
            return reviews.exists() and "escalated" in reviews.read_text()

    run_state_machine_as_test(Team, settings=settings(max_examples=examples(6), stateful_step_count=7))
