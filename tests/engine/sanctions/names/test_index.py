from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.sanctions.names.comparison import compare
from cbaudit.engine.sanctions.names.index import NameIndex
from cbaudit.engine.sanctions.names.parsing import names_in, parse
from cbaudit.engine.sanctions.names.words import Closeness, closeness

# Each line is of words that are close to each other in one of the ways that `compare` allows.
FAMILIES = """
    zenda zendda senda zendo zend zendabank zenda-thule zendathule
    grimwater grimvater grim-water grimwaker grimwatters rgimwater
    khrustal hrustal hrustel chrustal
    zqx zqy zqxbank
    bank banco bk group
    trade torgovy torgovyi torgoby trada
    national natl natioanl
    cyprus ciprus moscow moskva moskwa hong-kong hongkong hong-kang
    24 twenty-four 25 i
    branch of ltd commercial street
    zgtb ztnb z-t-n-b
"""
WORDS = [[word.replace("-", " ") for word in line.split()] for line in FAMILIES.strip().splitlines()]


@st.composite
def related_names(draw):
    """Names from the same few families, so that many pairs nearly match."""
    families = draw(st.lists(st.sampled_from(WORDS), min_size=1, max_size=4))
    name = st.tuples(*(st.sampled_from([*family, ""]) for family in families)).map(" ".join)
    return draw(st.lists(name, min_size=8, max_size=16))


def assert_complete(texts):
    names = [name for text in texts for name in names_in(text)]
    index = NameIndex(names)
    for name in names:
        accepted = {number for number, listed in enumerate(names) if compare(name, listed, listed_is_bank=True)}
        assert accepted <= index.candidates(name), name


@given(related_names())
def test_the_index_offers_every_name_that_comparing_all_pairs_accepts(texts):
    assert_complete(texts)


@given(st.text("aeckhsyzt", min_size=3, max_size=11), st.data())
def test_and_every_close_spelling(word, data):
    cuts = st.integers(0, len(word))
    edit = st.builds(
        lambda at, new, gone: word[:at] + new + word[at + gone :], cuts, st.text("achks", max_size=2), cuts
    )
    assert_complete([f"{spelling} bank" for spelling in (word, *data.draw(st.lists(edit, max_size=8)))])


def test_it_leaves_out_names_that_share_only_common_words():
    index = NameIndex([parse("Zenda Trade Bank"), parse("Thule Trade Bank"), parse("National Trade Bank")])
    assert index.candidates(parse("Zenda Trade Bank")) == {0}


def test_initials_are_found_both_ways():
    assert_complete(["ZTNB", "Zenda Thule National Bank"])


def test_two_places_are_never_a_slip_for_each_other():
    assert closeness(*parse("Austria Australia").words) is Closeness.NONE
