"""The three views that a query sees. Each is made when a query first names it."""

from cbaudit.engine.network.bank import bank_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.database import Connection, load, load_rows
from cbaudit.engine.payments.view import PaymentView

_BANK_COLUMNS = {
    "id": "VARCHAR",
    "name": "VARCHAR",
    "country": "VARCHAR",
    "institution": "VARCHAR",
    "own": "BOOLEAN",
    "sanctioned": "BOOLEAN",
    "risk": "DOUBLE",
    "revenue": "DOUBLE",
    "attributes": "MAP(VARCHAR, VARCHAR)",
}


def create_payments(connection: Connection, view: PaymentView) -> None:
    load(
        connection,
        "route_lists",
        route_index=("INTEGER", list(range(len(view.all_routes)))),
        route=("VARCHAR[]", view.all_routes),
        is_return=("BOOLEAN", view.routes.is_return.tolist()),
    )
    connection.execute("""
        CREATE TEMP VIEW payments AS
        SELECT payment_id, day AS date, amount, currency, base_amount, count::BIGINT AS count, is_return, route,
               file, line
        FROM network_payments JOIN route_lists USING (route_index)""")


def create_banks(connection: Connection, data: NetworkData | None) -> None:
    banks = [bank_of(data, bank) for bank in data.ids] if data else []
    plain_columns = list(_BANK_COLUMNS)[:-1]
    rows = [(*(getattr(bank, column) for column in plain_columns), dict(bank.attributes)) for bank in banks]
    load_rows(connection, "banks", rows, **_BANK_COLUMNS)


def create_relationships(connection: Connection, data: NetworkData | None) -> None:
    rows = []
    if data:
        rows = [(*pair, count) for pair, count in zip(data.relationships(), data.edge_payments.tolist(), strict=True)]
    load_rows(connection, "relationships", rows, source="VARCHAR", target="VARCHAR", payments="BIGINT")
