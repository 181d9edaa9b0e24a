"""Dates in their usual spellings. A time or zone after a date is ignored: the day counts as written."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

from .cells import is_no_value
from .wording import counted

ORDERS = ("dmy", "mdy", "ymd")
EARLIEST = date(1900, 1, 1)
LATEST = date(2199, 12, 31)
EPOCH = "epoch"
"""The format of days or seconds since 1970. Smaller units need none, since nothing else has as many digits."""

_LONGEST = 64
"""No date is longer, and the patterns are slow on long text."""
_MONTH_NAMES = "january february march april may june july august september october november december"
# Three sizes, for "sep", "sept" and "september".
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_TIME = re.compile(
    r"(?:(?:(?<=\d)t|[\s,]+(?:at )?)\d{1,2}(?::\d\d|\.\d\d(?=\.\d\d\b))(?:[:.]\d\d(?:[.,]\d+)?)?"
    r"\s*(?:[ap]\.?m\.?)?|(?<=\d{8})t?\d{6})"
    r"\s*(?:[a-z]{1,4})?\s*(?:[+-]\d\d(?::?\d\d)?)?$|(?<=-\d\d)(?:z|[+-]\d\d:\d\d)$"
)
_TIME_FIRST = re.compile(r"^\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?(?: (?:utc|gmt|ces?t))?,? ")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?([-/., ]*)(\d{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., ]*(\d{1,4})\.?"
)
_SERIAL = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")
"""A spreadsheet's number for a day from 1954 to 2091."""
_FIRST_SURE_SERIAL = 32874
"""That of 1990. In a table of payments, a lower number may as well count the days since 1970."""
_SINCE_1970 = re.compile(r"(1\d{9})(?:\d{3}){1,3}")
_FAR_DAYS = 400
_SERIAL_ZERO = date(1899, 12, 30)
_TIME_IN_PATTERN = re.compile(r"[\s,'T]*(?:%[HIT]|HH?[:.\dM]).*", re.IGNORECASE)
_TIME_FIRST_IN_PATTERN = re.compile(r"^(?:%[HIT]|HH?[:.])\S*(?: (?:%p|AM|PM|TT|A))?,? +", re.IGNORECASE)
# The longer word comes first, or YYYY would be read as YY twice.
_PATTERN_WORDS = (
    ("YYYY", "%Y"),
    ("YY", "%y"),
    ("MMMM", "%B"),
    ("MMM", "%b"),
    ("MON", "%b"),
    ("MM", "%m"),
    ("DD", "%d"),
)


@lru_cache(maxsize=50_000)
def date_readings(text: str, in_column: bool = False) -> dict[str, date]:
    """Returns the day under each order of day, month and year that can read the text.

    `in_column` is for an export, which may also put a short year first, or hold a spreadsheet's day numbers.

    >>> sorted(date_readings("25/03/2015")), len(set(date_readings("04/03/2015").values()))
    (['dmy'], 2)
    >>> set(date_readings("Mar 25, 2015").values())
    {datetime.date(2015, 3, 25)}
    """
    if len(text) > _LONGEST:
        return {}
    if in_column and (serial := _SERIAL.fullmatch(text.strip())):
        return _for_any_order(_SERIAL_ZERO + timedelta(int(serial[1])))
    if in_column and (moment := _SINCE_1970.fullmatch(text.strip().removesuffix(".0"))):
        return _for_any_order(date(1970, 1, 1) + timedelta(seconds=int(moment[1])))
    # A column of numbers with a blank in it is saved as floats.
    text = _WEEKDAY.sub("", without_time(re.sub(r"^(\d{8})\.0+$", r"\1", text.strip())), count=1)
    if text.isdecimal():
        if len(text) != 8:
            return {}
        return _for_any_order(_day(text[:4], text[4:6], text[6:]))
    parts = _THREE_PARTS.fullmatch(text)
    # The pattern's separators are optional, so alone it would also cut "2015-03" into three.
    if not parts or _count_parts(text) != 3:
        return {}
    first, separator, second, third = parts.groups()
    # A month's name, or a year of four digits in front, leaves only one reading.
    if first.isalpha():
        return _for_any_order(_day(third, first, second))
    if len(first) == 4:
        return _for_any_order(_day(first, second, third))
    if second.isalpha():
        return _for_any_order(_day(third, second, first))
    days = {"dmy": _day(third, second, first), "mdy": _day(third, first, second)}
    if len(third) == 2 and (separator == "-" or (in_column and len(first) == 2)):
        days["ymd"] = _day(first, second, third)
    return {order: day for order, day in days.items() if day}


