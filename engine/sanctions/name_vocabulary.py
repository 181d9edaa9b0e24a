"""How much each word of a name says about which organisation it is.

The classes are fixed rather than counted from the lists, so that a pair's score stays the same from run to run.
"""

from functools import cache

import pycountry

from cbaudit.engine.values.organisation_name import split_name


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


FILLERS = _words(
    "the of and for de del la le les du des di da der die das van von und et y e al el f k aka fka pt akb kb"
)

LIGHT = _words("bank group holding holdings branch office head main")
"""Often left out of a name."""

GENERIC = _words("""
    agricultural asset capital central city commerce commercial cooperative credit development economic
    enterprise enterprises exchange export federal finance financial first foreign fund general global import
    industrial industries industry insurance international investment investments islamic leasing management merchant
    mortgage national new overseas people peoples popular private regional republic royal savings
    securities services standard state trade trading trust union united universal world
""")

SYNONYMS = {
    short: full
    for full, shorts in {
        "bank": "banco banca banka banque banki bankasi bankas banku bnk bk bque banking",
        "international": "intl int internacional internationale internazionale",
        "national": "natl nat nacional nationale nazionale",
        "commercial": "comm coml comml comercial commerciale",
        "development": "dev devt",
        "investment": "inv invt investments",
        "industrial": "ind indl",
        "financial": "fin finl",
        "cooperative": "coop",
        "savings": "svgs sav saving",
        "federal": "fed",
        "central": "ctrl cent",
        "management": "mgmt",
        "services": "svcs service",
        "trading": "trdg",
        "brothers": "bros",
        "saint": "st",
        "group": "grp",
        "holding": "holdings hldg hldgs",
        "branch": "br filial",
        "first": "1st",
        "second": "2nd",
        "third": "3rd",
        "2": "ii",
        "3": "iii",
        "4": "iv",
    }.items()
    for short in shorts.split()
}

_UNITS = "one two three four five six seven eight nine ten eleven twelve"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
NUMBERS = {word: value for value, word in enumerate(_UNITS.split(), 1)}
NUMBERS |= {word: 10 * value for value, word in enumerate(_TENS.split(), 2)}

_OTHER_PLACES = """
    north northern south southern east eastern west western northwest northeast southwest southeast
    africa asia europe european america americas pacific gulf uk usa us uae deutschland schweiz suisse srbija hrvatska
    osterreich polska espana italia nederland russia russian korea turkey london paris frankfurt hamburg berlin vienna
    zurich geneva moscow kiev kyiv minsk dubai abu dhabi tehran beirut istanbul shanghai beijing tokyo york nicosia
"""


@cache
def places() -> frozenset[str]:
    names = (getattr(country, "common_name", country.name).split(",")[0] for country in pycountry.countries)
    return _words(_OTHER_PLACES).union(*(split_name(name)[0] for name in names)) - GENERIC - FILLERS


def is_distinctive(name: str) -> bool:
    """Whether a name has a word that could tell its bank from others.

    >>> is_distinctive("JOINT STOCK COMMERCIAL BANK"), is_distinctive("Sandcastle Bank")
    (False, True)
    """
    words = (SYNONYMS.get(word, word) for word in split_name(name)[0])
    return any(word not in GENERIC and word not in LIGHT and word not in FILLERS for word in words)
