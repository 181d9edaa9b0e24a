"""The values that a condition can test."""

import math
from collections.abc import Callable
from datetime import date
from functools import cache, partial
from typing import Any

from cbaudit.engine import Bank, Counterparty, Network, Routes

from .conditions import AtLeast, Kind, unknown

_ROLES = ("sender", "receiver", "intermediary", "own")
_OF_COUNTERPARTIES: dict[str, Kind] = {
    "counterparty": bool,
    "account": ("nostro", "vostro"),
    **dict.fromkeys(("payments_in", "payments_out", "base_in", "base_out", "nested"), float),
    **dict.fromkeys(("first", "last"), date),
}
VALUES: dict[str, Kind] = {
    **dict.fromkeys(("id", "name", "label", "country", "institution", "parent", "lei", "bic"), str),
    "role": _ROLES,
    **dict.fromkeys(("sender", "receiver", "own", "sanctioned", "protected", "in_scc"), bool),
    **dict.fromkeys(("risk", "revenue", "degree", "in_degree", "out_degree", "volume", "reach"), float),
    **dict.fromkeys(("hops_from_own", "hops_from_sanctioned", "expected_payments", "expected_amount"), float),
    **dict.fromkeys(("review_due", "as_of"), date),
    **_OF_COUNTERPARTIES,
}
_ATTRIBUTE = "attributes."


def kind_of(name: str, select: str) -> Kind:
    """Returns the type of a value, or the words that it can be."""
    if select == "relationships":
        known = {end + value: kind for end in ("source.", "target.") for value, kind in VALUES.items()}
        known |= {"source": str, "target": str, "payments": float, "as_of": date}
        attribute_prefixes = [f"source.{_ATTRIBUTE}", f"target.{_ATTRIBUTE}"]
    else:
        known = VALUES
        attribute_prefixes = [_ATTRIBUTE]
    if name in known:
        return known[name]
    # Attributes are the user's own columns, which are not known until the inputs are read.
    if name.startswith(tuple(attribute_prefixes)):
        return str
    raise unknown("value", name, [*known, attribute_prefixes[0] + name])


def subject_value(network: Network, of_bank: Callable[[str, str], Any], subject: tuple[str, ...], name: str) -> Any:
    if len(subject) == 1:
        return of_bank(subject[0], name)
    source, target = subject
    if name == "payments":
        return network.payment_count(source, target) if network.payments else None
    if name == "as_of":
        return network.today
    end, _, bank_value = name.partition(".")
    bank = target if end == "target" else source
    return of_bank(bank, bank_value or "label")


def bank_values(network: Network) -> Callable[[str, str], Any]:
    """Looks up a bank's value by name. Some take a search of the network, so each is worked out only on demand."""
    bank = cache(network.bank)

    @cache
    def routes(flag: str) -> list[Routes]:
        starts = [found for found in network.banks if getattr(bank(found), flag)]
        return [network.routes(starts, "outbound"), network.routes(starts, "inbound")]

    def hops(flag: str, found: str) -> float:
        counts = [way.hops(found) for way in routes(flag)]
        # Having no route is known, unlike None, and is farther than any limit.
        return min((count for count in counts if count is not None), default=math.inf)

    def roles(found: str) -> tuple[str, ...]:
        held = [role for role in ("sender", "receiver", "own") if getattr(bank(found), role)]
        if "sender" not in held and "receiver" not in held:
            held.append("intermediary")
        return tuple(held)

    computed: dict[str, Callable[[str], Any]] = {
        "label": network.label,
        "as_of": lambda _: network.today,
        "expected_amount": lambda found: bank(found).expected_amount if _in_base(network, bank(found)) else None,
        "name": lambda found: bank(found).name or found,
        "role": roles,
        "in_scc": lambda found: network.giant_scc is not None and found in network.giant_scc,
        "in_degree": lambda found: len(network.receives_from(found)),
        "out_degree": lambda found: len(network.sends_to(found)),
        "degree": lambda found: len(network.receives_from(found)) + len(network.sends_to(found)),
        "volume": lambda found: network.volume[found],
        "reach": lambda found: network.accessibility[found],
        "hops_from_own": partial(hops, "own"),
        "hops_from_sanctioned": partial(hops, "sanctioned"),
    }

    @cache
    def value_of(found: str, name: str) -> Any:
        if _lacks_input(network, name):
            return None
        if name.startswith(_ATTRIBUTE):
            attributes = {column.casefold(): value for column, value in bank(found).attributes.items()}
            return attributes.get(name.removeprefix(_ATTRIBUTE).casefold())
        if name in _OF_COUNTERPARTIES:
            return _of_counterparty(network.counterparties.get(found), name)
        if name in computed:
            return computed[name](found)
        return getattr(bank(found), name)

    return value_of


def _lacks_input(network: Network, name: str) -> bool:
    """Says whether the input for a value was not given.

    Without its input a value is unknown: a bank that nobody screened is not thereby clear.
    """
    if name in ("sanctioned", "hops_from_sanctioned"):
        return not network.screening
    if name == "volume":
        return not network.payments
    if name == "hops_from_own":
        return not network.own
    if name not in _OF_COUNTERPARTIES:
        return False
    if name == "account":
        return not (network.own and network.accounts)
    if name == "counterparty":
        return not (network.own and (network.payments or network.accounts))
    if not (network.own and network.payments):
        return True
    return name.startswith("base_") and not network.payments.base_currency


def _in_base(network: Network, bank: Bank) -> bool:
    return bank.expected_currency in (None, network.payments and network.payments.base_currency)


def _of_counterparty(found: Counterparty | None, name: str) -> Any:
    """Returns one value of a bank's profile.

    A bank that is no counterparty has no account, and no payment next to an own bank.
    """
    if name == "counterparty":
        return found is not None
    if name == "account":
        return tuple(found.accounts) if found else ()
    if name in ("first", "last"):
        return getattr(found, name) if found and not found.undated else None
    if found is None:
        return 0
    if name == "nested":
        return found.nested
    flow = found.incoming if name.endswith("_in") else found.outgoing
    if name.startswith("payments_"):
        return flow.payments
    return AtLeast(flow.value or 0) if flow.unvalued else flow.value
