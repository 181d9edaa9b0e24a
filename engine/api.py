"""The names that `cbaudit.engine` offers."""

from .audit import Audit
from .charts import BarChart, Chart
from .errors import InputError
from .hooks import hookimpl
from .network.bank import Bank, Entity
from .network.core import Core
from .network.countries import country_code
from .network.network import Network
from .network.payments import Payments, PaymentTotals
from .network.removal import Rejection, Removals
from .network.routes import Routes
from .network.sanctions import ListSummary, Match, Screening
from .network.scc import Distances, GiantScc
from .outcome import Finding, Outcome, Table
from .readers.reader import Intake, Reader
from .readers.source import Source
from .rule import Rule, RuleOptions
from .severity import Severity
from .wording import counted, listed, printable
from .writer import Writer

__all__ = [
    "Audit",
    "Bank",
    "BarChart",
    "Chart",
    "Core",
    "Distances",
    "Entity",
    "Finding",
    "GiantScc",
    "InputError",
    "Intake",
    "ListSummary",
    "Match",
    "Network",
    "Outcome",
    "PaymentTotals",
    "Payments",
    "Reader",
    "Rejection",
    "Removals",
    "Routes",
    "Rule",
    "RuleOptions",
    "Screening",
    "Severity",
    "Source",
    "Table",
    "Writer",
    "counted",
    "country_code",
    "hookimpl",
    "listed",
    "printable",
]
