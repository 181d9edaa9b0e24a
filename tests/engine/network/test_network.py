import pytest

from cbaudit.engine.testing import make_network
from support.reading import edges, read


def test_spellings_of_one_bank_merge_and_show_as_the_first(write):
    text = "source,target\nbank\xa0 é,DEUTDEFFXXX\nBank e\u0301,deutdeff\nStraße,STRASSE\n"
    network = read(network=write("e.csv", text))
    assert (network.banks, edges(network)) == (("Bank é", "DEUTDEFF", "STRASSE"), "Bank é>DEUTDEFF")


def test_institution_is_the_top_parent_else_the_bic_else_the_bank():
    parents = {"X": {"parent": "Y"}, "Y": {"parent": "Group"}, "DEUTDEFF600": {"parent": "X"}}
    network = make_network("DEUTDEFF500>DEUTDEFF>DEUTDEFF600>X>Gazprombank", banks=parents)
    assert network.institutions == {
        "DEUTDEFF": ("DEUTDEFF", "DEUTDEFF500"),
        "Gazprombank": ("Gazprombank",),
        "Group": ("DEUTDEFF600", "X"),
    }


def test_a_rule_cannot_change_the_network():
    network = make_network("A>B>A", banks={"A": {"desk": "x"}})
    for shared, name in ((network, "senders"), (network.giant_scc, "banks"), (network.bypass_routes, "hops")):
        with pytest.raises(AttributeError):
            setattr(shared, name, ())
    for mapping in (network.accessibility, network.institutions, network.bank("A").attributes):
        with pytest.raises(TypeError):
            mapping["A"] = 0


@pytest.mark.graph_tool
def test_each_rule_gets_its_own_graph():
    network = make_network("B>A")
    network.graph.clear_edges()
    graph = network.graph
    assert [(graph.vp.id[edge.source()], graph.vp.id[edge.target()]) for edge in graph.edges()] == [("B", "A")]
