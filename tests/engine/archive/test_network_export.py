from pathlib import Path

import pytest

from support.reading import edges, read

PAYMENTS = "route,date\n=A>B & < C,2025-01-01\n=A>B & < C>=A>B & < C,2025-01-02\nÉ>É,2025-01-03\nX>Y,2025-06-01\n"


@pytest.mark.parametrize(
    "name", ["n.csv", *(pytest.param(name, marks=pytest.mark.graph_tool) for name in ("n.graphml", "n.gt"))]
)
def test_an_export_reads_back_as_the_same_network(cli, write, name):
    assert cli("export", "--payments", write("p.csv", PAYMENTS), "--to", name).code == 0
    again, first = read(network=name), read(payments="p.csv")
    assert (again.banks, edges(again)) == (first.banks, edges(first))


def test_csv_counts_payments_within_the_period_and_is_not_overwritten(cli, write):
    flags = ["export", "--payments", write("p.csv", PAYMENTS), "--to", "2025-01-31", "--to", "n.csv"]
    cli(*flags)
    assert Path("n.csv").read_text() == "source,target,payments\n'=A,B & < C,2\nB & < C,'=A,1\nÉ,É,0\n"
    cli(*flags).assert_refused("--force")
