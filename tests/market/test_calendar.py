from datetime import date, datetime

import numpy as np
import pytest

from services.market import Area, AreaSettings, instant, moment, stamp, stamps

DK1 = Area(AreaSettings().completed("DK1"))


def instants(*texts):
    return np.array(texts, dtype="datetime64[us]")


@pytest.mark.parametrize(
    ("day", "periods", "start", "end"),
    [
        (date(2024, 1, 15), 24, "2024-01-14T23:00:00Z", "2024-01-15T23:00:00Z"),
        (date(2024, 3, 31), 23, "2024-03-30T23:00:00Z", "2024-03-31T22:00:00Z"),
        (date(2024, 10, 27), 25, "2024-10-26T22:00:00Z", "2024-10-27T23:00:00Z"),
        (date(2025, 9, 30), 24, "2025-09-29T22:00:00Z", "2025-09-30T22:00:00Z"),
        (date(2025, 10, 1), 96, "2025-09-30T22:00:00Z", "2025-10-01T22:00:00Z"),
        (date(2025, 10, 26), 100, "2025-10-25T22:00:00Z", "2025-10-26T23:00:00Z"),
        (date(2026, 3, 29), 92, "2026-03-28T23:00:00Z", "2026-03-29T22:00:00Z"),
    ],
)
def test_delivery_days(day, periods, start, end):
    found = DK1.day(day)
    assert (len(found), stamp(found.starts[0]), stamp(found.ends[-1])) == (periods, start, end)
    assert len(found.hourly) * found.periods_per_hour == periods


def test_a_day_whose_midnight_is_skipped_starts_at_one():
    chile = Area(AreaSettings(timezone="America/Santiago", currency="CLP").completed("CL"))
    day = chile.day(date(2024, 9, 8))
    assert (len(day), stamp(day.starts[0]), day.clock_hour[0]) == (23, "2024-09-08T04:00:00Z", 1)


def test_the_clock_skips_an_hour_in_spring_and_repeats_one_in_autumn():
    spring, autumn = DK1.day(date(2024, 3, 31)), DK1.day(date(2025, 10, 26))
    assert spring.clock_hour[:4].tolist() == [0, 1, 3, 4]
    assert autumn.clock_hour[::4][:5].tolist() == [0, 1, 2, 2, 3]
    assert spring.to_clock(np.arange(23.0))[:4].tolist() == [0, 1, 1.5, 2]
    assert autumn.to_clock(np.arange(100.0))[:4].tolist() == [1.5, 5.5, 11.5, 17.5]


def test_a_cached_day_cannot_be_written_to():
    with pytest.raises(ValueError, match="read-only"):
        DK1.day(date(2024, 1, 15)).starts[0] = np.datetime64("2000-01-01")


def test_the_gate_is_noon_on_the_day_before_by_that_days_clock():
    days = [date(2024, 3, 31), date(2024, 4, 1), date(2024, 10, 27), date(2024, 10, 28)]
    gates = ["2024-03-30T11:00:00Z", "2024-03-31T10:00:00Z", "2024-10-26T10:00:00Z", "2024-10-27T11:00:00Z"]
    assert [stamp(DK1.gate_closure(day)) for day in days] == gates
    assert stamps(DK1.gate_closures(np.array(days, dtype="datetime64[D]"))) == gates


@pytest.mark.parametrize(
    ("now", "day"),
    [
        ("2024-06-01T10:00:00Z", date(2024, 6, 2)),
        ("2024-06-01T10:00:00.000001Z", date(2024, 6, 3)),
        ("2024-06-01T22:30:00Z", date(2024, 6, 3)),
        ("2024-06-01T23:30:00-11:00", date(2024, 6, 4)),
    ],
)
def test_the_gate_is_open_up_to_its_own_instant(now, day):
    now = datetime.fromisoformat(now)
    assert DK1.next_day(now) == day
    assert DK1.next_days(np.array([instant(now)])).tolist() == [day]
    assert moment(instant(now)) == now


@pytest.mark.parametrize(
    ("timezone", "midnight"),
    [
        ("Europe/Oslo", "2024-06-01T22:00"),
        ("Pacific/Kiritimati", "2024-06-01T10:00"),
        ("Pacific/Pago_Pago", "2024-06-02T11:00"),
    ],
)
def test_an_instant_belongs_to_the_day_on_the_areas_clock(timezone, midnight):
    area = Area(AreaSettings(timezone=timezone, currency="USD").completed("X"))
    assert area.days(instants(midnight) - np.array([0, 1])).tolist() == [date(2024, 6, 2), date(2024, 6, 1)]
    assert area.days(instants()).tolist() == []


def test_holidays_are_the_countrys_but_never_sundays():
    norway, sweden = (Area(AreaSettings().completed(name)) for name in ("NO1", "SE3"))
    assert norway.is_holiday(date(2024, 5, 17)) and not DK1.is_holiday(date(2024, 5, 17))
    assert sweden.is_holiday(date(2024, 6, 6)) and not sweden.is_holiday(date(2024, 6, 9))
    assert not Area(AreaSettings(holidays=None).completed("NO1")).is_holiday(date(2024, 5, 17))
