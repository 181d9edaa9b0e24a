import json
from datetime import date
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from cbaudit.engine import InputError, load, render, run
from cbaudit.engine.testing import make_network
from support.reading import edges


def test_a_dataframe_is_audited_and_rendered(tmp_path):
    frame = pd.DataFrame({"a": ["007", "NA"], "via": [None, "X"], "b": ["NA", "007"]})
    network = load(
        payments=frame, route=["a", "via", "b"], own="NA", entities=pd.DataFrame({"id": ["X"], "sanctioned": [True]})
    )
    audit = run(network)
    assert (edges(network), audit.verdict) == ("007>NA NA>X X>007", "fail")
    assert "1 payment went from NA to X" in render(audit, tmp_path / "r.html").read_text()


def test_a_networkx_graph_keeps_its_direction_and_lone_nodes():
    graph = nx.Graph([(1, 2)])
    graph.add_node("=lone")
    assert (load(network=graph).banks, edges(load(network=graph))) == (("1", "2", "=lone"), "1>2 2>1")


@pytest.mark.graph_tool
def test_a_graph_tool_graph_is_read():
    assert edges(load(network=make_network("B>A").graph)) == "B>A"


def test_a_misspelt_argument_is_an_input_error():
    with pytest.raises(InputError, match="Did you mean 'sanctions'"):
        load(network=nx.Graph([(1, 2)]), sanction="x")


def test_a_script_writes_the_signed_run_that_the_command_does(cli, run, write):
    from cbaudit import engine

    payments = write("p.csv", "route,date\nUS>X,2025-01-05\n")
    waivers = write(
        "v.yaml", "waivers: [{rule: sanctions-separation, banks: [X], reason: R, approver: A, expires: 2025-12-31}]"
    )
    flags = ["--payments", payments, "--own", "US", "--sanctions", write("w.txt", "X"), "--as-of", "2025-02-01"]
    first = run(*flags)
    cli("keygen", "k")
    network = engine.load(payments=payments, own="US", sanctions="w.txt", as_of=date(2025, 2, 1))
    audit = engine.run(network, waivers=waivers, previous=first.folder, out="scripted", sign="k")
    command = run(*flags, "--waivers", waivers, "--previous", first.folder)
    assert (first.code, audit.exit_code) == (1, command.code)
    assert json.loads(Path("scripted/result.json").read_text()) == command.result
    assert cli("verify", "scripted", "--key", "k.pub", "--rerun").code == 0

    write("p.csv", "route\nUS>A\n")
    with pytest.raises(engine.InputError, match="changed since it was loaded"):
        engine.run(network, out="stale")
