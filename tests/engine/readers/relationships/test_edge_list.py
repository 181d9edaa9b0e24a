import pytest

from cbaudit.engine import InputError
from support.reading import edges, read


@pytest.mark.parametrize(
    "text",
    [
        "source,target\n007,7\n7,NO\n",
        "weight;To;From\n1;7;007\n2;NO;7\n",
        "Our network\n\nu,v\n007,7\n# a comment\n7,NO\n",
        "source,target\n007,7\n7,NO\nTotal,2\n",
        "source target\n007 7\n7   NO\n",
        "# FromNodeId\tToNodeId\r\n007\t7\r\n7\tNO\r\n",
        "007 7 {}\n7\tNO # main\n",
        "007,7,0.5\n7,NO,2\n007,7,1\nNO,NO,1\n",
    ],
)
def test_headed_and_bare_lists_read_alike(write, text):
    assert edges(read(network=write("e.txt", text))) == "007>7 7>NO"


def test_banks_called_u_and_v_are_no_header(write):
    assert edges(read(network=write("e.txt", "a,b\nu,v\n"))) == "a>b u>v"


def test_a_bank_whose_id_is_like_a_total_keeps_its_links(write):
    assert edges(read(network=write("e.csv", "source,target\nSUM,2\nTotal,B\n"))) == "SUM>2 Total>B"


def test_a_loop_keeps_its_bank(write):
    assert read(network=write("e.txt", "A B\nC C\n")).banks == ("A", "B", "C")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,tagret\nA,B\n", "line 1: .* looks like a header"),
        ("payer,payee\nA,B\n", "line 1: .* looks like a header"),
        ("one,two\n1,2\n", "line 1: .* looks like a header"),
        ("A B\nC\n", "line 2: the row has 1 fields"),
        ("Harbour Bank Volga Bank\n", "line 1: only numbers may follow"),
        ("source,target\nA,\n", "line 2: one of the two banks is blank"),
        ("source,target\n", "the network is empty"),
        ("# nothing\n", "the network is empty"),
    ],
)
def test_doubtful_lists_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(network=write("e.txt", text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bank,counterparty,type,from,to\nA,B,nostro,2020-01-01,2030-01-01\n", "A>B"),
        ("Source,Target,Type\nA,B,Undirected\nB,C,Directed\n", "A>B B>A B>C"),
        ("A,Branch # 12\nA,Branch # 14 # closed\n", "A>Branch # 12 A>Branch # 14"),
        ("source,target\nHARBXA22AXXX,7.0\n(1 row affected)\n", "HARBXA22>7"),
    ],
)
def test_a_table_is_not_taken_for_another(write, text, expected):
    assert edges(read(network=write("n.csv", text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("left,right\nHARBXA22,ALPHXB33\n", "looks like a header"),
        ("source,via,target\nA,GRIMXZ21,B\n", "'via' holds banks"),
    ],
)
def test_a_header_or_a_third_bank_is_asked_about(write, text, message):
    with pytest.raises(InputError, match=message):
        read(network=write("n.csv", text))
