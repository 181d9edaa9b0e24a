"""The places that names mention: countries, their adjectives, financial centres and points of the compass."""

from functools import cache
from typing import NamedTuple

import pycountry

from cbaudit.engine.values.organisation_name import split_name


class Place(NamedTuple):
    name: str
    """One spelling for all its names."""
    country: str = ""
    is_country: bool = False


# A hyphen joins the words of one name.
_OTHER_COUNTRY_NAMES = {
    "AE": "uae emirates",
    "AM": "armenian",
    "AT": "osterreich austrian",
    "BA": "bosnia bh",
    "BY": "belarusian belarussian belorussian belorusski belorusskiy",
    "CH": "schweiz suisse swiss",
    "CN": "chinese prc",
    "CU": "cuban",
    "CZ": "czech cz",
    "DE": "deutschland german",
    "ES": "espana",
    "GB": "uk british england",
    "HK": "hongkong hk",
    "HR": "hrvatska",
    "IQ": "iraqi",
    "IR": "iranian islamic-republic-iran",
    "IT": "italia",
    "KP": "korea korean dprk choson chosun",
    "LB": "lebanese liban",
    "LY": "libyan",
    "MM": "burma myanma",
    "NL": "nederland",
    "PL": "polska",
    "RS": "srbija",
    "RU": "russia russian rossii rossiski rossiskaya rossiyskiy rossiyskaya rossiiskii russki russkiy",
    "SY": "syrian syrie",
    "TR": "turkey turkish",
    "UA": "ukrainian",
    "US": "us usa",
    "VN": "viet-nam",
}

# A slash parts the names of one town.
_TOWNS = {
    "AE": "dubai abu-dhabi sharjah",
    "AT": "vienna/wien",
    "BY": "minsk",
    "CH": "zurich geneva/geneve",
    "CN": "beijing shanghai shenzhen",
    "CU": "havana/habana",
    "CY": "nicosia limassol",
    "DE": "frankfurt hamburg berlin",
    "FR": "paris",
    "GB": "london",
    "IQ": "baghdad",
    "IR": "tehran/teheran",
    "JP": "tokyo",
    "KP": "pyongyang",
    "LB": "beirut",
    "LV": "riga",
    "NL": "amsterdam",
    "RU": "moscow/moskva/moskvy/moskovski/moskovskiy saint-petersburg/st-petersburg/sankt-peterburg/petersburg",
    "SY": "damascus aleppo",
    "TR": "istanbul",
    "UA": "kyiv/kiev",
    "US": "new-york",
    "VE": "caracas",
}

_REGIONS = """
    north/northern south/southern east/eastern west/western northwest/north-west northeast/north-east
    southwest/south-west southeast/south-east middle-east far-east/far-eastern africa/african asia/asian
    europe/european/europa america/american/americas pacific atlantic gulf arab eurasia/eurasian
"""


@cache
def places() -> dict[tuple[str, ...], Place]:
    """Returns the places by the words of each name, less `and`, `of` and `the`."""
    known: dict[tuple[str, ...], Place] = {}
    for country in pycountry.countries:
        for name in (country.name, country.name.split(",")[0], getattr(country, "common_name", country.name)):
            words = tuple(word for word in split_name(name)[0] if word not in ("and", "of", "the"))
            known[words] = _country(country.alpha_2)
    for code, names in _OTHER_COUNTRY_NAMES.items():
        known.update((tuple(name.split("-")), _country(code)) for name in names.split())
    # Either Korea's banks write plain "Korea", so it says nothing of the country.
    known.update((words, Place("KP", is_country=True)) for words in [("korea",), ("korean",)])
    for code, entries in (*_TOWNS.items(), ("", _REGIONS)):
        for entry in entries.split():
            spellings = entry.split("/")
            known.update((tuple(name.split("-")), Place(spellings[0], code)) for name in spellings)
    return known


def _country(code: str) -> Place:
    return Place(code, code, is_country=True)
