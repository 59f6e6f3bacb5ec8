from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from services.engine.models import History
from services.market import DeliveryDay
from tests.forecasting.folding import rows

NAN = np.nan
MIDNIGHT = "2024-01-10T00:00"


def grid(name, values, minutes=60, as_of="2030"):
    day = DeliveryDay("UTC", date(2024, 1, 10), minutes)
    return History({name: values}).values(name, day, np.datetime64(as_of, "us"))


def quarters(*values, known_at="2024-01-01"):
    return [(f"2024-01-10T00:{15 * n:02}", 15, value, known_at) for n, value in enumerate(values)]


def test_longer_values_repeat_and_shorter_ones_average():
    assert_array_equal(grid("load", rows((MIDNIGHT, 60, 0.1, "2024")), 15)[:5], [0.1] * 4 + [NAN])
    assert_array_equal(grid("load", rows(*quarters(1, 2, 3, 6)))[:2], [3, NAN])


def test_an_hour_that_is_partly_covered_is_missing():
    assert np.isnan(grid("load", rows(*quarters(1, 2, 3)))).all()


def test_a_value_that_began_days_before_covers_the_day():
    assert_array_equal(grid("load", rows(("2024-01-08", 7 * 24 * 60, 5, "2024"))), np.full(24, 5))


@pytest.mark.parametrize(("as_of", "expected"), [("2023", NAN), ("2024-01-01", 1), ("2024-01-02", 3)])
def test_the_latest_version_known_by_then_wins(as_of, expected):
    values = rows((MIDNIGHT, 60, 2, "2024-01-02"), (MIDNIGHT, 60, 1, "2024"), (MIDNIGHT, 60, 3, "2024-01-02"))
    assert_array_equal(grid("load", values, as_of=as_of)[0], expected)


def test_the_finest_outcome_wins_but_the_latest_forecast():
    values = rows(*quarters(1, 1, 1, 1), (MIDNIGHT, 60, 9, "2024-01-02"))
    assert (grid("load", values)[0], grid("load_forecast", values)[0]) == (1, 9)


def test_readers_cannot_write_into_the_cache():
    with pytest.raises(ValueError, match="read-only"):
        grid("load", rows(*quarters(1)))[0] = 0
