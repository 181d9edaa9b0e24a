"""Adding each counterparty's rating to an audit, once its rules have run."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from cbaudit.engine.network.analysis.conduct import Conduct, Terms, conducts_of, shows_nesting
from cbaudit.engine.network.network import Network, data_of
from cbaudit.engine.results.audit import Audit
from cbaudit.engine.results.counterparty import Profile
from cbaudit.engine.results.respondent import Diligence
from cbaudit.engine.results.rule import RuleResult
from cbaudit.engine.rulesets.ruleset import Ruleset
from cbaudit.engine.values.severity import Severity

from .rating import TrackRecord

_USUAL_TOLERANCE = 1.5


def terms_of(ruleset: Ruleset) -> Terms:
    options = {rule.rule.name: rule.stated_options for rule in ruleset.rules}
    nested = options.get("nested-relationships", {}).get("declared", {})
    return Terms(nested, options.get("counterparty-review", {}).get("tolerance", _USUAL_TOLERANCE))


def conducts_in(network: Network, ruleset: Ruleset, rules: Sequence[RuleResult]) -> dict[str, Conduct]:
    """Returns each counterparty's conduct over the history, if any rule has profiled them."""
    if not any(rule.profiles for rule in rules):
        return {}
    data = data_of(network)
    history = replace(data.history, today=data.today) if data.today else data.history
    months = {track.bank: list(track.months.values()) for track in network.tracks}
    return conducts_of(history, months, terms_of(ruleset), date.min, shows_nesting(history))


def records_in(audit: Audit) -> Callable[[Conduct], TrackRecord]:
    """Returns what a lone audit knows of each counterparty: its open findings."""
    severities: dict[str, list[Severity]] = defaultdict(list)
    for rule in audit.rules:
        failing = rule.findings if rule.status == "fail" and rule.section != "structure" else ()
        for finding in (one for one in (*failing, *rule.unconfirmed) if one.is_open):
            for bank in finding.banks:
                severities[bank].append(finding.severity)
    return lambda conduct: TrackRecord(open_findings=severities.get(conduct.bank, ()))


def with_diligence(audit: Audit, by_bank: Mapping[str, Diligence]) -> Audit:
    def filled(profile: Profile) -> Profile:
        return profile.model_copy(update={"diligence": by_bank.get(profile.activity.bank)})

    rules = [rule.model_copy(update={"profiles": list(map(filled, rule.profiles))}) for rule in audit.rules]
    return audit.model_copy(update={"rules": rules}) if by_bank else audit
