"""Telling a payment from all others, in this run and in any later one."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cbaudit.engine.graph.digraph import Flags
from cbaudit.engine.values.bank_id import id_key

from .database import arrays, load_rows
from .selection import Identities, Selection, selected
from .view import PaymentView


def fingerprints_of(texts: Iterable[str]) -> NDArray[np.uint64]:
    digests = b"".join(hashlib.sha256(text.encode(errors="replace")).digest()[:8] for text in texts)
    return np.frombuffer(digests, "<u8").astype(np.uint64)


def identities_of(selections: Sequence[Selection]) -> list[Identities]:
    """Returns the identities of each selection's payments. Those of one view share one pass over its payments."""
    found = {at: one.identities for at, one in enumerate(selections) if one.identities is not None}
    for view in dict.fromkeys(one.view for at, one in enumerate(selections) if at not in found):
        others = [at for at, one in enumerate(selections) if at not in found and one.view is view]
        found.update(zip(others, _of_view(view, [selections[at] for at in others]), strict=True))
    return [found[at] for at in range(len(selections))]


def part_of(selection: Selection, identities: Identities, kept: Flags) -> Selection:
    """Returns some of a selection's rows."""
    some = Identities._make(column[kept] for column in identities)
    return Selection(selection.view, {"number": some.number.tolist()}, identities=some)


def _of_view(view: PaymentView, selections: Sequence[Selection]) -> list[Identities]:
    """Returns the identities of some selections of one view.

    Stored runs rest on this recipe, so it must never change.

    A payment with an id is known without its route, which a late leg may lengthen. One with neither an id nor a date
    is known by its file's content, since next month's file may have a row just like it.
    """
    contents = [(origin, report.content) for report in view.book.shelf.reports for origin in report.origins]
    load_rows(view.connection, "contents", list(dict(contents).items()), file="VARCHAR", content="VARCHAR")
    selection, number, fingerprint, last_day, route, has_id = arrays(
        view.connection,
        f"""SELECT selection, number::BIGINT,
                   md5_number_lower(concat(lower(payment_id), '|', day, '|', amount, '|', currency, '|', count, '|',
                                           status, '|', if(payment_id IS NULL AND day IS NULL, content, ''))),
                   coalesce(last_day - DATE '0001-01-01' + 1, 0)::INTEGER, route_index, payment_id IS NOT NULL
            FROM ({selected(selections)}) LEFT JOIN contents USING (file)""",
    )
    fingerprint = fingerprint.astype(np.uint64) ^ view.routes.is_return[route].astype(np.uint64) << np.uint64(63)
    routes, place = np.unique(route[~has_id], return_inverse=True)
    texts = (">".join(map(id_key, view.route(index))) for index in routes.tolist())
    fingerprint[~has_id] ^= fingerprints_of(texts)[place]

    # Equal rows are numbered in the order in which they were added, so that a third is new where two were seen.
    order = np.lexsort((number, fingerprint, selection))
    selection, number, fingerprint, last_day = (column[order] for column in (selection, number, fingerprint, last_day))
    places = np.arange(len(order), dtype=np.int64)
    is_first = np.ones(len(order), np.bool_)
    is_first[1:] = (selection[1:] != selection[:-1]) | (fingerprint[1:] != fingerprint[:-1])
    fingerprint += (places - np.maximum.accumulate(places * is_first)).astype(np.uint64)

    bounds = np.searchsorted(selection, np.arange(len(selections) + 1)).tolist()
    rows = [slice(bounds[at], bounds[at + 1]) for at in range(len(selections))]
    return [Identities(number[some], fingerprint[some], last_day[some]) for some in rows]
