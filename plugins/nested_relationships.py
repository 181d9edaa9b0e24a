"""The nested-relationships rule."""

from collections import Counter
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from cbaudit.engine import (
    Declaration,
    Facts,
    Finding,
    Network,
    Outcome,
    PaymentSet,
    Rule,
    RuleOptions,
    Severity,
    Table,
    counted,
    listed,
)

from ._phrases import declared_during

_Route = tuple[str, ...]
_Routes = list[tuple[_Route, int]]
"""Those through an own bank, each with its payments."""
_Correspondents = set[tuple[str, str]]
_Use = tuple[str, str, _Route, int]
"""A counterparty, an institution behind it, their route, and the payments on that route."""

_ANYONE = "*"
_EVIDENCE_INSTITUTIONS = 100
_BY_DAY = """
    SELECT route, date, sum(count)::BIGINT AS payments,
           list({'file': file, 'line': line, 'payment_id': payment_id}) AS keys
    FROM payments WHERE list_contains(route, ?) AND NOT is_return GROUP BY ALL"""


@dataclass(frozen=True)
class _Nesting:
    """The institutions that one counterparty serves through the own banks."""

    counterparty: str
    payments: Counter[str] = field(default_factory=Counter)
    routes: dict[str, list[_Route]] = field(default_factory=dict)
    only_if_denied: set[tuple[str, _Route]] = field(default_factory=set)
    """Each institution with a route that is nesting only on a day for which the bank had declared that it has none."""

    @property
    def busiest_first(self) -> list[str]:
        return sorted(self.payments, key=lambda institution: (-self.payments[institution], institution))


class NestedRelationships(Rule):
    """Finds the direct counterparties that pass other institutions' payments through your banks, and for whom.

    Such an institution uses your account without being your customer, so your due diligence has not seen it. A
    counterparty's own branches and returns are not nesting. Nor is a bank that the account register has only as your
    correspondent (nostro): bringing you other banks' payments is its job. Each other counterparty with an undeclared
    institution is a finding, which is at least high if it had declared that it has no downstream banks. At a respondent
    that had declared so, payments in either direction count.
    """

    name = "nested-relationships"
    title = "Nested relationships"
    headline = (
        "A respondent passed on other banks' payments undeclared",
        "{} respondents passed on other banks' payments undeclared",
    )
    severity = Severity.MEDIUM
    section = "counterparties"
    remedy = (
        "Ask each counterparty how it vets the institutions named. Declare those that you accept, and "
        "restrict the rest."
    )
    metric_labels: ClassVar[Mapping[str, str]] = {
        "nested": "Counterparties that nest",
        "undeclared": "Of those, with undeclared institutions",
    }

    class Options(RuleOptions):
        declared: dict[str, tuple[str, ...]] = Field(
            {},
            description="Each counterparty with its declared institutions, or a list of those that may serve any.",
        )
        direction: Literal["inbound", "outbound", "either"] = Field(
            "inbound",
            description="Payments that a counterparty hands to you (inbound), takes on from you (outbound), or both.",
        )

        @field_validator("declared", mode="before")
        @classmethod
        def _from_list(cls, value: Any) -> Any:
            if isinstance(value, list | tuple):
                return {str(bank): [_ANYONE] for bank in value}
            return value

    def check(self, network: Network, options: Options) -> Outcome:
        if not network.own:
            return Outcome.not_applicable("Nesting was not assessed: it needs --own.")
        if not network.payments:
            return Outcome.not_applicable("Nesting was not assessed: it needs payments with their routes.")
        routes = list(network.payments.routes(network.own))
        if not _shows_depth(network, routes, "either"):
            return Outcome.not_applicable(
                "Nesting was not assessed: no route names a bank beyond a direct counterparty, so none could show it."
            )
        correspondents = _correspondents(network)
        nestings = _nestings(network, routes, options.direction, correspondents)
        declared = _declared_by_institution(network, options.declared)

        findings = []
        rows = []
        for nesting in nestings:
            allowed = declared.get(_institution_key(network, nesting.counterparty), set())
            undeclared = _undeclared(network, nesting, allowed)
            for institution in nesting.busiest_first:
                is_known = institution not in undeclared.payments
                count = nesting.payments[institution]
                rows.append((network.label(nesting.counterparty), network.label(institution), count, is_known))
            if undeclared.payments:
                severity = max(self.configured_severity or self.severity, Severity.HIGH, key=lambda one: one.rank)
                findings.append(_finding(network, nesting, undeclared, severity if undeclared.was_denied else None))

        tables = []
        if rows:
            tables.append(Table("Who is served through whom", ["Counterparty", "For", "Payments", "Declared"], rows))
        caveats = []
        neighbours = {bank for own in network.own for bank in (*network.sends_to(own), *network.receives_from(own))}
        # A respondent looks like a correspondent once its vostro has left the register, and that explains nothing.
        keepers = {keeper for keeper, _ in correspondents}
        unchecked = [[bank] for bank in sorted(neighbours) if network.counterparty_of(bank) in keepers]
        if not _shows_depth(network, routes, options.direction):
            unchecked = [[bank] for bank in sorted(neighbours)]
            caveats.append(f"No {options.direction} route names a bank beyond a direct counterparty. Check the export.")
        if options.direction == "inbound" and (
            both := [bank for bank, is_both in _denying(network).items() if is_both]
        ):
            unchecked += [[bank] for bank in both if [bank] not in unchecked]
            caveats.append(
                f"Not assessed: the payments out through {listed(both, most=4)}, where you hold an account too."
            )
        if findings and not network.accounts:
            caveats.append(
                "With no account register, your own correspondents (nostro) cannot be told from respondents."
            )
        served = {nesting.counterparty: sorted(nesting.payments) for nesting in nestings}
        return Outcome(
            _summary(len(nestings), len(findings)),
            metrics={"nested": dict(sorted(served.items())), "undeclared": len(findings)},
            findings=findings,
            tables=tables,
            caveats=caveats,
            unchecked_subjects=unchecked,
        )


