"""SQL reads the plain cells and Python the others. Whichever reads a cell, it must mean what Python says."""

import csv
from decimal import Decimal
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from cbaudit.engine.values.amounts import kept_amount, number_readings, split_currency
from cbaudit.engine.values.cells import unwrapped
from cbaudit.engine.values.dates import cell_readings
from support.effort import examples
from support.reading import read

NUMBER_PIECES = [
    "1",
    "0",
    "25",
    "005",
    "999",
    "1234567",
    ".",
    ",",
    "-",
    "+",
    " ",
    "e2",
    "E-1",
    "_",
    "€",
    "１２",
    "٣",
    "x",
]
AMOUNTS = st.lists(st.sampled_from(NUMBER_PIECES), min_size=1, max_size=5).map("".join)
DAYS = st.sampled_from(
    ["2025-03-04", "2025-02-30", "2025-3-4", "2025-03-4 ", "0001-01-01", "2999-01-01", "1999-12-31", "2025- 3- 4"]
) | st.sampled_from(["04.03.2025", "4/3/25", "20250304", "45720", "4 Mar 2025", "２０２５-03-04", "2025/03/04"])
CLOCKS = st.sampled_from(
    ["", "", "T23:59:59Z", " 24:00", " 9:05 pm", "T10:00:00.123+05:30", " 10.15.30", "T1", " 99:99"]
)
DATES = st.tuples(DAYS, CLOCKS).map("".join) | DAYS.map("14:35 {}".format)


def amount_in(cell, mark):
    value = number_readings(split_currency(unwrapped(cell) or "-")[0]).get(mark)
    return abs(kept_amount(value)) if value is not None and abs(value) < Decimal("1e15") else None


def values_read(column, cells, **stated):
    with Path("p.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(
            [["route", column], ["A>B", ""], *(["A>B", c] for c in cells)]
        )
    found = dict(read(payments="p.csv", skip_bad_rows=True, **stated).query(f"SELECT line, {column} FROM payments"))
    return [found.get(line) for line in range(3, 3 + len(cells))]


@settings(max_examples=examples(20))
@given(st.lists(AMOUNTS, min_size=60, max_size=60), st.sampled_from(".,"))
def test_an_amount_means_what_python_says(write, cells, mark):
    assert values_read("amount", cells, decimal_mark=mark) == [amount_in(cell, mark) for cell in cells]


@settings(max_examples=examples(15))
@given(st.lists(DATES, min_size=40, max_size=40), st.sampled_from(["dmy", "mdy", "HH:MM DD.MM.YYYY"]))
def test_a_date_means_what_python_says(write, cells, stated):
    expected = [next(iter(cell_readings(unwrapped(cell), stated).values()), None) for cell in cells]
    assert values_read("date", cells, date_format=stated) == expected
