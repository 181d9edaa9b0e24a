"""The views that a query sees. Each is made when a query first names it."""

from collections.abc import Callable, Sequence, Set
from datetime import date

import numpy as np

from cbaudit.engine.graph.digraph import ints, where
from cbaudit.engine.network.bank import bank_of
from cbaudit.engine.network.data import NetworkData
from cbaudit.engine.payments.database import Connection, load, load_arrays, load_rows
from cbaudit.engine.payments.route_counts import RouteCounts
from cbaudit.engine.payments.view import PaymentView
from cbaudit.engine.values.bic import office_of

from .dealings import DEALING_COLUMNS, PATH_COLUMNS, create_paths, dealing_rows, load_crossings
from .lock import HISTORY_VIEWS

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
_PAYMENT_COLUMNS = {
    "payment_id": "VARCHAR",
    "date": "DATE",
    "amount": "DECIMAL(18, 3)",
    "currency": "VARCHAR",
    "base_amount": "DECIMAL(18, 2)",
    "count": "BIGINT",
    "is_return": "BOOLEAN",
    "route": "VARCHAR[]",
    "file": "VARCHAR",
    "line": "INTEGER",
    "type": "VARCHAR",
    "attributes": "MAP(VARCHAR, VARCHAR)",
}
_MORE_COLUMNS = {
    "attempts": {"status": "VARCHAR"},
    "attempt_history": {"status": "VARCHAR", "offices": "VARCHAR[]"},
    "dealings": DEALING_COLUMNS,
    "legs": {"payment_file": "VARCHAR", "payment_line": "INTEGER"},
}
_SOURCES = {"date": "day", "route": "banks"}


