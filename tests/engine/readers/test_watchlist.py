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
