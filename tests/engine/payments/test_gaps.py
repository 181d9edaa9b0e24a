import random
from datetime import date, timedelta
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbaudit.engine.payments.gaps import gaps_in
from cbaudit.engine.values.period import Period

YEAR = Period(date(2025, 1, 1), date(2025, 12, 31))
DAYS = [YEAR.start + timedelta(day) for day in range(365)]
WEEKDAYS = [day for day in DAYS if day.weekday() < 5]


@given(st.lists(st.tuples(st.integers(0, 260), st.integers(1, 22)), max_size=3))
def test_a_daily_payers_gaps_are_its_runs_of_five_silent_weekdays(holes):
    lost = {day for start, length in holes for day in WEEKDAYS[start : start + length]}
    runs = [list(days) for is_lost, days in groupby(WEEKDAYS, lost.__contains__) if is_lost]
    assert gaps_in(set(WEEKDAYS) - lost, YEAR) == [(run[0], run[-1], len(run)) for run in runs if len(run) >= 5]


@pytest.mark.parametrize(
    "pays",
    [
        lambda day: day.weekday() == 2,
        lambda day: day.day >= 25,
        lambda day: day.day <= 15,
        lambda day: day.day == 1,
        lambda day: day.weekday() != 4 and not date(2025, 12, 24) <= day <= date(2025, 12, 29),
    ],
)
def test_a_rhythm_is_no_gap(pays):
    assert gaps_in(set(filter(pays, DAYS)), YEAR) == []


def test_payments_on_random_days_seldom_show_a_gap_and_a_lost_quarter_does():
    chance = random.Random(0)
    years = [{day for day in WEEKDAYS if chance.random() < share} for share in (0.3, 0.5, 0.7, 0.9) * 50]
    assert sum(bool(gaps_in(days, YEAR)) for days in years) <= 6
    assert all(gaps_in({day for day in days if day.month > 3}, YEAR) for days in years)


def test_a_gap_before_the_period_is_not_reported_in_it():
    assert gaps_in({day for day in WEEKDAYS if day.month != 9}, Period(date(2025, 10, 1), date(2025, 10, 31))) == []
