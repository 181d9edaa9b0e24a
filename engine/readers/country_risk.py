"""Lists of risky countries: a table of `country,list,from,to`."""

from datetime import date

from cbaudit.engine.network.data import CountryListing
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.values.cells import unwrapped
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.wording import quoted

from .file_account import FileAccount
from .files.cell_readers import days_in
from .files.source import Source
from .files.spans import refuse_unread_days, span_columns
from .files.table_formats import open_table


def read_country_risk(source: Source, account: FileAccount, stated: Conventions) -> list[CountryListing]:
    """Reads which countries were listed, and when. No row is ever skipped as bad, since its country would then pass."""
    table = open_table(source, lambda keys: "country" in keys)
    rows = list(table.strict_rows())
    account.count(len(rows))
    account.format = "country lists"
    country, name = table.column("country"), table.find("list")
    ends = span_columns(table)
    refuse_unread_days(table, rows)
    table.note_unread(account.note)
    # One column may settle the order of day and month for both.
    cells = [(line, "" if column is None else row[column]) for column in ends for line, row in rows]
    days = days_in(source, cells, stated.date_format)

    listings = []
    for at, (line, row) in enumerate(rows):
        code = country_code(unwrapped(row[country]))
        start, end = days[at] or date.min, days[len(rows) + at] or date.max
        if code is None:
            raise source.error(f"{quoted(row[country])} is not a country. Write its ISO code.", line)
        if start > end:
            raise source.error(f"the listing ends on {end}, before it starts. Swap the dates.", line)
        listings.append(
            CountryListing(code, ("" if name is None else unwrapped(row[name])) or account.name, start, end)
        )
    return listings
