"""A name that is missing or commented out must not turn into another bank."""

import pytest

NODES = 'node [ id 0 label "HARBXA22" ] node [ id 1 label "GRIMXZ22" ] node [ id 2 ]'


@pytest.mark.graph_tool
def test_a_graph_in_which_one_node_lacks_its_label_keeps_the_others(run, write):
    graph = write("g.gml", f"graph [ directed 1 {NODES} edge [ source 0 target 1 ] ]")
    done = run("--network", graph, "--own", "HARBXA22", "--sanctions", write("w.txt", "GRIMXZ22"))
    assert done.code == 1
    assert "have no label, and go by their numbers: 2." in done.out


def test_a_row_that_is_commented_out_is_no_relationship(cli, write):
    edges = write("e.csv", "source,target\n#HARBGB22,BETAFR22\n#7,B\n")
    assert cli("query", "SELECT source, target FROM relationships", "--network", edges).out.split()[1:] == ["#7,B"]


def test_a_header_whose_first_cell_is_blank_is_still_the_header(run, write):
    entities = write("e.csv", ",Bank Name,Bank No\n12,Tollow Bank,1277\n")
    run("--network", write("n.csv", "source,target\nA,B"), "--entities", entities).assert_refused("line 1", "Bank Name")
