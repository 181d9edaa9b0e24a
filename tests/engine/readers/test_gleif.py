"""GLEIF's three files."""

import gzip

import pytest

from cbaudit.engine.readers import gleif
from support.reading import read


def lei(stem):
    body = stem.ljust(18, "0")
    return f"{body}{98 - int(''.join(str(int(sign, 36)) for sign in body + '00')) % 97:02}"


GRIM, CHILD, OTHER = lei("GRIM"), lei("CHILD"), lei("OTHER")
MAPPING = f"LEI,BIC\n{GRIM},GRIMRU22XXX\n{GRIM},GRMBIN22XXX\n{CHILD},CHLDDE22XXX\n{OTHER},CHLDDE22XXX\n"
LEVEL_1 = (
    '"LEI","Entity.LegalName","Entity.LegalAddress.Country"\n'
    f'"{lei("FAR")}","Far, Far\nAway Ltd","FR"\n"{GRIM}","Grimwater Bank","RU"\n"{OTHER}","Tollow Bank","DE"\n'
)


def level_2(amount, kind="IS_DIRECTLY_CONSOLIDATED_BY", status="ACTIVE"):
    names = ["StartNode.NodeID", "EndNode.NodeID", "RelationshipType", "RelationshipStatus"]
    header = ",".join(f"Relationship.{name}" for name in [*names, "Quantifiers.1.QuantifierAmount"])
    return f"{header}\n{CHILD},{GRIM},{kind},{status},{amount}\n"


@pytest.fixture
def screened(write):
    def screened(watchlist, *entities, **more):
        files = [write(f"e{at}", content) for at, content in enumerate([MAPPING, *entities])]
        network = write("n.txt", "US GRMBIN22\nUS CHLDDE22\nUS GRIMRU22001\n")
        return read(network=network, own="US", entities=files, sanctions=write("w.csv", watchlist), **more)

    return screened


def statuses(network):
    return {match.bank: match.status for match in network.screening.matches()}


def test_a_bank_that_shares_its_lei_with_a_listed_bic_is_a_possible_match_and_keeps_its_country(screened):
    network = screened("bic\nGRIMRU22", LEVEL_1)
    assert statuses(network) == {"GRIMRU22001": "confirmed", "GRMBIN22": "possible"}
    branch = network.bank("GRMBIN22")
    assert (branch.country, branch.institution) == ("IN", network.bank("GRIMRU22001").institution)


def test_each_lei_of_a_bic_is_screened(screened):
    assert [statuses(screened(f"lei\n{one}")) for one in (CHILD, OTHER)] == [{"CHLDDE22": "confirmed"}] * 2


@pytest.mark.parametrize("streamed_from", [0, 2**25])
@pytest.mark.parametrize("content", [LEVEL_1, gzip.compress(LEVEL_1.encode())], ids=["plain", "packed"])
def test_legal_names_are_screened(screened, monkeypatch, streamed_from, content):
    monkeypatch.setattr(gleif, "_STREAMED_BYTES", streamed_from)
    assert statuses(screened("name\nTollow Bank JSC", content)) == {"CHLDDE22": "possible"}


@pytest.mark.parametrize(
    ("content", "status"),
    [
        (level_2("60"), "confirmed"),
        (level_2("1.00"), "confirmed"),
        (level_2(""), "possible"),
        (level_2("", "IS_INTERNATIONAL_BRANCH_OF"), "confirmed"),
        (level_2("", "IS_FUND-MANAGED_BY"), None),
        (level_2("60", status="INACTIVE"), None),
    ],
)
def test_level_2_gives_the_stakes(screened, write, content, status):
    assert statuses(screened(f"lei\n{GRIM}", ownership=write("rr.csv", content))).get("CHLDDE22") == status


def test_the_report_counts_how_banks_were_screened(run, write):
    flags = ["--network", write("n.txt", "US GRMBIN22\nUS CHLDDE22\nUS BAREXB22"), "--own", "US"]
    done = run(*flags, "--entities", write("m.csv", MAPPING), "--sanctions", write("w.txt", "VOIDXZ22"))
    assert done.result["screening"]["screened_by"] == {"name": 0, "lei": 2, "bic_alone": 1, "id_alone": 0}
    assert "2 by LEI" in done.report


def test_the_published_files(shared, write):
    [mapping], [stakes] = (list((shared / "gleif").glob(pattern)) for pattern in ("lei-bic*", "*-rr-*"))
    network = read(
        network=write("n.txt", "US SABRINDD\nUS BOFAUS3N\nUS BOFARUM1"),
        own="US",
        entities=mapping,
        ownership=stakes,
        sanctions=write("w.txt", "SABRRUMM"),
    )
    assert statuses(network) == {"SABRINDD": "possible"}
    assert [network.bank(bank).country for bank in ("BOFAUS3N", "BOFARUM1")] == ["US", "RU"]
