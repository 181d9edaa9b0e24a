"""A team that monitors a folder while things happen by chance, and keeps its own plain record of what it decided."""

import csv
import shutil
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import yaml

from cbaudit.engine.journal.payments_file import HEADINGS, csv_lines, state_of
from cbaudit.engine.journal.tracking import track
from cbaudit.engine.workflow.monitoring.home import Home
from cbaudit.engine.workflow.monitoring.listing import current_journal

from .home import PEOPLE
from .kills import killed_at
from .office import Office, Payment


class Item(NamedTuple):
    """One payment of a finding, or a part that rests on none."""

    finding: str
    rule: str
    about: Payment | str
    """Without a payment, the period whose data it is about, or `standing`."""


class State(NamedTuple):
    rank: int
    """Twice that of its severity, and one more for a payment that followed the listing."""
    state: str
    is_found: bool
    period: str
    has_grown: bool


def items_in(folder):
    """Returns the state of everything that the folder has raised, and its journal's last line."""
    history = current_journal(Home(folder)).history
    lots = [(one, lot) for one in track(history).values() for lot in one.lots]
    abouts = [[] if lot.rows else [lot.period if lot.part.life == "period" else "standing"] for _, lot in lots]
    alone = [replace(one, lots=[replace(lot, is_replaced=False)]) for one, lot in lots]
    for place, line in csv_lines(history.store, alone):
        [row] = csv.DictReader([line], HEADINGS)
        cells = {name: row[name] for name in Payment._fields}
        abouts[place].append(Payment(**cells | {"amount": float(row["amount"])}))
    items = {}
    for (one, lot), some in zip(lots, abouts, strict=True):
        has_grown = bool(lot.waiver and lot.waiver.lapsed_because)
        state = State(2 * lot.severity.rank, state_of(lot), lot.is_found, lot.period, has_grown)
        for about in some or [f"a file of {lot.period}"]:
            is_after_listing = isinstance(about, Payment) and about.date >= lot.raised.part.listed_on.isoformat()
            items[Item(one.id, lot.part.rule, about)] = state._replace(rank=state.rank + is_after_listing)
    return items, len(history.lines)


@dataclass
class Review:
    order: int
    finding: str
    outcome: str
    could_see: dict
    """The rank of all that any call had shown by then."""
    closed: dict
    """The state of what was open on the page that its authors used."""


@dataclass
class Waiver:
    order: int
    finding: str
    expires: date
    cap: int
    earlier: list = field(default_factory=list)
    """The waivers that it has renewed."""
    covered: dict = field(default_factory=dict)

    def stated(self):
        people = {"by": "Desk", "approver": f"Committee {self.order}", "reason": "Licence"}
        caps = {"max_payments": 999, "max_amount": {"USD": self.cap, "EUR": self.cap}}
        return {"finding": self.finding, "expires": self.expires, **people, **caps}


