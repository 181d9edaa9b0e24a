"""Ids for the banks that messages name. MT and ISO 20022 get the same id from the same fact."""

import re
from functools import lru_cache

from cbaudit.engine.payments.message import DefectError
from cbaudit.engine.values.bank_id import clean_id
from cbaudit.engine.values.bic import has_bic_shape
from cbaudit.engine.values.cells import clean_text
from cbaudit.engine.values.wording import quoted

_NO_NAME = frozenset({"NOTPROVIDED", "NOT PROVIDED", "UNKNOWN", "N/A", "-", "."})

CLEARING_SYSTEMS = {
    "AT": "ATBLZ",
    "AU": "AUBSB",
    "BL": "DEBLZ",
    "CC": "CACPA",
    "CH": "USCHU",
    "CN": "CNAPS",
    "CP": "USPID",
    "ES": "ESNCC",
    "FW": "USABA",
    "GR": "GRBIC",
    "HK": "HKNCC",
    "IE": "IENCC",
    "IN": "INFSC",
    "IT": "ITNCC",
    "NZ": "NZNCC",
    "PL": "PLKNR",
    "PT": "PTNCC",
    "RU": "RUCBC",
    "SC": "GBDSC",
    "SW": "CHBCC",
    "ZA": "ZANCC",
}
"""The ISO 20022 name of each MT clearing code."""


@lru_cache(maxsize=2**16)
def by_bic(text: str, place: str) -> str:
    bic = text.strip().upper()
    if not has_bic_shape(bic):
        raise DefectError(f"{place} has {quoted(bic, 16)} for a BIC, not 8 or 11 letters and digits. Correct it")
    return clean_id(bic)


def by_clearing_code(system: str, member: str) -> str:
    """
    >>> by_clearing_code("GBDSC", "12-34-56")
    'GBDSC/123456'
    """
    member = re.sub(r"[\s-]", "", by_name(member))
    return member and f"{by_name(system) or 'MEMBER'}/{member}"


def by_name(name: str) -> str:
    """In capitals, as MT mostly has it. A placeholder gives no id."""
    name = clean_text(name).upper()
    return "" if name in _NO_NAME else name
