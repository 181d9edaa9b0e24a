import pytest

from cbaudit.engine import InputError
from cbaudit.engine.network.network import data_of
from support.reading import read


@pytest.fixture
def described(write):
    network = write("e.txt", "A B\nB C\nC D\n")
    return lambda text, **more: read(network=network, entities=write("banks.csv", text), **more)


def test_columns_become_fields_and_attributes(described):
    network = described("ID;Name;Country;Protected;Revenue;Desk\na;Alpha;NO;Yes;1.234,5;Oslo\nB;;Namibia;0;;\n")
    a, b = network.bank("A"), network.bank("B")
    assert (a.name, a.country, a.protected, a.revenue, dict(a.attributes)) == (
        "Alpha",
        "NO",
        True,
        1234.5,
        {"Desk": "Oslo"},
    )
    assert (b.name, b.country, b.protected, b.revenue) == (None, "NA", False, None)


def test_roles_are_inferred_only_without_role_columns(described):
    inferred, declared = described("id,name\nB,Beta\n"), described("id,sender\nB,true\nZ,true\n")
    assert (inferred.roles_from, inferred.senders, inferred.receivers) == ("degrees", ("A",), ("D",))
    assert (declared.roles_from, declared.senders, declared.receivers) == ("entities", ("B",), ())
    assert "Z" not in declared


def test_roles_add_to_those_of_payments(described, write):
    network = described("id,receiver\nC,yes\n", payments=write("p.csv", "route\nA>B\n"))
    assert (network.roles_from, network.receivers) == ("payments", ("B", "C"))


def test_a_misspelt_flag_column_is_pointed_out(described):
    assert "If it means sanctioned" in data_of(described("id,sanctionned\nA,yes\n")).provenance.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bank,name\nA,x\n", "line 1: there is no column 'id'"),
        ("id,sanctioned\nA,maybe\n", "line 2: sanctioned is 'maybe'"),
        ("id,risk\nA,high\n", "line 2: the risk 'high' is not a number"),
        ("id,country\nA,Atlantis\n", "line 2: 'Atlantis' is not a country"),
        ("id,parent\nA,B\nB,C\nC,A\n", "line 4: the parents of 'C' lead back"),
        ("id,parent\nA,B\na,C\n", "line 3: 'a' is given twice"),
        ("id,sanctioned\nA,yes\n", "--own"),
    ],
)
def test_bad_entities_are_refused(described, text, message):
    with pytest.raises(InputError, match=message):
        described(text)


def test_placeholders_are_blank_and_bics_may_be_parted_by_commas(write):
    text = (
        "id,parent,country,aliases,sanctioned,tier\n"
        'HARBXA22,NA,NULL,\\N,f,none\nGRIMXZ21,NULL,NA,"GRIMXZ33, GRIMXZ44",t,NULL\n'
    )
    network = read(network=write("n.txt", "HARBXA22 GRIMXZ44"), entities=write("e.csv", text), own="HARBXA22")
    listed, own = map(network.bank, network.banks)
    assert (own.parent, own.country, own.aliases, own.sanctioned, dict(own.attributes)) == (
        None,
        "XA",
        (),
        False,
        {"tier": "none"},
    )
    assert (listed.id, listed.parent, listed.country, listed.sanctioned, dict(listed.attributes)) == (
        "GRIMXZ21",
        None,
        "NA",
        True,
        {},
    )


@pytest.mark.parametrize("cell", ["#REF!", "#N/A", "unknown"])
def test_a_flag_that_is_not_known_is_not_a_no(write, cell):
    with pytest.raises(InputError, match="line 2"):
        read(network=write("n.txt", "A B"), entities=write("e.csv", f"id,sanctioned\nA,{cell}\n"))


@pytest.fixture
def directory(write):
    network = write("n.txt", "ZENDXZ22 ZENDXZ22002\nZENDXZ22 QUILCY2N\n")
    return lambda *lines: read(network=network, entities=write("directory.csv", "\n".join(lines)))


@pytest.mark.parametrize(
    "header",
    [
        "BIC,Branch Code,Institution Name,City,Country",
        "BIC8,BRANCH BIC,INSTITUTION NAME,CITY HEADING,COUNTRY NAME",
        "SWIFT code,Branch,Bank,Town,Country code",
    ],
)
def test_a_bank_directory_serves_as_it_is(directory, header):
    network = directory(header, "ZENDXZ22,XXX,Zenda Bank,Strelsau,XZ", "ZENDXZ22,2,Zenda Bank Riga,Riga,LATVIA")
    banks = [network.bank(bic) for bic in ("ZENDXZ22", "ZENDXZ22002")]
    assert [(bank.name, bank.country) for bank in banks] == [("Zenda Bank", "XZ"), ("Zenda Bank Riga", "LV")]


def test_a_short_branch_name_is_no_branch_code(directory):
    network = directory("BIC,Branch,Bank", "ZENDXZ22,Ufa,Zenda Bank", "QUILCY2N,Limassol,Quillon Bank")
    assert network.bank("ZENDXZ22").name == "Zenda Bank"
    assert "ZENDXZ22" in network.banks


def test_a_directorys_unknown_country_is_that_of_the_bic(directory):
    network = directory("BIC,Bank,Country", "QUILCY2N,Quillon Bank,Isle of Aphrodite")
    assert network.bank("QUILCY2N").country == "CY"
    assert "'Isle of Aphrodite'" in data_of(network).provenance.warnings[0]
