"""The steps that give meaning to short words: currencies, statuses, and ids that only say that there is none."""

from collections.abc import Mapping

from cbaudit.engine.payments.database import Connection, literal
from cbaudit.engine.values.amounts import currency_code, is_currency
from cbaudit.engine.values.cells import is_no_id, is_no_value, unwrapped
from cbaudit.engine.values.status import Status, is_under_way, status_key, usual_status
from cbaudit.engine.values.wording import counted, listed, quoted

from .table import Origin

_MOST_STATUSES = 200


def meant_currency(connection: Connection, origin: Origin) -> str:
    """Reads `rows`, and returns SQL for a row's currency code."""
    written = connection.execute("SELECT DISTINCT currency FROM rows WHERE currency IS NOT NULL").fetchall()
    codes = {text: currency_code(text) for (text,) in written}
    if unknown := sorted({code for code in codes.values() if code and not is_currency(code)}):
        words = listed(list(map(quoted, unknown))) if len(unknown) <= _MOST_STATUSES else "free text"
        origin.warn(f"these are no ISO currencies, and each is totalled apart: {words}.")
    return _translated("currency", {text: code for text, code in codes.items() if code != text}, "currency")


def meant_status(connection: Connection, origin: Origin, stated: Mapping[str, Status]) -> str:
    """Reads `rows`, and returns SQL for a row's status, which is null where it tells nothing."""
    written = connection.execute("SELECT status, count(*) FROM rows WHERE status IS NOT NULL GROUP BY ALL").fetchall()
    meanings = {text: stated.get(status_key(text)) or usual_status(text) for text, _ in written}
    unknown = {text: rows for text, rows in written if not meanings[text] and not is_no_value(unwrapped(text))}
    if unknown:
        # Very many words are free text rather than statuses, and may hold a customer's name.
        words = listed(sorted(map(quoted, unknown))) if len(unknown) <= _MOST_STATUSES else "free text"
        origin.warn(
            f"{counted(sum(unknown.values()), 'row')} with a status that is not known counted as settled: {words}. "
            "Say what each means under `status` in the ruleset."
        )
    said = {text: status for text, status in meanings.items() if status}
    said = {text: status for text, status in said.items() if status_key(text) in stated or not is_under_way(text)}
    return _translated("status", said, "NULL::VARCHAR")


def meant_id(connection: Connection) -> str:
    """Reads `rows`, and returns SQL for a row's id. NONREF is no id, nor is a number that a spreadsheet has rounded."""
    doubtful = r"regexp_matches(payment_id, '^[^1-9]*$|^\d([.,]\d+)?[eE]\+\d+$')"
    # Looking for single characters is three times as quick, and settles nearly every id.
    has_digit = " OR ".join(f"contains(payment_id, '{digit}')" for digit in "1234")
    doubtful = f"CASE WHEN ({has_digit}) AND NOT contains(payment_id, '+') THEN false ELSE {doubtful} END"
    written = connection.execute(f"SELECT DISTINCT payment_id FROM rows WHERE {doubtful}").fetchall()
    return _translated("payment_id", {text: "" for (text,) in written if is_no_id(text)}, "payment_id")


def _translated(column: str, meanings: Mapping[str, str], otherwise: str) -> str:
    """Returns the SQL that gives each word its meaning. An empty meaning becomes null."""
    texts_by_meaning: dict[str, list[str]] = {}
    for text, meaning in meanings.items():
        texts_by_meaning.setdefault(meaning, []).append(literal(text))
    cases = [
        f"WHEN {column} IN ({', '.join(texts)}) THEN {literal(meaning) if meaning else 'NULL'}"
        for meaning, texts in texts_by_meaning.items()
    ]
    return f"CASE {' '.join(cases)} ELSE {otherwise} END" if cases else otherwise
