"""What the connectors share: datasets, their windows, and replies turned into series."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import ClassVar

from services.engine import Upload
from services.errors import FeedFailed, InvalidInput
from services.ingest.feeds.calls import Caller, Reply
from services.ingest.publishers.piece import NoData
from services.ingest.upload import read_upload
from services.market import Area, moment

AFTER_THE_GATE = time(18)
_LATE_NAMES = {"wind_forecast": "wind_forecast_late", "solar_forecast": "solar_forecast_late"}
"""A model that learns from an input which it never has at the gate does worse than one without it."""


@dataclass(frozen=True)
class Dataset:
    name: str
    series: tuple[str, ...]
    """What it is asked for. A reply's other series are left out."""
    window_days: int
    revised_days: int = 14
    """Values younger than this may still change, so every run reads them again."""
    published: time | None = None
    """When it appears on the day before delivery, if not at its series' usual time."""
    first_day: date = date.min
    end_day: date = date.max
    query: Mapping[str, str] = field(default_factory=dict)

    def windows(self, first: date, end: date) -> list[tuple[date, date]]:
        """The requests' ranges for the days from `first` up to `end`."""
        first, end = max(first, self.first_day), min(end, self.end_day)
        starts = [first + timedelta(days) for days in range(0, (end - first).days, self.window_days)]
        return list(zip(starts, [*starts[1:], end], strict=False))


class Connector(ABC):
    """One service, asked about one area. Its URL and token come from the environment alone."""

    title: ClassVar[str]
    url_variable: ClassVar[str]
    default_url: ClassVar[str]
    token_variable: ClassVar[str | None] = None
    zones: ClassVar[Collection[str]]
    datasets: ClassVar[tuple[Dataset, ...]]

    def __init__(self, area: Area, check: Callable[[], None]) -> None:
        self.area, self.zone = area, self.zone_of(area)
        token = os.environ.get(self.token_variable, "").strip() if self.token_variable else ""
        if self.token_variable and not token:
            mend = f"Set {self.token_variable} for `gatebid serve` or `gatebid worker`, and start it again."
            raise FeedFailed(f"The worker has no token for {self.title}.", mend=mend)
        self.caller = Caller(self.title, os.environ.get(self.url_variable) or self.default_url, check, token)

    @classmethod
    def zone_of(cls, area: Area) -> str:
        zone = area.settings.preset
        if zone is None or zone not in cls.zones:
            cause = f"{cls.title} has no data for {zone or 'an area without a preset'}."
            raise InvalidInput(cause, field="area", mend=f"Its zones are {', '.join(cls.zones)}.")
        return zone

    def close(self) -> None:
        self.caller.close()

    def read(self, dataset: Dataset, first: date, end: date) -> Iterator[Upload]:
        """The values of these days. `FeedFailed` is about the service, other errors about the dataset."""
        since, until = (self.area.day(day).edges[0] for day in (first, end))
        for content in self.replies(dataset, moment(since), moment(until)):
            try:
                upload = read_upload(content, area=self.area, asset=None, name=dataset.name)
            except NoData:
                continue
            series = {}
            for name, values in upload.series.items():
                asked = values[(values.start >= since) & (values.start < until)]
                if name in dataset.series and len(asked):
                    series[_LATE_NAMES.get(name, name) if dataset.published == AFTER_THE_GATE else name] = (
                        asked
                    )
            if series:
                yield replace(upload, series=series, published=dataset.published)

    @abstractmethod
    def replies(self, dataset: Dataset, since: datetime, until: datetime) -> Iterator[bytes]:
        """The documents that hold the range's values, if it has any."""

    def refusal(self, dataset: Dataset, reply: Reply) -> InvalidInput:
        mend = "Check that the service still offers it for this zone."
        return InvalidInput(f"{self.title} answered {reply.excerpt()} for {dataset.name}.", mend=mend)

    def stuck(self, dataset: Dataset) -> FeedFailed:
        mend = "Run it again later, or sync a shorter range."
        return FeedFailed(f"{self.title}'s pages of {dataset.name} do not advance.", mend=mend)
