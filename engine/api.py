"""The names that `cbaudit.engine` offers."""

from .audit import Audit
from .charts import BarChart, Chart, NetworkChart, Node, ScatterChart, Series
from .errors import InputError
from .hooks import hookimpl
from .library import load, render, run
from .network.bank import Bank, Entity
from .network.core import Core
from .network.countries import country_code
from .network.importance import Importance
from .network.network import Network
from .network.payments import Payments, PaymentTotals
from .network.plans import RemovalPlan, RestrictionPlan
from .network.removal import Rejection, Removals
from .network.routes import Routes
from .network.sanctions import ListSummary, Match, Screening
from .network.scc import Distances, GiantScc
from .network.scenario import Scenario
from .outcome import Finding, Outcome, Table
from .picturing import scc_pictures
from .readers.reader import Intake, Reader
from .readers.source import Source
from .rule import Rule, RuleOptions
from .severity import Severity
from .wording import counted, inert, listed, printable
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
    "Importance",
    "InputError",
    "Intake",
    "ListSummary",
    "Match",
    "Network",
    "NetworkChart",
    "Node",
    "Outcome",
    "PaymentTotals",
    "Payments",
    "Reader",
    "Rejection",
    "RemovalPlan",
    "Removals",
    "RestrictionPlan",
    "Routes",
    "Rule",
    "RuleOptions",
    "ScatterChart",
    "Scenario",
    "Screening",
    "Series",
    "Severity",
    "Source",
    "Table",
    "Writer",
    "counted",
    "country_code",
    "hookimpl",
    "inert",
    "listed",
    "load",
    "printable",
    "render",
    "run",
    "scc_pictures",
]