class Views:
    def __init__(self, connection: Connection, data: NetworkData | None) -> None:
        """Prepares a network's views on a connection. With no data, the views are empty."""
        self._connection = connection
        self._data = data
        self._made: set[str] = set()

    def prepare(self, names: Set[str]) -> None:
        data = self._data
        makers: dict[str, Callable[[], None]] = {
            "payments": lambda: self._payments("payments", data),
            "history": lambda: self._payments("history", data and data.history),
            "attempts": lambda: self._payments("attempts", data and data.attempts),
            "attempt_history": lambda: self._payments("attempt_history", data and data.history.attempts),
            "legs": self._legs,
            "dealings": self._dealings,
            "paths": self._paths,
            "rejections": self._rejections,
            "country_risk": self._country_risk,
            "relationships": self._relationships,
        }
        for name in makers:
            if name in names and name not in self._made:
                makers[name]()
                self._made.add(name)
        if "banks" in names:
            self._banks(names)

    def _payments(self, name: str, network: NetworkData | None) -> None:
        view = network.payments if network else None
        if view is None:
            self._empty(name)
            return
        view.create(self._connection, f"{name}_rows")
        self._route_lists(name, view.routes, view.ids, with_offices=name.endswith("history"))
        self._define(name, f"(SELECT * EXCLUDE (route) FROM {name}_rows) JOIN {name}_lists USING (route_index)")

    def _legs(self) -> None:
        view = self._data.payments if self._data else None
        if view is None:
            self._empty("legs")
            return
        self.prepare({"payments"})
        if not view.book.has_linked:
            self._connection.execute(
                "CREATE TEMP VIEW legs AS SELECT *, file AS payment_file, line AS payment_line FROM payments"
            )
            return
        self._route_lists("legs", view.book.routes, view.book.shelf.ids)
        payments = "SELECT number AS payment, file AS payment_file, line AS payment_line FROM payments_rows"
        valued = view.valued(f"kept.legs JOIN ({payments}) USING (payment)")
        self._define(
            "legs", f"(SELECT * RENAME (route AS route_index) FROM ({valued})) JOIN legs_lists USING (route_index)"
        )

    def _crossed_history(self) -> PaymentView | None:
        """Makes what `dealings` and `paths` both stand on. Returns None where there is no payment."""
        history = self._data.history if self._data else None
        if not (history and history.payments):
            return None
        if "history_crossings" not in self._made:
            self.prepare({"history"})
            load_crossings(self._connection, history)
            self._made.add("history_crossings")
        return history.payments

    def _dealings(self) -> None:
        if view := self._crossed_history():
            self._define("dealings", dealing_rows(view.value_column))
        else:
            self._empty("dealings")

    def _paths(self) -> None:
        if view := self._crossed_history():
            create_paths(self._connection, view)
        else:
            more = {"route": "VARCHAR[]", "offices": "VARCHAR[]", "is_return": "BOOLEAN", "first_date": "DATE"}
            load_rows(self._connection, "paths", [], **PATH_COLUMNS, **more)

    def _rejections(self) -> None:
        network = self._data and (self._data if self._data.payments else self._data.attempts)
        if not (network and network.payments and network.payments.book.has_linked):
            load_rows(self._connection, "rejections", [], payment_id="VARCHAR", date="DATE")
            return
        self._connection.execute(f"""
            CREATE TEMP TABLE rejections AS SELECT DISTINCT payment_id, day AS date FROM kept.heard
            WHERE stated = 'rejected' AND coalesce(day <= DATE '{network.provenance.period.end or date.max}', true)""")

    def _country_risk(self) -> None:
        columns = {"country": "VARCHAR", "list": "VARCHAR", "first_date": "DATE", "last_date": "DATE"}
        load_rows(self._connection, "country_risk", self._data.country_risk if self._data else [], **columns)

    def _route_lists(self, name: str, routes: RouteCounts, ids: Sequence[str], with_offices: bool = False) -> None:
        """Makes a table of the routes as lists of ids. SQL builds the lists, since there may be half a million."""
        connection = self._connection
        offices = list(map(office_of, ids)) if with_offices else list(ids)
        numbers = list(range(len(ids)))
        load(connection, "bank_ids", bank=("INTEGER", numbers), id=("VARCHAR", list(ids)), office=("VARCHAR", offices))
        route_of_step = ints(routes.route_of_step)
        places = np.arange(len(routes.steps), dtype=np.int64)
        steps = {"route_index": route_of_step, "place": places, "bank": routes.steps}
        of_offices = "banks"
        if offices != list(ids):
            # A branch beside its own head office is one step.
            office = np.unique(np.array(offices, object), return_inverse=True)[1][routes.steps]
            steps["is_new"] = (np.diff(office, prepend=-1) != 0) | (np.diff(route_of_step, prepend=-1) != 0)
            of_offices = "list(office ORDER BY place) FILTER (is_new)"
        load_arrays(connection, "steps", **steps)
        load_arrays(connection, "returns", route_index=where(routes.is_return))
        connection.execute(f"""
            CREATE TEMP TABLE {name}_lists AS
            SELECT route_index, list(id ORDER BY place) AS banks, route_index IN (FROM returns) AS is_return
                   {f", {of_offices} AS offices" if with_offices else ""}
            FROM steps JOIN bank_ids USING (bank) GROUP BY route_index;
            DROP TABLE steps""")

    def _define(self, name: str, rows: str) -> None:
        columns = _PAYMENT_COLUMNS | _MORE_COLUMNS.get(name, {})
        selected = ", ".join(
            f'{_SOURCES.get(column, column)}::{kind} AS "{column}"' for column, kind in columns.items()
        )
        self._connection.execute(f"CREATE TEMP VIEW {name} AS SELECT {selected} FROM {rows}")

    def _empty(self, name: str) -> None:
        load_rows(self._connection, name, [], **_PAYMENT_COLUMNS, **_MORE_COLUMNS.get(name, {}))

    def _banks(self, names: Set[str]) -> None:
        """Makes the view `banks`.

        A join must lose no row, so beside `history` or `attempts` the view has their banks too.
        """
        data = self._data
        networks = {"period": data}
        if data and not names.isdisjoint(HISTORY_VIEWS):
            networks["history"] = data.history
        if data and "attempt_history" in names:
            networks["attempt_history"] = data.history.attempts
        if data and "attempts" in names:
            networks["attempts"] = data.attempts
        table = f"banks_of_{'_'.join(networks)}"
        if table not in self._made:
            owners = {bank: network for network in reversed(networks.values()) if network for bank in network.ids}
            banks = [bank_of(network, bank) for bank, network in sorted(owners.items())]
            plain_columns = list(_BANK_COLUMNS)[:-1]
            rows = [(*(getattr(bank, column) for column in plain_columns), dict(bank.attributes)) for bank in banks]
            load_rows(self._connection, table, rows, **_BANK_COLUMNS)
            self._made.add(table)
        self._connection.execute(f"CREATE OR REPLACE TEMP VIEW banks AS FROM {table}")

    def _relationships(self) -> None:
        rows = []
        if data := self._data:
            rows = [
                (*pair, count) for pair, count in zip(data.relationships(), data.edge_payments.tolist(), strict=True)
            ]
        load_rows(self._connection, "relationships", rows, source="VARCHAR", target="VARCHAR", payments="BIGINT")
