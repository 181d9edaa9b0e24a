"""All that the files of one run add up to."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Protocol

from cbaudit.engine.network.builder import NetworkBuilder
from cbaudit.engine.network.provenance import InputFile, RejectedRow
from cbaudit.engine.payments.linker import Linker
from cbaudit.engine.payments.tally import Tally
from cbaudit.engine.sanctions.decisions import Decision
from cbaudit.engine.sanctions.lists import Holding, ListEntry, SanctionsList
from cbaudit.engine.values.period import Period

from .files.source import Source
from .inputs import Inputs, Kind, PaymentInput


class Unfinished(Protocol):
    def finish(self) -> None: ...


@dataclass
class OpenFile:
    """A file that is being read, with its counts so far."""

    source: Source
    kind: Kind
    format: str
    layout: PaymentInput
    used: int = 0
    outside_period: int = 0
    skipped: int = 0
    rejected: int = 0
    watchlist: dict[str, ListEntry] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return Path(self.source.name).name


class Collection:
    def __init__(self, inputs: Inputs, scratch: Path, as_of: date, by_month: bool = False) -> None:
        self.inputs = inputs
        self.scratch = scratch
        self.as_of = as_of
        self.period = Period(inputs.start, inputs.end)
        self.files: list[InputFile] = []
        self.builder = NetworkBuilder()
        self.tally = Tally(by_month)
        self.linker = Linker(self.tally, self.period)
        self.customers: set[str] = set()
        self.lists: list[SanctionsList] = []
        self.holdings: dict[tuple[str, str], list[Holding]] = {}
        """By the keys of owner and asset."""
        self.decisions: list[Decision] = []
        self.rejected: list[RejectedRow] = []
        self.skipped: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.unfinished: dict[Hashable, Unfinished] = {}

    def holdings_on(self, day: date) -> Iterator[Holding]:
        """Of one owner's stakes in one asset, the largest that holds on the day."""
        for stakes in self.holdings.values():
            if current := [holding for holding in stakes if holding.holds_on(day)]:
                yield max(current, key=lambda holding: holding.percent or 0)

    def close(self, file: OpenFile) -> InputFile:
        self.warnings += [f"{file.name}: {doubt}" for doubt in file.source.doubts]
        if file.watchlist:
            self.lists.append(
                SanctionsList("watchlist", file.name, "your own list", None, list(file.watchlist.values()))
            )
        read_as = file.format
        if vars(file.source).get("encoding") == "cp1252":  # Only where a reader asked: finding out reads the file.
            read_as += ", read as Windows-1252"
        self.files.append(
            InputFile(file.name, file.kind, read_as, file.used, file.outside_period, file.skipped, file.rejected)
        )
        return self.files[-1]

    def finish(self) -> None:
        """Does the work that spans files, once all are read."""
        for work in self.unfinished.values():
            work.finish()
        if self.skipped:
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in sorted(self.skipped.items()))
            self.notes.append(f"What was skipped, and why. {reasons}.")
        self.linker.finish()
        self.notes += self.linker.notes()
        self.warnings += self.linker.warnings()
        if self.tally:
            self.builder.add_ledger(*self.tally.ledger())
