import numpy as np
import pytest

from services.studies.outlook.models import WeeklyPaths, summarise_outlook
from services.studies.outlook.models.seasons import iso_week


@pytest.fixture
def summary():
    """Five paths of six weeks from 2026-W53. Path p costs 10 p more, and has less water."""
    path = np.arange(5.0)[:, None] * np.ones(6)
    series = {
        "spot_price": 10 * path + [31, 0, 0, 0, 0, 62],
        "reservoir_gwh": 100 - path,
        "inflow_gwh": 9 - path,
    }
    return summarise_outlook(WeeklyPaths(np.datetime64("2026-12-28") + 7 * np.arange(6), series), [0.25, 0.5])


def test_weeks_follow_the_iso_calendar(summary):
    assert summary["weeks"][0] == {
        "start": "2026-12-28",
        "week": "2026-W53",
        "spot_price": {"mean": 51, "quantiles": {"0.25": 41, "0.5": 51}},
        "reservoir_gwh": {"mean": 98, "quantiles": {"0.25": 97, "0.5": 98}},
    }
    assert summary["weeks"][1]["week"] == "2027-W01"
    mondays = np.datetime64("2014-12-29") + 7 * np.arange(700)
    assert iso_week(mondays).tolist() == [monday.isocalendar().week for monday in mondays.tolist()]


def test_a_week_counts_by_its_days_in_each_period(summary):
    rows = [
        (row["period"], row["days"], row["complete"], row["mean"])
        for period in ("month", "quarter", "year")
        for row in summary["averages"][period]
    ]
    assert rows == [
        ("2026-12", 4, False, 51),
        ("2027-01", 31, True, 23),  # 20 + 3 x 31 / 31
        ("2027-02", 7, False, 82),
        ("2026-Q4", 4, False, 51),
        ("2027-Q1", 38, False, 33.87),  # 20 + (3 x 31 + 7 x 62) / 38
        ("2026", 4, False, 51),
        ("2027", 38, False, 33.87),
    ]


def test_cases_are_ranked_by_inflow(summary):
    second_week = {
        case: (each["spot_price"][1], each["reservoir_gwh"][1]) for case, each in summary["cases"].items()
    }
    assert second_week == {"dry": (40, 96), "normal": (20, 98), "wet": (0, 100)}
