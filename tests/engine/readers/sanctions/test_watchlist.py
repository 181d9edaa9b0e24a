import pytest

from cbaudit.engine import InputError
from support.reading import read


@pytest.fixture
def matched(write):
    network = write("e.csv", 'source,target\nUS,DEUTDEFF\nUS,"Volga Bank, JSC"\nUS,Other\n')

    def matched(text):
        screening = read(network=network, sanctions=write("list.txt", text), own="us").screening
        return [match.bank for match in screening.matches()]

    return matched


@pytest.mark.parametrize(
    "text",
    [
        "deutdeffxxx\nVolga  Bank, JSC\nAbsent\n",
        '# Ours\r\n\r\n DEUTDEFF  # added in May\r\n"Volga Bank, JSC"\r\n'.encode("utf-16"),
        'name,BIC\nx,DEUTDEFF\ny,"Volga Bank, JSC"\n',
    ],
)
def test_entries_match_as_ids_compare(matched, text):
    assert matched(text) == ["DEUTDEFF", "Volga Bank, JSC"]


@pytest.mark.parametrize("text", ["", "# nothing yet\n", "id\n", "DEUTDEFF;2020;x\n", '<?xml version="1.0"?>\n<list/>'])
def test_a_list_that_could_match_nothing_is_an_error(matched, text):
    with pytest.raises(InputError, match=r"list\.txt"):
        matched(text)


@pytest.mark.parametrize(
    "text",
    [
        "DEUTDEFF #added 2024",
        "DEUT DE FF",
        "DEUTDEFF (old)",
        "BIC Code,Remark\nDEUTDEFF,x",
        "id,name,bic\n1,x,DEUTDEFF",
        "bic\nDEUTDEFF",
    ],
)
def test_a_bic_is_found_however_it_is_annotated(matched, text):
    assert matched(text) == ["DEUTDEFF"]


@pytest.mark.parametrize("text", ["DEUTDEFF,Bad Bank", "DEUTDEFF, KDBKKPPY", "{1:F01DEUTDEFFAXXX0000000000}"])
def test_a_line_that_is_not_one_id_is_refused(matched, text):
    with pytest.raises(InputError, match=r"line 2: .* is not one id"):
        matched("Other\n" + text)
