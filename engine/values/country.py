"""Countries, from any of their codes or English names to ISO 3166 alpha-2."""

import re
import unicodedata
from functools import cache

_USER_ASSIGNED = re.compile("AA|Q[M-Z]|X[A-Z]|ZZ")
"""ISO leaves these free. Kosovo has XK, and fictional data uses the others."""

_OTHER_NAMES = {
    "AE": "UAE",
    "BA": "Bosnia|Bosnia Herzegovina",
    "BN": "Brunei",
    "CD": "DR Congo|DRC|Democratic Republic of the Congo|Congo, Democratic Republic of the|Congo-Kinshasa",
    "CG": "Congo-Brazzaville|Congo, Republic of the",
    "CI": "Ivory Coast",
    "CV": "Cape Verde",
    "FM": "Micronesia",
    "GB": "UK|Great Britain|Britain|England|Scotland|Wales|Northern Ireland",
    "GM": "Gambia, The",
    "BS": "Bahamas, The",
    "HK": "Hong Kong SAR",
    "KP": "DPRK|Korea, North",
    "KR": "Korea, South|Republic of Korea",
    "LA": "Lao PDR|Lao People's Democratic Republic|Lao",
    "MK": "Macedonia|North Macedonia, The Republic of",
    "MM": "Burma",
    "MO": "Macau",
    "NL": "Holland",
    "PS": "Palestine|Palestinian|Palestinian Territories|West Bank|Gaza",
    "RU": "Russia",
    "SX": "Sint Maarten",
    "SZ": "Swaziland",
    "TL": "East Timor",
    "TR": "Turkey",
    "VA": "Vatican|Vatican City|Holy See",
    "VG": "BVI|Virgin Islands (UK)|Virgin Islands (GB)|UK Virgin Islands",
    "VI": "US Virgin Islands|Virgin Islands (US)|Virgin Islands (USA)|USVI",
    "XK": "Kosovo|XKX",
}


def _key(name: str) -> str:
    """Returns what the spellings of one name have in common."""
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    unaccented = re.sub("[\u0300-\u036f]", "", decomposed)
    words = re.findall("[a-z]+", unaccented)
    if len(words) > 1:  # On its own, ST is the code of São Tomé and Príncipe.
        words = ["saint" if word == "st" else word for word in words]
    return "".join(word for word in words if word not in ("the", "and"))


@cache
def _codes() -> dict[str, str]:
    import pycountry

    codes = {_key(name): code for code, names in _OTHER_NAMES.items() for name in names.split("|")}
    for country in pycountry.countries:
        for field in ("alpha_2", "alpha_3", "name", "official_name", "common_name"):
            name = getattr(country, field, country.name)
            # Andorra's code, AND, is a word that a key leaves out.
            codes[_key(name) or country.alpha_3] = country.alpha_2
    return codes


@cache
def country_code(text: str) -> str | None:
    """Returns the ISO alpha-2 code for a country's code or English name, or None.

    >>> [country_code(text) for text in ("NO", "nam", "AND", "Côte d'Ivoire", "Atlantis")]
    ['NO', 'NA', 'AD', 'CI', None]
    """
    upper = text.strip().upper()
    if _USER_ASSIGNED.fullmatch(upper):
        return upper
    return _codes().get(_key(text) or upper) or _of_two_names(text)


def _of_two_names(text: str) -> str | None:
    """Reads such as Myanmar/Burma and Türkiye (Turkey), where every part names the same country."""
    parts = [part for part in re.split("[/()]", text.replace("formerly", "")) if part.strip()]
    codes = {_codes().get(_key(part)) for part in parts}
    return codes.pop() if len(parts) > 1 and len(codes) == 1 else None


def is_country_code(text: str) -> bool:
    return country_code(text) == text


@cache
def country_name(code: str) -> str:
    """Returns the name in English, or the code itself where ISO has not assigned it.

    >>> country_name("NO"), country_name("XA")
    ('Norway', 'XA')
    """
    import pycountry

    country = pycountry.countries.get(alpha_2=code)
    return str(getattr(country, "common_name", country.name)) if country else code