def _summary(nesting: int, undeclared: int) -> str:
    if not nesting:
        return "No respondent passes other institutions' payments through you."
    who = counted(nesting, "counterparty passes", "counterparties pass")
    text = f"{who} other institutions' payments through you"
    if not undeclared:
        return f"{text}, for declared ones only."
    return (
        f"{text}, and {undeclared:,} {'does' if undeclared == 1 else 'do'} so for institutions that are not declared."
    )


@dataclass(frozen=True)
class _Undeclared:
    """The part of a counterparty's nesting that the declaration then in force does not cover."""

    payments: Counter[str]
    """By institution."""
    proof: PaymentSet
    was_denied: bool
    """It had declared that it has no downstream banks."""


def _undeclared(network: Network, nesting: _Nesting, allowed: set[str]) -> _Undeclared:
    """Returns the nesting that is not declared.

    `allowed` is what the rule's own option declares, which holds where no declaration names any.
    """
    assert network.payments

    def is_declared(institution: str, declaration: Declaration) -> bool:
        is_named = declaration.serves(institution)
        return bool({_ANYONE, institution.casefold()} & allowed) if is_named is None else is_named

    declarations = _declared(network, nesting.counterparty)
    if len(declarations) == 1 and not nesting.only_if_denied:
        [only] = declarations
        payments = Counter({one: count for one, count in nesting.payments.items() if not is_declared(one, only)})
        routes = {route for institution in payments for route in nesting.routes[institution]}
        return _Undeclared(payments, network.payments.select(routes=routes), only.downstream_banks is False)

    behind: dict[_Route, list[str]] = {}
    for institution, some in nesting.routes.items():
        for route in some:
            behind.setdefault(route, []).append(institution)
    payments = Counter()
    keys = []
    was_denied = False
    for row in network.query(_BY_DAY, [nesting.counterparty]):
        declaration = network.declaration(nesting.counterparty, row.date)
        route = tuple(row.route)
        strangers = [one for one in behind.get(route, ()) if not is_declared(one, declaration)]
        is_ours_to_send = _is_outward(network, route, nesting.counterparty) and _keeps_our_account(
            network, nesting.counterparty, row.date or network.as_of
        )
        if declaration.downstream_banks is not False or is_ours_to_send:
            strangers = [one for one in strangers if (one, route) not in nesting.only_if_denied]
        if strangers:
            payments.update(dict.fromkeys(strangers, row.payments))
            keys += row.keys
            was_denied |= declaration.downstream_banks is False
    return _Undeclared(payments, network.payments.select(rows=keys), was_denied)


