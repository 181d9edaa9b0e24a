"""The names that `cbaudit.engine` offers."""

from .audit.overview import overview_of
from .audit.scc_picture import scc_pictures
from .network.analysis.accessibility import Core
from .network.analysis.giant_scc import Distances, GiantScc
from .network.analysis.importance import Importance
from .network.analysis.payments import Payments, PaymentSet
from .network.analysis.removal_candidates import Rejection, Removals
from .network.analysis.removal_plan import RemovalPlan
from .network.analysis.restriction_plan import RestrictionPlan
from .network.analysis.routes import Routes
from .network.analysis.tracks import Track, Tracks
from .network.bank import Bank
from .network.completeness import Completeness
from .network.network import Network
from .network.query.check import QueryShape, check_query
from .network.scenario import Scenario
from .payments.message import Message
from .payments.selection import PaymentTotals
from .plugin_api.hooks import hookimpl
from .plugin_api.monthly import Alert, Dealing, MonthlyRule, TestedMonth
from .plugin_api.outcome import Finding, Outcome
from .plugin_api.reported import Reported
from .plugin_api.rule import Rule, RuleOptions
from .plugin_api.writer import Writer
from .readers.files.source import Source
from .readers.intake import Intake
from .readers.reader import Reader
from .results.audit import Audit
from .results.backtest import Backtest
from .results.charts import BarChart, Chart, NetworkChart, Node, ScatterChart, Series
from .results.counterparty import Counterparty, Month, Profile
from .results.dossier import Dossier
from .results.facts import Facts
from .results.json_values import as_figure
from .results.network import Value
from .results.review import Occurrence, ReviewResult
from .results.rule import FindingResult, RuleResult, WaiverResult
from .results.standing import Case, FindingState, Standing
from .results.table import Table
from .sanctions.decisions import Decision
from .sanctions.lists import Holding, ListEntry, SanctionsList
from .sanctions.match import Match
from .sanctions.matches import ListSummary, Screening
from .values.bank_id import clean_id
from .values.bic import office_of
from .values.chance import chance_of_count, chance_of_share, one_in
from .values.country import country_code
from .values.declaration import Declaration
from .values.entity import Entity
from .values.errors import InputError, OptionError
from .values.severity import Severity
from .values.wording import counted, inert, listed, money, printable, round_money, suggestion
from .workflow.library.functions import finding_payments, findings, load, render, run

__all__ = [
    "Alert",
    "Audit",
    "Backtest",
    "Bank",
    "BarChart",
    "Case",
    "Chart",
    "Completeness",
    "Core",
    "Counterparty",
    "Dealing",
    "Decision",
    "Declaration",
    "Distances",
    "Dossier",
    "Entity",
    "Facts",
    "Finding",
    "FindingResult",
    "FindingState",
    "GiantScc",
    "Holding",
    "Importance",
    "InputError",
    "Intake",
    "ListEntry",
    "ListSummary",
    "Match",
    "Message",
    "Month",
    "MonthlyRule",
    "Network",
    "NetworkChart",
    "Node",
    "Occurrence",
    "OptionError",
    "Outcome",
    "PaymentSet",
    "PaymentTotals",
    "Payments",
    "Profile",
    "QueryShape",
    "Reader",
    "Rejection",
    "RemovalPlan",
    "Removals",
    "Reported",
    "RestrictionPlan",
    "ReviewResult",
    "Routes",
    "Rule",
    "RuleOptions",
    "RuleResult",
    "SanctionsList",
    "ScatterChart",
    "Scenario",
    "Screening",
    "Series",
    "Severity",
    "Source",
    "Standing",
    "Table",
    "TestedMonth",
    "Track",
    "Tracks",
    "Value",
    "WaiverResult",
    "Writer",
    "as_figure",
    "chance_of_count",
    "chance_of_share",
    "check_query",
    "clean_id",
    "counted",
    "country_code",
    "finding_payments",
    "findings",
    "hookimpl",
    "inert",
    "listed",
    "load",
    "money",
    "office_of",
    "one_in",
    "overview_of",
    "printable",
    "render",
    "round_money",
    "run",
    "scc_pictures",
    "suggestion",
]
