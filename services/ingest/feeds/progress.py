"""What a feed has found so far: the days that its service lacked, and where each series ends."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta

import numpy as np
from pydantic import BaseModel

from services.ingest.feeds.connector import Dataset
from services.market import ONE_DAY, Area, Values, moment
from services.notices import Notice

DayRange = tuple[date, date]
"""The first day, and the day after the last."""
_RANGES_NAMED = 5


class DatasetProgress(BaseModel):
    """What one dataset has given."""

    first_day: date | None = None
    """The first day with a value."""
    series: set[str] = set()
    """Those that it has ever had. A day that lacks one of them is a gap."""
    gaps: list[DayRange] = []

    @property
    def gap_days(self) -> set[date]:
        """Every day of the gaps."""
        return {day for gap in self.gaps for day in days_of(*gap)}


class SeriesProgress(BaseModel):
    """How far one series reaches."""

    end: datetime
    overdue_at: datetime | None = None
    """When it counts as stopped, unless more has come. None if no more is expected."""


class Progress(BaseModel):
    """A feed's memory between runs, beside its cursors."""

    datasets: dict[str, DatasetProgress] = {}
    series: dict[str, SeriesProgress] = {}
    read_at: datetime | None = None
    gaps_tried_on: date | None = None
    """The last day on which a run came back for older gaps. None asks the next run to try them all."""

    def note(
        self, area: Area, dataset: Dataset, days: Sequence[date], found: Mapping[str, Values], settled: date
    ) -> None:
        """Take in what the service had for these days. Those from `settled` on are read again anyway."""
        own = self.datasets.setdefault(dataset.name, DatasetProgress())
        if dataset.has_one_of and found:
            found = {dataset.series[0]: Values.joined(list(found.values()))}
        for name, values in found.items():
            end, first_day = moment(values.end.max()), area.days(values.start).min().item()
            known = self.series.setdefault(name, SeriesProgress(end=end))
            known.end = max(known.end, end)
            own.first_day = min(own.first_day or first_day, first_day)
            own.series.add(name)
        hours = [_hours_by_day(area, found.get(name, Values.empty())) for name in own.series] or [{}]
        lacking = {
            day
            for day in days
            # One dataset hands over to the next in the course of a day.
            if dataset.first_day < day < min(settled, dataset.end_day - ONE_DAY)
            and min(each.get(day, 0) for each in hours)
            < (len(area.day(day).hourly) if dataset.has_whole_days else 1)
        }
        own.gaps = ranges_of(own.gap_days - set(days) | lacking)

    def watch_only(self, datasets: Iterable[Dataset]) -> None:
        """Expect nothing more of the series that none of these datasets has."""
        expected = {dataset.stored_as(name) for dataset in datasets for name in dataset.series}
        for name in self.series.keys() - expected:
            self.series[name].overdue_at = None

    def watch(self, dataset: Dataset) -> None:
        """Set when each series of a dataset that has just been read will count as stopped."""
        for name in map(dataset.stored_as, dataset.series):
            if (known := self.series.get(name)) and dataset.overdue_days is not None:
                known.overdue_at = known.end + timedelta(dataset.overdue_days)

    def stopped(self, as_of: datetime) -> list[str]:
        """The series that were overdue by then."""
        due = {name: known.overdue_at for name, known in self.series.items()}
        return sorted(name for name, overdue_at in due.items() if overdue_at and overdue_at < as_of)

    def stop_notices(self, service: str, as_of: datetime) -> list[Notice]:
        """A warning for each series that has stopped."""
        return [
            Notice.warning(
                "series_stopped",
                f"`{name}` has stopped coming from {service}: its last value ends at "
                f"{self.series[name].end:%Y-%m-%dT%H:%MZ}. Check whether the service has replaced the "
                "dataset, and post the values from another source meanwhile.",
            )
            for name in self.stopped(as_of)
        ]

    def gap_notices(self, service: str, dataset: str, asked: Iterable[date]) -> list[Notice]:
        """A warning of the days asked for that are still lacking. Those before its first value are no gap."""
        own = self.datasets.get(dataset, DatasetProgress())
        days = {day for day in own.gap_days.intersection(asked) if day >= (own.first_day or date.max)}
        if not days:
            return []
        latest = ranges_of(days)[::-1]
        named = [str(a) if b - a == ONE_DAY else f"{a} to {b - ONE_DAY}" for a, b in latest[:_RANGES_NAMED]]
        more = " and earlier days" if len(latest) > _RANGES_NAMED else ""
        message = f"{service} lacks values of {dataset} for {', '.join(named)}{more}. Later runs ask again."
        return [Notice.warning("dataset_has_gaps", message)]


def days_of(first: date, end: date) -> list[date]:
    """The days from `first` up to `end`."""
    return [first + timedelta(days) for days in range((end - first).days)]


def ranges_of(days: Iterable[date]) -> list[DayRange]:
    """The days as rising ranges without holes."""
    ranges: list[DayRange] = []
    for day in sorted(days):
        first = ranges.pop()[0] if ranges and ranges[-1][1] == day else day
        ranges.append((first, day + ONE_DAY))
    return ranges


def windows_over(days: Iterable[date], longest: int) -> list[DayRange]:
    """The fewest ranges of at most `longest` days that cover the days, since services count calls."""
    windows: list[DayRange] = []
    for day in sorted(days):
        first = windows.pop()[0] if windows and (day - windows[-1][0]).days < longest else day
        windows.append((first, day + ONE_DAY))
    return windows


def _hours_by_day(area: Area, values: Values) -> dict[date, float]:
    if not len(values):
        return {}
    values = values[np.unique(values.periods(), return_index=True)[1]]
    days, day = np.unique(area.days(values.start), return_inverse=True)
    minutes = np.bincount(day, (values.end - values.start) // np.timedelta64(1, "m"))
    return dict(zip(days.tolist(), (minutes / 60).tolist(), strict=True))
