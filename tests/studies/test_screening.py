import numpy as np
import pytest

from services.market import HOUR
from services.studies.screening import limit_spikes, without_implausible

START = np.datetime64("2025-01-01", "us") + np.arange(500) * HOUR
USUAL = np.linspace(100, 300, 500)


@pytest.mark.parametrize(
    ("name", "value", "is_kept"),
    [
        ("spot_price", 4000, True),
        ("spot_price", -500, True),
        ("spot_price", 9999, False),
        ("spot_price", -999, False),
        ("up_price", 9999, True),
        ("up_price", 99_999, False),
        ("load_forecast", 0, False),
        ("load", 9999, False),
        ("wind", -1, True),
        ("wind", -99, False),
        ("up_volume", 1500, True),
        ("flow_no2", 9999, False),
    ],
)
def test_two_days_of_a_value_are_left_out_only_if_it_cannot_be_true(name, value, is_kept):
    values = np.r_[[value] * 48, USUAL[48:]]
    screened, notices = without_implausible({name: values}, START, (-500, 4000))
    assert np.isnan(screened[name]).sum() == (0 if is_kept else 48)
    assert len(notices) == (not is_kept)


def test_a_spike_is_held_one_usual_range_beyond_the_usual_values():
    # Of these 102 distinct values, six are trimmed at each end: 6 to 95 remain.
    assert limit_spikes(np.r_[np.arange(101.0), 4000, 4000])[-3:].tolist() == [100, 184, 184]
