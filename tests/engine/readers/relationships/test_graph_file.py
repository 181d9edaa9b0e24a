import gzip
import os
from pathlib import Path

import pytest

from cbaudit.engine import InputError
from cbaudit.engine.graph import backend
from cbaudit.engine.testing import make_network
from support.reading import edges, read

GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="{}">
<node id="É"/><node id="007"/><node id="lone"/><edge source="É" target="007"/></graph></graphml>"""
GML = """graph [ directed {}
node [ id 5 label "&#201;" ] node [ id 2 label "007" ] node [ id 3 label "lone" ] edge [ source 5 target 2 ] ]"""


@pytest.mark.graph_tool
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (GRAPHML.format("directed"), "É>007"),
        (gzip.compress(GRAPHML.format("undirected").encode(), mtime=0), "007>É É>007"),
        (GML.format(1), "É>007"),
        (GML.format(0), "007>É É>007"),
    ],
)
def test_ids_direction_and_lone_vertices_are_kept(write, content, expected):
    network = read(network=write("graph.dat", content))
    assert (network.banks, edges(network)) == (("007", "lone", "É"), expected)


@pytest.mark.graph_tool
def test_gml_without_labels_keeps_its_ids(write):
    text = "graph [ directed 1 node [ id 50 ] node [ id 20 ] edge [ source 50 target 20 ] ]"
    assert edges(read(network=write("g.gml", text))) == "50>20"


@pytest.mark.graph_tool
@pytest.mark.parametrize("name", ["g.gt", "g.graphml", "g.gml"])
def test_what_graph_tool_saves_reads_back(write, name):
    graph = make_network("B>A>C").graph
    graph.vp["name"] = graph.vp["id"]
    del graph.vp["id"]
    graph.save(name)
    assert edges(read(network=name)) == "A>C B>A"


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


@pytest.mark.graph_tool
@pytest.mark.parametrize("name", ["g.gt", "g.graphml"])
def test_pickled_properties_are_refused_before_they_run(run, name):
    graph = make_network("A>B").graph
    graph.gp["trap"] = graph.new_graph_property("object", Trap())
    graph.save(name)
    run("--network", name).assert_refused(name, "pickled")
    assert not Path("unpickled").exists()


@pytest.mark.graph_tool
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GRAPHML.format("directed")[:-20], "line 3: the XML is malformed"),
        ('<!DOCTYPE g [<!ENTITY x SYSTEM "secret.txt">]><graphml/>', "DTD"),
        (GML.format(1)[:-12], "damaged"),
        (GML.format(1).replace("lone", "007"), "2 nodes have the label '007'"),
        ("⛾ gt\x01\x00abc", "damaged"),
    ],
)
def test_damaged_files_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read(network=write("g", content))


def test_without_graph_tool_the_message_says_how_to_get_it(write, monkeypatch):
    monkeypatch.setattr(backend, "has_graph_tool", lambda: False)
    with pytest.raises(InputError, match="apt-get install python3-graph-tool"):
        read(network=write("g.gml", GML.format(1)))


@pytest.mark.graph_tool
@pytest.mark.parametrize("ids", [("0", "1"), ("17", "4")])
@pytest.mark.parametrize(
    "label", ['<data key="l">{}</data>', '<data key="y"><y:S><y:NodeLabel>{}</y:NodeLabel></y:S></data>']
)
def test_labels_name_the_banks_where_ids_only_number_them(write, ids, label):
    nodes = "".join(
        f'<node id="{node}">{label.format(bic)}</node>' for node, bic in zip(ids, ("HARBXA22", "GRIMXZ21"), strict=True)
    )
    text = (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y">'
        '<key id="y" for="node" yfiles.type="nodegraphics"/>'
        '<key id="l" for="node" attr.name="label" attr.type="string"/>'
        f'<graph edgedefault="directed">{nodes}<edge source="{ids[0]}" target="{ids[1]}"/></graph></graphml>'
    )
    assert edges(read(network=write("g.graphml", text))) == "HARBXA22>GRIMXZ21"
