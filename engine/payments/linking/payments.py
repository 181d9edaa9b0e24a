"""From the legs that share a reference to payments.

    sharing → distinct_legs → live_legs → clustered → kept.members → kept.linked

Most clusters differ only in their id, day and amount. Python decides one cluster of each kind, and the decision is
laid over the others.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, groupby
from operator import itemgetter

import numpy as np

from cbaudit.engine.graph.digraph import Ints, ints, spans
from cbaudit.engine.graph.runs import distinct_runs
from cbaudit.engine.payments.database import Connection, arrays, batches, load_arrays
from cbaudit.engine.payments.leg import STATUSES, UETR_DAYS
from cbaudit.engine.payments.stored_routes import StoredRoutes
from cbaudit.engine.values import limits
from cbaudit.engine.values.errors import InputError
from cbaudit.engine.values.wording import quoted

from .candidate import Candidate
from .clusters import find_clusters
from .decision import Amounts, Linked, payments_of
from .repeats import cancel_reversals, find_repeats

_STATUSES = list(STATUSES)
_STATUS_NUMBER = f"list_position({_STATUSES}, coalesce(status, '')) - 1"
_NO_PAYMENT = -1


@dataclass
class _Decisions:
    """For each leg of the clusters that were decided, in their order."""

    first_member: list[int] = field(default_factory=list)
    rank: list[int] = field(default_factory=list)
    route: list[int] = field(default_factory=list)
    status: list[int] = field(default_factory=list)
    doubt: list[int] = field(default_factory=list)


def link(connection: Connection, routes: StoredRoutes) -> Mapping[str, set[str]]:
    """Reads `sharing`, and makes the tables of payments and of their legs. New routes are added to `routes`.

    Returns, for an id that a message gave, the ids under which its bank is on routes instead.
    """
    routes.create_forms(connection)
    find_repeats(connection, routes)
    cancel_reversals(connection)
    find_clusters(connection)
    connection.execute(f"""
        CREATE TEMP TABLE in_order AS
        SELECT number, cluster, form, stored_route, ({_STATUS_NUMBER})::INTEGER AS status_number, is_notice
        FROM clustered ORDER BY cluster, form, status_number, number""")
    same_banks = _decide(connection, routes)
    _make_payments(connection)
    return same_banks


def _decide(connection: Connection, routes: StoredRoutes) -> Mapping[str, set[str]]:
    """Makes `decided`: each leg with its payment, its rank in it, and what is known of the whole."""
    number, cluster, form, stored_route, status, is_notice = arrays(connection, "FROM in_order")
    starts = np.flatnonzero(np.diff(cluster, prepend=-1))
    sizes = ints(np.diff(starts, append=len(cluster)))
    amounts, tags = _kinds(connection)
    kind, firsts = distinct_runs(ints(form * len(_STATUSES) + status), sizes, tags)

    examples = firsts[sizes[firsts] > 1]
    chosen = spans(starts[examples], starts[examples] + sizes[examples])
    decisions = _Decisions()
    same_banks: dict[str, set[str]] = defaultdict(set)
    for example, legs in zip(examples.tolist(), _candidates(connection, number[chosen], routes), strict=True):
        payments = payments_of(legs, Amounts(amounts[example]))
        _record(decisions, legs, payments, routes)
        for given, meant in chain.from_iterable(payment.repaired.items() for payment in payments):
            same_banks[given].add(meant)

    # A leg that is alone in its cluster is a payment as it stands.
    start_of_leg = np.repeat(starts, sizes)
    place = np.arange(len(number), dtype=np.int64) - start_of_leg
    member = np.where(is_notice, _NO_PAYMENT, place)
    route = routes.route_of_stored[stored_route]
    rank = np.zeros(len(number), np.int32)
    doubt = np.zeros(len(number), np.int8)
    status = status.astype(np.int8)

    decided_at = np.zeros(len(firsts), np.int64)
    decided_at[kind[examples]] = np.cumsum(sizes[examples], dtype=np.int64) - sizes[examples]
    shared = np.repeat(sizes > 1, sizes)
    answer = (np.repeat(decided_at[kind], sizes) + place)[shared]
    member[shared] = ints(decisions.first_member)[answer]
    route[shared] = routes.numbers_of_new(ints(decisions.route))[answer]
    rank[shared] = ints(decisions.rank)[answer]
    doubt[shared] = ints(decisions.doubt)[answer]
    status[shared] = ints(decisions.status)[answer]

    kept = member != _NO_PAYMENT
    columns = {"number": number, "payment": start_of_leg + member, "whole": route, "rank": rank, "doubt": doubt}
    load_arrays(connection, "decided", outcome=status[kept], **{name: of[kept] for name, of in columns.items()})
    return same_banks


def _kinds(connection: Connection) -> list[Ints]:
    """Returns, by cluster, how near its amounts are, and all else that its decision depends on beside its routes.

    Covers, notices, returns, messages with no UETR, messages beside a failed row, and unlike amounts under a UETR go
    by their references, days and sums. So each such cluster is a kind of its own.
    """
    return arrays(
        connection,
        """WITH clusters AS (
               SELECT cluster, bool_or(is_uetr) AS by_uetr,
                      count(*) > 1 AND (bool_or(is_cover OR is_notice OR (is_message AND NOT is_uetr))
                          OR bool_or(is_message) AND bool_or(status IS NOT NULL) OR bool_or(is_return)) AS is_unique,
                      -- Charges take a little on the way. A sum that is over twice another is another payment.
                      coalesce(min(currency) <> max(currency), false)
                          OR coalesce(max(abs(amount)) / 2 <= min(abs(amount)), true) AS alike,
                      coalesce(min(currency) IS NOT DISTINCT FROM max(currency) AND count(amount) = count(*)
                               AND max(abs(amount)) * 0.99 <= min(abs(amount)), false) AS same
               FROM clustered GROUP BY cluster)
           SELECT alike::INTEGER + same::INTEGER AS amounts,
                  if(is_unique OR by_uetr AND NOT alike, -1 - cluster, 3 * by_uetr::INTEGER + amounts)::INTEGER
           FROM clusters ORDER BY cluster""",
    )


def _candidates(connection: Connection, numbers: Ints, routes: StoredRoutes) -> Iterator[list[Candidate]]:
    """Yields these legs, cluster by cluster and in the order given."""
    load_arrays(connection, "examples", number=numbers, turn=np.arange(len(numbers), dtype=np.int64))
    texts = ["payment_id", "if(is_uetr, payment_id, NULL)", "reference", "end_to_end", "transaction", "batch", "status"]
    texts += ["stated", "type"]
    connection.execute(f"""
        SELECT cluster, form, {", ".join(f"coalesce({text}, '')" for text in texts)},
               day, coalesce(currency, ''), amount, content
        FROM clustered JOIN examples USING (number) ORDER BY turn""")
    for _, legs in groupby(chain.from_iterable(batches(connection)), key=itemgetter(0)):
        yield [Candidate(routes.leg_route(form), *values) for _, form, *values in legs]


def _record(decisions: _Decisions, legs: list[Candidate], payments: list[Linked], routes: StoredRoutes) -> None:
    answers = [(_NO_PAYMENT, 0, 0, 0, 0)] * len(legs)
    for payment in payments:
        first = min(payment.ranks)
        if len(payment.banks) > limits.ROUTE_BANKS:
            problem = f"the legs of payment {quoted(legs[first].payment_id)} name over {limits.ROUTE_BANKS} banks."
            raise InputError(f"{problem} Give each payment its own reference.")
        route = routes.new_route(payment.banks, payment.is_return)
        for at, rank in payment.ranks.items():
            answers[at] = (first, rank, route, _STATUSES.index(payment.status), payment.doubt)
    for column, values in zip(vars(decisions).values(), zip(*answers, strict=True), strict=True):
        column += values


def _make_payments(connection: Connection) -> None:
    """Makes the table of payments from the linked legs.

    A payment has the number, amount, file and line of its leading leg, and the day of its earliest. A return
    that names its original only by a reference takes the original's id.
    """
    precedence = "(amount IS NULL, rank, day, currency, -abs(amount), end_to_end, reference, length(file), file, line)"
    connection.execute(f"""
        CREATE TEMP TABLE wholes AS
        SELECT payment, arg_min(number, {precedence}) AS number, min(day) AS day, max(live_legs.last_day) AS last_day,
               min(payment_id) FILTER (is_uetr) AS uetr, any_value(whole) AS route, any_value(outcome) AS outcome,
               any_value(doubt) AS doubt, count(*) AS legs, bool_and(is_message) AS of_messages
        FROM live_legs JOIN decided USING (number) GROUP BY payment;

        CREATE TEMP TABLE originals AS
        SELECT back.number, min(sent.payment_id) AS original
        FROM (FROM sharing JOIN forms USING (stored_route)
              WHERE is_return AND NOT is_notice AND (type LIKE 'MT%' OR NOT is_uetr)) AS back
        JOIN (FROM sharing JOIN forms USING (stored_route) WHERE NOT (is_return OR is_notice)) AS sent
          ON back.end_to_end = if(sent.type LIKE 'MT%', sent.reference, sent.end_to_end)
        WHERE back.day - sent.day BETWEEN 0 AND {UETR_DAYS} AND back.currency = sent.currency
        GROUP BY back.number HAVING count(DISTINCT sent.payment_id) = 1;

        CREATE TABLE kept.linked AS
        SELECT number, coalesce(original, uetr, payment_id) AS payment_id, wholes.day, last_day, amount, currency,
               count, nullif({_STATUSES}[outcome + 1], '') AS status, type, attributes, wholes.route, file, line,
               legs, of_messages, doubt
        FROM wholes JOIN sharing USING (number) LEFT JOIN originals USING (number);

        CREATE TABLE kept.members AS
        SELECT wholes.number AS payment, sharing.payment_id, sharing.day, amount, currency, count, type, attributes,
               sharing.route, stored_route, file, line, sharing.number = wholes.number AS leads
        FROM decided JOIN wholes USING (payment) JOIN sharing ON sharing.number = decided.number""")
