"""The views `paths` and `dealings`, which see the history from each counterparty's side."""

import numpy as np

from cbaudit.engine.graph.digraph import ints
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.database import Connection, arrays, load, load_arrays
from cbaudit.engine.payments.view import PaymentView

PATH_COLUMNS = {
    "counterparty": "VARCHAR",
    "inward": "BOOLEAN",
    "origin": "VARCHAR",
    "destination": "VARCHAR",
    "origin_country": "VARCHAR",
    "destination_country": "VARCHAR",
    "nested_for": "VARCHAR",
}
DEALING_COLUMNS = {
    **PATH_COLUMNS,
    "offices": "VARCHAR[]",
    "way": "UBIGINT",
    "way_back": "UBIGINT",
    "month": "VARCHAR",
    "value": "DECIMAL(18, 3)",
    "is_first": "BOOLEAN",
}


def load_crossings(connection: Connection, history: NetworkData) -> None:
    """Makes the table `history_crossings`, with a row for each route, counterparty and direction."""
    assert history.payments
    routes, crossings = history.payments.routes, history.crossings
    load(
        connection,
        "history_banks",
        bank=("INTEGER", list(range(len(history.ids)))),
        id=("VARCHAR", list(history.ids)),
        country=("VARCHAR", [country or None for country in history.countries]),
        institution=("VARCHAR", list(history.institutions)),
    )
    load_arrays(
        connection,
        "crossing_numbers",
        route_index=crossings.route,
        bank=crossings.bank,
        inward=crossings.inward,
        first=ints(routes.first_banks[crossings.route]),
        last=ints(routes.last_banks[crossings.route]),
        is_nested=history.nested_for >= 0,
        is_first=np.diff(crossings.route, prepend=-1) > 0,
    )
    connection.execute("""
        CREATE TEMP TABLE history_crossings AS
        SELECT route_index, party.id AS counterparty, inward, is_first, start.id AS origin, finish.id AS destination,
               start.country AS origin_country, finish.country AS destination_country,
               if(is_nested, start.institution, NULL) AS nested_for
        FROM crossing_numbers JOIN history_banks AS party USING (bank)
        JOIN history_banks AS start ON start.bank = first JOIN history_banks AS finish ON finish.bank = last""")


def create_paths(connection: Connection, history: PaymentView) -> None:
    query = f"SELECT route_index, coalesce(min(first) - DATE '0001-01-01', -1) FROM {history.route_months} GROUP BY ALL"
    routes, days = arrays(history.connection, query)
    load_arrays(connection, "first_numbers", route_index=routes, day=ints(days))
    connection.execute(f"""
        CREATE TEMP VIEW first_days AS
        SELECT route_index, DATE '0001-01-01' + nullif(day, -1) AS first_date FROM first_numbers;
        CREATE TEMP VIEW paths AS SELECT {", ".join(PATH_COLUMNS)}, banks AS route, offices, is_return, first_date
        FROM history_crossings JOIN history_lists USING (route_index) JOIN first_days USING (route_index)""")


def dealing_rows(value: str) -> str:
    """Returns SQL for a row for each payment of the history and each counterparty that it crossed."""
    return f"""
        (SELECT * EXCLUDE (route), strftime(day, '%Y-%m') AS month, {value} AS value FROM history_rows)
        JOIN (SELECT *, hash(offices) AS way, hash(list_reverse(offices)) AS way_back
              FROM history_crossings JOIN history_lists USING (route_index)) USING (route_index)"""
