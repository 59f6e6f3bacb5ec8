from datetime import date

import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from services.engine.models import History, Step, View
from tests.forecasting.folding import DK1, after, rows

DAY = date(2024, 1, 10)
LOAD = rows(
    ("2024-01-09T23:00", 60, 1, "2024-01-11T11:00"),  # At the very gate of the 12th.
    ("2024-01-10T00:00", 60, 2, "2024-01-11T11:00:01"),
    ("2024-01-09T23:00", 60, 7, "2024-01-13T09:00"),
)


def view(day_of_month):
    step = Step(date(2024, 1, day_of_month))
    return View(DK1, None, History({"load": LOAD}), step.day, step.span)


@pytest.mark.parametrize(
    ("step", "known", "new"),
    [
        (11, [nan, nan], [nan, nan]),
        (12, [1, nan], [1, nan]),
        (13, [1, 2], [nan, 2]),
        (14, [7, 2], [nan, nan]),
    ],
)
def test_a_period_is_new_at_one_gate_only(step, known, new):
    assert_array_equal(view(step).periods("load", DAY)[:2], known)
    assert_array_equal(view(step).new_periods("load", DAY)[:2], new)
    assert_array_equal(view(step).new_hours("load", DAY)[:2], new)
    assert view(step).has_news("load", DAY) == (step in (12, 13))


def test_a_series_has_no_name_before_it_is_known():
    assert (view(11).names(DAY), view(12).names(DAY)) == ([], ["load"])


def test_reading_beyond_the_span_is_an_error():
    assert len(view(10).hours("load", after(DAY, -14))) == 24
    with pytest.raises(IndexError):
        view(10).hours("load", after(DAY, -15))
