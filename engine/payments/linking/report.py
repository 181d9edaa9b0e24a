"""What the report says of how a period's legs were linked."""

from cbaudit.engine.payments.database import Connection, within
from cbaudit.engine.values.period import Period
from cbaudit.engine.values.wording import counted, listed, quoted

from .decision import Doubt


def linking_notes(connection: Connection, period: Period) -> list[str]:
    notes = []
    connection.execute(f"""
        SELECT of_messages, count(*), sum(legs) FROM kept.linked WHERE legs > 1 AND {within(period)}
        GROUP BY ALL ORDER BY ALL""")
    for of_messages, payments, legs in connection.fetchall():
        what = "messages are legs, covers or copies" if of_messages else "rows that share an id are the legs"
        notes.append(f"{legs:,} {what} of {counted(payments, 'payment')}, each counted once.")
    if reused := _ids_with(connection, Doubt.REUSED_ID, period)[0]:
        notes.append(f"Ids on rows that differ, each of which counts as a payment: {reused:,}.")
    if period:
        inside = f"coalesce({within(period)}, false)"
        query = f"SELECT {inside} AS starts, {inside.replace('day', 'last_day')} AS ends FROM kept.linked"
        if straddling := connection.execute(f"SELECT count(*) FROM ({query}) WHERE starts <> ends").fetchall()[0][0]:
            notes.append(
                f"Payments with legs both in and outside the period: {straddling:,}. Each belongs to the period of "
                "its earliest date, and one with a listed bank to the later period too."
            )
    return notes


def linking_warnings(connection: Connection, period: Period) -> list[str]:
    warnings = []
    if unclear := _ids_with(connection, Doubt.UNCLEAR_ORDER, period)[0]:
        warnings.append(
            f"Ids whose rows touch end to end, but in no one order or with unlike amounts: {unclear:,}. "
            "Each such row counts as a payment, so the banks of two rows are not seen to share one."
        )
    count, examples = _ids_with(connection, Doubt.INFERRED_HOP, period)
    if count:
        names = [*map(quoted, examples), *[""] * (count - len(examples))]
        warnings.append(
            f"The messages of {counted(count, 'payment')} leave a gap or disagree on the order of "
            f"the banks, so a hop is inferred: {listed(names, 3)}. Check for missing legs."
        )
    return warnings


def _ids_with(connection: Connection, doubt: Doubt, period: Period) -> tuple[int, list[str]]:
    """Returns how many ids have this doubt, and the first few."""
    ids = f"SELECT DISTINCT payment_id FROM kept.linked WHERE doubt = {doubt.value} AND {within(period)}"
    count, examples = connection.execute(f"SELECT count(*), min(payment_id, 4) FROM ({ids})").fetchall()[0]
    return count, examples or []