class Team:
    DECISIONS = ("review", "review", "review", "waive", "waive", "withdraw_review", "end_waiver", "move_folder")
    NO_CAP = 10**10

    def __init__(self, cli, chance):
        self.cli = cli
        self.chance = chance
        self.office = Office(chance)
        self.folder = Path("home").resolve()
        self.log = []
        self.reviews = []
        self.waivers = []
        self.ended = []
        self.pages = []
        """What each call showed, with the journal's last line."""

    def do(self, actor, name):
        self.log.append(f"{name}: {getattr(actor, name)()}")

    def prepare(self):
        """Lets time pass and inputs change. Then perhaps a call goes wrong."""
        office = self.office
        office.today += timedelta(self.chance.choice([0, 0, 1, 14, 30]))
        office.today = min(office.today, date(2025, 4, 20))
        for _ in range(self.chance.randint(1, 4)):
            self.do(office, self.chance.choice(office.CHANGES))
        self._lay_out()
        mishap = self.chance.random()
        if mishap < 0.2:
            self._call(killed=self.chance.randint(1, 90))
        elif mishap < 0.3:
            self._call(
                *self.chance.choice([("--to", "2025-01-31"), ("--as-of", "2025-01-20"), ("--as-of", "2026-02-02")])
            )

    def change_only(self, name):
        """Changes one input and nothing else, so that no other change can be the cause of a new audit."""
        self.do(self.office, name)
        self._lay_out()

    def _lay_out(self):
        self.office.write(self.folder)
        while self.office.withdrawn:
            # It is refused for a file that no call has read.
            self.cli("ledger", "remove", self.folder / "ledger", "--file", self.office.withdrawn.pop())

    def monitor(self):
        """Makes the day's call. Returns its exit code, and the state of everything."""
        done = self._call()
        assert done.code != 2, done.err
        self.office.has_corrected = False
        self.ended = []
        self.pages.append(items_in(self.folder))
        return done.code, self.pages[-1][0]

    def _call(self, *flags, killed=0):
        flags = ["--as-of", self.office.today, *["--replace"] * self.office.has_corrected, *flags]
        self.log.append(f"monitor {' '.join(map(str, flags))}{f', killed at {killed}' if killed else ''}")
        with killed_at(killed, self.folder) if killed else nullcontext():
            return self.cli("monitor", self.folder, "--threads", 1, *flags)

    def as_a_new_folder(self):
        """Returns what a folder with no history finds in today's inputs."""
        folder = Path("new")
        shutil.rmtree(folder, ignore_errors=True)
        self.office.write(folder, is_new=True)
        done = self.cli("monitor", folder, "--threads", 1, "--as-of", self.office.today)
        assert done.code != 2, done.err
        return items_in(folder)[0]

    def decide(self):
        for _ in range(self.chance.randint(0, 3)):
            self.do(self, self.chance.choice(self.DECISIONS))

    def _some_finding(self, items):
        grave = [item for item, state in items.items() if state.rank >= 6]
        decided = [item for item in items if item.finding in {one.finding for one in (*self.reviews, *self.waivers)}]
        return self.chance.choice([*items, *grave * 3, *decided * 3]).finding

    def review(self):
        """Two people decide, now and then on a page that is one call old."""
        pages = self.pages[:-1] if self.pages[1:] and self.chance.random() < 0.2 else self.pages
        items, line = pages[-1]
        if pages is self.pages:
            items, line = items_in(self.folder)
        if not items:
            return None
        finding = self._some_finding(items)
        outcome = self.chance.choice(["explained", "explained", "reported", "escalated", "error"])
        flags = ["--outcome", outcome, "--upto", line, "--as-of", self.office.today, *PEOPLE]
        now = items_in(self.folder)[0]
        done = self.cli("review", self.folder, finding, *flags)
        if done.code:
            assert outcome == "error" or pages is not self.pages, done.err
            return done.err
        could_see = {}
        for page in (*(page for page, _ in pages), items):
            for item, state in page.items():
                could_see[item] = max(state.rank, could_see.get(item, 0))
        closed = {item: state for item, state in items.items() if state.state == "open" and now.get(item) == state}
        self.reviews.append(Review(len(self.log), finding, outcome, could_see, closed))
        return finding, outcome, line

    def withdraw_review(self):
        if not self.reviews:
            return None
        at = self.chance.randrange(len(self.reviews))
        file = self.folder / "reviews.yaml"
        stated = yaml.safe_load(file.read_text())
        del stated["reviews"][at]
        file.write_text(yaml.safe_dump(stated, sort_keys=False))
        return self.reviews.pop(at).order

    def waive(self):
        """Writes a waiver, or renews the one that the finding has."""
        items = self.pages[-1][0]
        if not items:
            return None
        expires = self.office.today + timedelta(self.chance.choice([-20, 0, 10, 200]))
        waiver = Waiver(len(self.log), self._some_finding(items), expires, self.chance.choice([80_000, self.NO_CAP]))
        for old in [one for one in self.waivers if one.finding == waiver.finding]:
            self.waivers.remove(old)
            waiver.expires = max(expires, old.expires)
            waiver.earlier = [*old.earlier, old]
            waiver.covered = old.covered
        # One that was ended since the last call looks renewed to the next.
        waiver.earlier += [one for old in self.ended if old.finding == waiver.finding for one in (*old.earlier, old)]
        self.waivers.append(waiver)
        self._write_waivers()
        return waiver.stated()

    def end_waiver(self):
        if not self.waivers:
            return None
        ended = self.waivers.pop(self.chance.randrange(len(self.waivers)))
        self.ended.append(ended)
        self._write_waivers()
        return ended.finding

    def _write_waivers(self):
        file = self.folder / "waivers.yaml"
        file.unlink(missing_ok=True)
        if self.waivers:
            file.write_text(yaml.safe_dump({"waivers": [waiver.stated() for waiver in self.waivers]}))

    def move_folder(self):
        self.folder = self.folder.rename(self.folder.with_name(f"home-{len(self.log)}"))
        return self.folder.name