def _is_outward(network: Network, route: _Route, counterparty: str) -> bool:
    return not any(bank == counterparty and following in network.own for bank, following in pairwise(route))


def _declared(network: Network, bank: str) -> list[Declaration]:
    """Returns the answers that judge the bank's payments in the period."""
    first, last = (network.payments and network.payments.dates) or (network.as_of, network.as_of)
    return declared_during(network, bank, first, last)


def _finding(network: Network, nesting: _Nesting, found: _Undeclared, severity: Severity | None) -> Finding:
    undeclared = sorted(found.payments, key=lambda institution: (-found.payments[institution], institution))
    names = listed([network.label(institution) for institution in undeclared], most=3)
    behind = counted(len(undeclared), "undeclared institution")
    message = f"{network.label(nesting.counterparty)} passes payments through you for {behind}: {names}."
    if found.was_denied:
        message += " It had declared that it has no downstream banks."
    busiest = undeclared[:_EVIDENCE_INSTITUTIONS]
    evidence = {
        "route": nesting.routes[busiest[0]][0],
        "payments_for": {institution: found.payments[institution] for institution in busiest},
    }
    return Finding(
        message,
        [nesting.counterparty],
        evidence,
        severity=severity,
        magnitude=len(undeclared),
        payments=found.proof,
        facts=Facts(banks=undeclared),
        action=f"Ask {network.label(nesting.counterparty)} about the {behind} behind it",
        question="Which other banks' payments does it pass through us, since when, and how does it vet those banks?",
    )


def _declared_by_institution(network: Network, declared: Mapping[str, tuple[str, ...]]) -> dict[str, set[str]]:
    """Returns the option `declared`, by institution. What is declared of one branch holds for its whole institution."""
    by_institution: dict[str, set[str]] = {}
    for counterparty, others in declared.items():
        allowed = by_institution.setdefault(_institution_key(network, counterparty), set())
        allowed.update(_institution_key(network, other) for other in others)
    return by_institution


def _institution_key(network: Network, name: str) -> str:
    return network.institution_of(name).casefold()


def _shows_depth(network: Network, routes: _Routes, direction: str) -> bool:
    """Says whether any route has two other banks in a row on that side. Some sources give only direct neighbours."""
    own = set(network.own)
    return any(
        way[at + 2] in own and own.isdisjoint(way[at : at + 2])
        for route, _ in routes
        for way in _ways(route, direction)
        for at in range(len(way) - 2)
    )


def _correspondents(network: Network) -> _Correspondents:
    """Returns each bank that keeps an account for an own institution, with that institution.

    One that also held an account there, on any day of the payments, is left out.
    """
    own = set(network.own)
    first, last = (network.payments and network.payments.dates) or (network.as_of, network.as_of)
    accounts = {*network.accounts, *network.accounts_on(first, until=last)}
    held = {(network.bank(holder).institution, network.bank(keeper).institution) for holder, keeper in accounts}
    kept = {(keeper, network.bank(holder).institution) for holder, keeper in accounts if holder in own}
    return {(keeper, ours) for keeper, ours in kept if (network.bank(keeper).institution, ours) not in held}