def _count_parts(text: str) -> int:
    without_ordinals = re.sub(r"(?<=\d)(st|nd|rd|th)", "", text)
    return len(re.findall(r"\d+|[a-z]+", without_ordinals))


def plain_day(value: object) -> date:
    """Returns a date on its own, with no column to say how to read it."""
    days = set(date_readings(str(value)).values())
    if len(days) != 1:
        raise ValueError(f"write the date as YYYY-MM-DD, from {EARLIEST.year} to {LATEST.year}")
    return days.pop()


def without_time(text: str) -> str:
    return _TIME.sub("", _TIME_FIRST.sub("", " ".join(text.lower().split())))


def strptime_pattern(stated: str) -> str:
    """Accepts `DD/MM/YYYY` as well as `%d/%m/%Y`. A time after the first kind is left out."""
    stated = _TIME_FIRST_IN_PATTERN.sub("", stated)
    if "%" not in stated:
        stated = _TIME_IN_PATTERN.sub("", stated).upper()
        for word, code in _PATTERN_WORDS:
            stated = stated.replace(word, code)
    return stated


def stated_readings(text: str, stated: str) -> dict[str, date]:
    """Returns the day under a format that the user stated: a pattern, or just an order such as `dmy`."""
    readings = date_readings(text, in_column=True)
    if stated == EPOCH:
        return _since_1970(text.strip().partition(".")[0]) or readings
    if stated.lower() in ORDERS:
        return _for_any_order(readings.get(stated.lower()))
    whole = strptime_pattern(stated)
    bare = without_time(text[:_LONGEST])
    for candidate, pattern in ((text.strip(), whole), (bare, whole), (bare, _TIME_IN_PATTERN.sub("", whole))):
        with suppress(ValueError, re.error):
            day = datetime.strptime(candidate, pattern).date()
            return _for_any_order(_if_plausible(day))
    # Text that does not fit the pattern still counts if it can mean only one day.
    if len(readings) == len(ORDERS) and len(set(readings.values())) == 1:
        return readings
    return {}


def _since_1970(number: str) -> dict[str, date]:
    if re.fullmatch(r"\d{9,10}", number):
        return _for_any_order(date(1970, 1, 1) + timedelta(seconds=int(number)))
    return _for_any_order(date(1970, 1, 1) + timedelta(int(number))) if may_count_from_1970(number) else {}


def may_count_from_1970(text: str) -> bool:
    """Says whether a number could be the days since 1970, as well as a spreadsheet's day before 1990."""
    return bool(re.fullmatch(r"\d{5}(\.0)?", text)) and int(text[:5]) < _FIRST_SURE_SERIAL


def doubt_of_days(counts: Mapping[date, int]) -> str:
    """Says which few rows are dated over a year from all the others, if any are. `counts` has the rows by day."""
    groups: list[list[date]] = []
    for day in sorted(counts):
        if not groups or (day - groups[-1][-1]).days > _FAR_DAYS:
            groups.append([])
        groups[-1].append(day)
    sizes = [sum(counts[day] for day in group) for group in groups]
    far = [(group[0], size) for group, size in zip(groups, sizes, strict=True) if 5 * size <= max(sizes)]
    if not far:
        return ""
    rows = counted(sum(size for _, size in far), "row")
    return f"the date of {rows}, such as {far[0][0]}, is over a year from all the others. Check it."


def cell_readings(text: str, stated: str | None) -> dict[str, date]:
    """Returns the readings of a table's cell, under the user's format if there is one."""
    return stated_readings(text, stated) if stated else date_readings(text, in_column=True)


def _for_any_order(day: date | None) -> dict[str, date]:
    if day is None:
        return {}
    return dict.fromkeys(ORDERS, day)


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        found = date(_full_year(year), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return _if_plausible(found)


def _full_year(year: str) -> int:
    number = int(year)
    if len(year) == 4:
        return number
    if number < 69:  # Where strptime's %y turns, so that a stated pattern gives the same day.
        return 2000 + number
    return 1900 + number


def _if_plausible(day: date) -> date | None:
    return day if EARLIEST <= day <= LATEST else None


def is_no_date(cleaned: str) -> bool:
    """Says whether a cell is blank, or has a date by which a database says that there is none."""
    return is_no_value(cleaned) or bool(
        re.fullmatch(
            r"0000-?00-?00.*|0001-01-01.*|(.*\D)?[29]999(\D.*|1231)?|0|(?i:31\W?(12|dec)|(12|dec)\W?31)\W?99", cleaned
        )
    )
