"""Random periods against a plain model of what must fail."""

import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from xml.etree import ElementTree

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from cbaudit.engine import Audit, load
from cbaudit.engine.acceptance.waiver_file import Waiver
from cbaudit.engine.audit.assembly import make_audit
from cbaudit.engine.audit.attachments import Attachments
from cbaudit.engine.chain.previous_run import PreviousRun
from cbaudit.engine.chain.sequence import Terms, in_sequence
from cbaudit.engine.plugin_api.registry import Registry
from cbaudit.engine.rulesets.ruleset import load_ruleset
from cbaudit.reports.junit import JunitReport
from support.effort import examples

PAYMENT = st.tuples(st.sampled_from(["US", "US", "UK"]), st.sampled_from("XXY"), st.sampled_from([100, 100, 200, 900]))
FLAWS = [None, None, None, "no list of Y", "no entities", "bad row", "ends early"]


@dataclass(frozen=True)
class Seen:
    own: frozenset
    count: int
    value: int

    def exceeds(self, other, times=1):
        return not self.own <= other.own or self.count > times * other.count or self.value > times * other.value


class Periods(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.temporary = tempfile.TemporaryDirectory()
        self.folder = Path(self.temporary.name)
        self.ruleset = load_ruleset(self.file("r.yaml", "rules: [{use: sanctions-separation}]"), Registry().rules)
        self.day = date(2025, 1, 31)
        self.previous = None
        self.waivers = {}
        # The model, by listed bank.
        self.open = {}
        self.flaw_when_seen = {}
        self.known = {}
        self.accepted = {}

    def teardown(self):
        self.temporary.cleanup()

    def file(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    @rule(
        payments=st.lists(PAYMENT, max_size=3),
        flaw=st.sampled_from(FLAWS),
        waive=st.sampled_from([None, None, ("X", 40), ("X", 300), ("Y", 300)]),
        only_new=st.booleans(),
    )
    def period(self, payments, flaw, waive, only_new):
        self.day += timedelta(30)
        if waive:
            bank, days = waive
            self.waivers[bank] = self.day + timedelta(days)
        audit = self.audited(payments, flaw, only_new)
        assert audit.exit_code == self.modelled(payments, flaw)
        JunitReport().write(audit, self.folder)
        assert (ElementTree.parse(self.folder / "junit.xml").getroot().get("failures") != "0") == bool(audit.exit_code)
        self.previous = PreviousRun(Audit.model_validate_json(audit.model_dump_json()), None, memory=self.memory)

    def audited(self, payments, flaw, only_new):
        paid = self.day - timedelta(20 if flaw == "ends early" else 1)
        rows = [
            f"{own}>{bank},{paid},{amount},USD" for own, bank, amount in [("US", "A", 1), ("UK", "B", 1), *payments]
        ]
        if flaw == "bad row":
            rows.append("US>A,soon,1,USD")
        lists = [self.file("x.txt", "X"), self.file("y.txt", "Y")]
        network = load(
            payments=self.file("p.csv", "\n".join(["route,date,amount,currency", *rows])),
            sanctions=lists[:1] if flaw == "no list of Y" else lists,
            entities=[] if flaw == "no entities" else self.file("e.csv", "id,name\nA,Alpha Bank"),
            own=["US", "UK"],
            start=self.day - timedelta(29),
            end=self.day,
            as_of=self.day,
            skip_bad_rows=True,
        )
        waivers = [
            Waiver(rule="sanctions-separation", banks=[bank], reason="Licence", approver="Committee", expires=expires)
            for bank, expires in self.waivers.items()
        ]
        attachments = Attachments()
        audit = make_audit(network, self.ruleset, attachments, lambda _: None)
        audit = in_sequence(audit, network, attachments, Terms(waivers, fail_on_new=only_new), self.previous)
        self.memory = attachments.memory
        return audit

    def modelled(self, payments, flaw):
        """Each period has other payments, so --fail-on-new changes nothing."""
        found = {}
        for bank in "X" if flaw == "no list of Y" else "XY":
            if mine := [(own, amount) for own, other, amount in payments if other == bank]:
                found[bank] = Seen(frozenset(own for own, _ in mine), len(mine), sum(amount for _, amount in mine))
        unconfirmed = {
            bank: seen
            for bank, seen in self.open.items()
            if bank not in found
            and (flaw in ("bad row", "ends early") or flaw not in (None, self.flaw_when_seen[bank]))
        }
        now = found | unconfirmed
        failing = set(now)
        for bank, expires in self.waivers.items():
            renewed = [seen for (other, _), seen in sorted(self.accepted.items()) if other == bank]
            first = self.known.get(bank) or (bank in now and (renewed[-1] if renewed else now[bank]))
            if first:
                accepted = self.accepted.setdefault((bank, expires), first)
                if bank in now and self.day <= expires and not now[bank].exceeds(accepted, times=2):
                    failing.remove(bank)
        self.known = self.open | now
        self.open = now
        self.flaw_when_seen |= dict.fromkeys(found, flaw)
        return int(bool(failing))


TestPeriods = Periods.TestCase
TestPeriods.settings = settings(max_examples=examples(6), stateful_step_count=8)