def _nestings(network: Network, routes: _Routes, direction: str, correspondents: _Correspondents) -> list[_Nesting]:
    """Returns each counterparty's nesting. The counterparty with the most nested payments comes first."""
    usual = list(_nested_uses(network, routes, direction, correspondents))
    denied = sorted(set(_uses_against_a_denial(network, routes)).difference(usual))
    nestings: dict[str, _Nesting] = {}
    for counterparty, institution, route, count in (*usual, *denied):
        if counterparty not in nestings:
            nestings[counterparty] = _Nesting(counterparty)
        nestings[counterparty].payments[institution] += count
        nestings[counterparty].routes.setdefault(institution, []).append(route)
    for counterparty, institution, route, _ in denied:
        nestings[counterparty].only_if_denied.add((institution, route))
    return sorted(nestings.values(), key=lambda nesting: (-nesting.payments.total(), nesting.counterparty))


def _uses_against_a_denial(network: Network, routes: _Routes) -> Iterator[_Use]:
    """Yields the nesting at each respondent, present or former, that has declared that it has no downstream banks.

    A sister bank counts too. So do its payments out, unless it is also your correspondent.
    """
    for holder, is_correspondent in _denying(network).items():
        group = network.institutions[network.bank(holder).institution]
        offices = {bank for bank in group if network.counterparty_of(bank) == holder}
        sisters = {bank for bank in group if network.are_sisters(bank, holder)}
        theirs = [(route, count) for route, count in routes if not offices.isdisjoint(route)]
        uses = _nested_uses(network, theirs, "inbound" if is_correspondent else "either", set(), sisters)
        yield from (use for use in uses if use[0] in offices)


def _keeps_our_account(network: Network, bank: str, day: date) -> bool:
    keepers = (keeper for holder, keeper in network.accounts_on(day) if holder in network.own)
    return network.bank(bank).institution in {network.bank(keeper).institution for keeper in keepers}


def _denying(network: Network) -> dict[str, bool]:
    """Returns each respondent that has denied downstream banks, with whether it is your correspondent throughout."""
    accounts = network.accounts_on(date.min, until=network.as_of)
    holders = {holder for holder, keeper in accounts if keeper in network.own and holder in network}
    days = (network.payments and network.payments.dates) or (network.as_of,)
    return {
        holder: all(_keeps_our_account(network, holder, day) for day in days)
        for holder in sorted(holders - set(network.own))
        if any(one.downstream_banks is False for one in _declared(network, holder))
    }


def _nested_uses(
    network: Network, routes: _Routes, direction: str, correspondents: _Correspondents, sisters: Set[str] = frozenset()
) -> Iterator[_Use]:
    """Yields each use of a counterparty by an institution behind it. Of its own institution, only `sisters` count."""
    institution = cache(lambda bank: network.bank(bank).institution)
    ours = set(map(institution, network.own))
    # A subsidiary that holds an account with you is a respondent like any other.
    respondents = {holder for holder, keeper in network.accounts if keeper in network.own} - set(network.own)
    for route, count in routes:
        uses = set()  # A payment counts once, however often it meets the own banks.
        for way in _ways(route, direction):
            for position, counterparty in enumerate(way[:-1]):
                own = way[position + 1]
                if own not in network.own or (institution(counterparty) in ours and counterparty not in respondents):
                    continue
                if (network.counterparty_of(counterparty), institution(own)) not in correspondents:
                    behind = set(map(institution, way[:position])) - ours
                    if sisters.isdisjoint(way[:position]):
                        behind.discard(institution(counterparty))
                    uses |= {(counterparty, other) for other in behind}
        for counterparty, other in sorted(uses):
            yield counterparty, other, route, count


def _ways(route: _Route, direction: str) -> list[_Route]:
    """Returns the route in each direction that is tested.

    Outbound nesting is inbound nesting on the route read backwards.
    """
    if direction == "inbound":
        return [route]
    if direction == "outbound":
        return [route[::-1]]
    return [route, route[::-1]]
