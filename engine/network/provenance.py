"""Where a network's data came from, and what was left out on the way."""

from dataclasses import dataclass, field

from cbaudit.engine.payments.ledger.part import Part
from cbaudit.engine.payments.reconciling import ControlTotal
from cbaudit.engine.values.period import Period


@dataclass(frozen=True)
class InputFile:
    """How one file was read. Its rows add up: used, outside the period, skipped and rejected."""

    name: str
    kind: str
    format: str
    used: int
    outside_period: int = 0
    skipped: int = 0
    rejected: int = 0

    @property
    def read(self) -> int:
        return self.used + self.outside_period + self.skipped + self.rejected


@dataclass(frozen=True)
class RejectedRow:
    file: str
    line: int
    cause: str


@dataclass(frozen=True)
class Provenance:
    files: tuple[InputFile, ...] = ()
    rejected: tuple[RejectedRow, ...] = ()
    period: Period = field(default_factory=Period)
    customers: int | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    ledger_parts: tuple[Part, ...] | None = None
    """The parts of the user's ledger that the network rests on."""
    covered: frozenset[str] = frozenset()
    """The payment files that this period or an earlier one answers for."""
    totals: tuple[ControlTotal, ...] = ()
    has_earlier_payments: bool = False
    """The run is one of a chain on a kept ledger, so all that was read for earlier periods is in hand."""
    with_empty_periods: Period | None = None
    """Under --every, the period with those beside it that have no payments, and so no run to answer for them."""
