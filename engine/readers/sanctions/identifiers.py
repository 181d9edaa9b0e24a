"""What identifies a listed party beside its names: BICs, LEIs, national bank codes and places."""

import re
from collections.abc import Iterable

from cbaudit.engine.sanctions.lists import ListEntry
from cbaudit.engine.values.bic import bic_in_field, bics_in_text
from cbaudit.engine.values.country import country_code
from cbaudit.engine.values.lei import leis_in_text

_NATIONAL_CODES = {
    # Lists also call the Russian code a BIC.
    "RUCBC": ("BIK|БИК|BIC|RCBIC", r"04\d{7}"),
    "CNAPS": ("CNAPS", r"\d{12}"),
    "DEBLZ": ("BLZ|Bankleitzahl", r"\d{8}"),
    "GBDSC": ("sort code", r"\d\d-?\d\d-?\d\d"),
    "INFSC": ("IFSC", r"[A-Z]{4}0[A-Z0-9]{6}"),
    "USABA": ("ABA", r"\d{9}"),
}
"""By the ISO 20022 name of its clearing system, a code's labels and its shape."""
_AFTER_LABEL = r"(?:[\s_]*(?:code|routing|number|no\b|\(\w+\)))*[\s:.,№#)–—-]*"
_LABELLED_CODE = re.compile(
    r"(?<![^\W\d_])(?:{})(?!\d)".format(
        "|".join(rf"(?:{label}){_AFTER_LABEL}(?P<{name}>{shape})" for name, (label, shape) in _NATIONAL_CODES.items())
    ),
    re.IGNORECASE,
)


def codes_in_text(text: str) -> list[str]:
    """Returns the national bank codes that free text labels as such, in the form that a message's bank has them.

    >>> codes_in_text("BIK (RU) 044599001; Tax ID 044599002; Sort code: 12-34-56")
    ['RUCBC/044599001', 'GBDSC/123456']
    """
    return [
        f"{system}/{code.replace('-', '').upper()}"
        for found in _LABELLED_CODE.finditer(text)
        for system, code in found.groupdict().items()
        if code
    ]


def add_identifiers(entry: ListEntry, free_text: str) -> None:
    entry.bics += bics_in_text(free_text)
    if entry.kind in ("organisation", "bank id"):
        entry.leis += leis_in_text(free_text)
        entry.codes += codes_in_text(free_text)


def add_stated_id(entry: ListEntry, label: str, value: str) -> None:
    """Adds an id from a field of its own, whose label is the list's name for its type."""
    if "swift" in label.lower():
        entry.bics += bic_in_field(value)
        add_identifiers(entry, f"BIC {value}")
    else:
        add_identifiers(entry, f"{label} {value}")


def add_places(entry: ListEntry, countries: Iterable[str], towns: Iterable[str] = ()) -> None:
    entry.countries += [code for name in countries if name and (code := country_code(name))]
    entry.towns += [town for written in towns for town in _towns_in(written)]


def _towns_in(written: str) -> list[str]:
    """A list's field for the town may also hold its province and its postal code.

    >>> _towns_in("Thule, Nova Province 680000")
    ['Thule', 'Nova Province']
    """
    parts = (" ".join(word for word in part.split() if not re.search(r"\d", word)) for part in written.split(","))
    return [part for part in parts if len(part) > 2]
