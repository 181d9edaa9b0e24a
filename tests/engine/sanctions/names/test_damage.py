"""A listed bank is still a match when its name or its BIC is damaged."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.sanctions.lists import ListEntry, SanctionsList
from cbaudit.engine.sanctions.matching import Matcher
from cbaudit.engine.values.entity import Entity

NAMES = ["Grimwäter Bank", "Nightshade Credit Bank", "Bank Tollowsköj", "Banco Espíndola Zemblano"]
BICS = ["GRIMXZ21", "NIGHXZ90", "TOLLXZMM", "ESPOXZ2S"]
ENTRIES = [ListEntry(str(at), names=[name], bics=[bic]) for at, (name, bic) in enumerate(zip(NAMES, BICS, strict=True))]
MATCHER = Matcher([SanctionsList("un", "list", "", None, ENTRIES)], False, lambda _: ())
DIGITS = dict(zip("oileasbOISB", "01134580158", strict=True))
TWINS = dict(zip("aceopxyABCEHMOPTX", "асеорхуАВСЕНМОРТХ", strict=True))


def entries_of(bank):
    return {hit.entry.id for hit in MATCHER.hits(Entity(id=bank), is_bank=True)}


def replaced(data, text, others, most):
    places = [at for at, letter in enumerate(text) if letter in others]
    chosen = data.draw(st.sets(st.sampled_from(places), min_size=1, max_size=most))
    return "".join(others[letter] if at in chosen else letter for at, letter in enumerate(text))


def damaged(data, name):
    lost = dict.fromkeys(filter(str.isalpha, name), data.draw(st.sampled_from("?\ufffd_")))
    ways = {
        "digits": lambda: replaced(data, name, DIGITS, 2),
        "look-alikes": lambda: replaced(data, name, TWINS, 6),
        "a lost letter": lambda: replaced(data, name, lost, 1),
        "lost accents": lambda: name.encode("ascii", "replace").decode(),
        "the wrong code page": lambda: name.encode().decode("latin-1"),
        "escapes": lambda: name.encode("ascii", "xmlcharrefreplace").decode(),
        "loose accents": lambda: unicodedata.normalize("NFD", name),
    }
    return ways[data.draw(st.sampled_from(sorted(ways)))]()


@given(st.integers(0, len(NAMES) - 1), st.data())
def test_a_damaged_name_matches_its_entry_and_no_other(at, data):
    assert entries_of(damaged(data, NAMES[at])) == {str(at)}


@given(st.integers(0, len(BICS) - 1), st.sampled_from([DIGITS, TWINS, dict.fromkeys("GRIMNHTOLESP", "?")]), st.data())
def test_a_damaged_bic_is_a_possible_match(at, others, data):
    [hit] = MATCHER.hits(Entity(id=replaced(data, BICS[at], others, 1)), is_bank=True)
    assert (hit.entry.id, hit.by) == (str(at), "name")


@pytest.mark.parametrize("bank", ["NCB", "N.C.B.", "Nightshade Credit Bank's", "NIGHXZ9", "NGHXZ90"])
def test_initials_possessives_and_a_bic_that_lost_a_letter_match(bank):
    assert entries_of(bank) == {"1"}


@pytest.mark.parametrize("bank", ["Bank 24", "Gr?y Bank", "B4NK", "GRIMXZ31", "????XZ21"])
def test_damage_does_not_make_any_name_fit(bank):
    assert entries_of(bank) == set()
