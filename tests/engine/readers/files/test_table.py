import csv
import io
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine import InputError, Source
from cbaudit.engine.readers.files.delimited import records, split_lines
from cbaudit.engine.readers.files.table_formats import open_table

ODD = [
    "",
    " ",
    " A",
    "source",
    "target",
    "\ufeffsource",
    "#",
    "# note",
    "---",
    "Total",
    '"',
    '"A,B"',
    "A\rB",
    "(2 rows)",
]
CELLS = st.sampled_from(["A", "7", "Bank C"] * 12 + ODD)
ROWS = st.lists(CELLS, min_size=2, max_size=2) | st.lists(CELLS, max_size=3)
TEXTS = st.builds(
    lambda rows, end, last: end.join(["source,target", *map(",".join, rows)]) + last * end,
    st.lists(ROWS, max_size=5),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
)


def outcome(read):
    told = []
    try:
        return list(read(lambda *problem: told.append(problem), told.append)), told
    except InputError as error:
        return str(error)


@given(TEXTS)
def test_a_table_read_in_bulk_is_the_table_read_row_by_row(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "bulk.csv"
    path.write_bytes(text.encode())
    source = Source("bulk.csv", path)
    table = open_table(source, lambda keys: "source" in keys)
    in_bulk = outcome(lambda *sinks: (row for block in table.blocks(*sinks) for row in block.rows()))
    assert in_bulk == outcome(table.rows)

    line_by_line = io.StringIO(text, newline="")
    carefully = outcome(lambda *_: ((line, cells) for line, _, cells in split_lines(source, line_by_line, ",", 0, 2)))
    assert outcome(lambda *_: records(source, ",", 0, 2)) == carefully


def test_a_cell_that_wraps_in_a_late_block_keeps_the_lines_after_it(write):
    rows = [["A", str(number)] for number in range(3000)]
    rows[2500][0] = "two\nlines"
    with Path("long.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    found = list(records(Source("long.csv", Path("long.csv")), ","))
    assert [cells for _, cells in found] == rows
    assert [found[at][0] for at in (2499, 2500, 2501, 2999)] == [2500, 2501, 2503, 3001]
