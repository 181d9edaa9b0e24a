"""The shipped rules. They use the public API alone, and register as any plugin does."""

from cbaudit.engine import Rule, hookimpl

from .bank_importance import BankImportance
from .bridge_set import BridgeSet
from .clan import Clan
from .completeness import CompletenessRule
from .counterparty_review.rule import CounterpartyReview
from .jurisdiction_separation import JurisdictionSeparation
from .k_accessibility import KAccessibility
from .match.rule import Match
from .nested_relationships import NestedRelationships
from .query import Query
from .removal_candidates import RemovalCandidates
from .removal_plan import RemovalPlan
from .restriction_plan import RestrictionPlan
from .sanctions_separation import SanctionsSeparation
from .scenarios.amount_pattern import AmountPattern
from .scenarios.country_exposure import CountryExposure
from .scenarios.displacement import Displacement
from .scenarios.dropped_bank import DroppedBank
from .scenarios.nesting_change import NestingChange
from .scenarios.new_corridor import NewCorridor
from .scenarios.resubmission import Resubmission
from .scenarios.round_trip import RoundTrip
from .threshold import Threshold


@hookimpl
def cbaudit_rules() -> list[type[Rule]]:
    return [
        KAccessibility,
        Clan,
        BridgeSet,
        RemovalCandidates,
        SanctionsSeparation,
        JurisdictionSeparation,
        NestedRelationships,
        CounterpartyReview,
        CompletenessRule,
        NewCorridor,
        CountryExposure,
        NestingChange,
        Displacement,
        Resubmission,
        DroppedBank,
        AmountPattern,
        RoundTrip,
        RemovalPlan,
        RestrictionPlan,
        BankImportance,
        Match,
        Threshold,
        Query,
    ]
