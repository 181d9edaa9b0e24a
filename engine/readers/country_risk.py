"""Lists of risky countries: a table of `country,list,from,to`."""

from datetime import date

from cbaudit.engine.network.data import CountryListing
from cbaudit.engine.payments.staging.table import Conventions
from cbaudit.engine.values.cells import is_no_value, unwrapped
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.wording import quoted

from .file_account import FileAccount
from .files.source import Source
from .files.table_formats import open_table
from .rates import days_in


def read_country_risk(source: Source, account: FileAccount, stated: Conventions) -> list[CountryListing]:
    """No row is ever skipped as bad, since its country would then pass."""
    table = open_table(source, lambda keys: "country" in keys)
    rows = list(table.strict_rows())
    account.count(len(rows))
    account.format = "country lists"
    country, name = table.column("country"), table.find("list")
    ends = [table.find("from", "start", "listed_on"), table.find("to", "end", "until", "delisted_on")]
    # One column may settle the order of day and month for both.
    cells = {
        (line, side): row[column]
        for side, column in enumerate(ends)
        for line, row in rows
        if column is not None and not is_no_value(unwrapped(row[column])) and "9999" not in row[column]
    }
    dated = days_in(source, [(line, [cell]) for (line, _), cell in cells.items()], 0, stated.date_format)
    days = dict(zip(cells, dated, strict=True))

    listings = []
    for line, row in rows:
        code = country_code(unwrapped(row[country]))
        start, end = days.get((line, 0), date.min), days.get((line, 1), date.max)
        if code is None:
            raise source.error(f"{quoted(row[country])} is not a country. Write its ISO code.", line)
        if start > end:
            raise source.error(f"the listing ends on {end}, before it starts. Swap the dates.", line)
        listings.append(
            CountryListing(code, ("" if name is None else unwrapped(row[name])) or account.name, start, end)
        )
    return listings
