"""What the connectors share: datasets, their windows, and replies turned into series."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import ClassVar

from services.engine import Upload
from services.errors import FeedFailed, InvalidInput
from services.ingest.feeds.calls import Caller, Reply
from services.ingest.options import ReadOptions
from services.ingest.publishers.piece import NoData
from services.ingest.upload import read_upload
from services.market import Area, AssetSettings, ExchangeRates, moment
from services.notices import Notice

AFTER_THE_GATE = time(18)
IMBALANCE_PRICES = ("imbalance_price", "up_price", "down_price")
_LATE_NAMES = {"wind_forecast": "wind_forecast_late", "solar_forecast": "solar_forecast_late"}
"""A model that learns from an input which it never has at the gate does worse than one without it."""


@dataclass(frozen=True)
class Dataset:
    """One thing to ask a service for, and what to expect of it."""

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
    overdue_days: int | None = 3
    """A series has stopped once its last value ended this long ago. None does not watch for that."""
    days_ahead: int = 2
    """It is read up to this many days after today's start."""
    has_one_of: bool = False
    """Whether a period has only some of the series, which then count as one."""
    has_whole_days: bool = True
    is_live: bool = False
    """Whether it is the newest forecast, which has no past days to read."""

    @property
    def is_essential(self) -> bool:
        """Whether a run that cannot read it has failed."""
        return self.is_live or "spot_price" in self.series

    def stored_as(self, series: str) -> str:
        """The name under which one of its series is stored."""
        return _LATE_NAMES.get(series, series) if self.published == AFTER_THE_GATE else series

    def windows(self, first: date, end: date) -> list[tuple[date, date]]:
        """The requests' ranges for the days from `first` up to `end`."""
        first, end = max(first, self.first_day), min(end, self.end_day)
        starts = [first + timedelta(days) for days in range(0, (end - first).days, self.window_days)]
        return list(zip(starts, [*starts[1:], end], strict=False))


class Connector(ABC):
    """One service, asked about one area or asset. Its URL and token come from the environment alone."""

    title: ClassVar[str]
    url_variable: ClassVar[str]
    default_url: ClassVar[str]
    token_variable: ClassVar[str | None] = None
    zones: ClassVar[Collection[str]]
    datasets: ClassVar[tuple[Dataset, ...]]

    def __init__(
        self,
        area: Area,
        check: Callable[[], None],
        *,
        asset: AssetSettings | None = None,
        rates: ExchangeRates | None = None,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self.area, self.asset, self.rates, self.clock = area, asset, rates, clock
        self.zone = self.place_of(area, asset)
        self.notices: list[Notice] = []
        """What every run must tell about the service itself."""
        self.caller = self._connect(check)

    def _connect(self, check: Callable[[], None]) -> Caller:
        token = os.environ.get(self.token_variable, "").strip() if self.token_variable else ""
        if self.token_variable and not token:
            mend = f"Set {self.token_variable} for `gatebid serve` or `gatebid worker`, and start it again."
            raise FeedFailed(f"The worker has no token for {self.title}.", mend=mend)
        return Caller(self.title, os.environ.get(self.url_variable) or self.default_url, check, token)

    @classmethod
    def place_of(cls, area: Area, asset: AssetSettings | None) -> str:
        """What the service is asked about. Refuses an area or asset for which it has no data."""
        if asset is not None:
            mend = f"Set this feed for the area {asset.area}. An asset can have `open-meteo`."
            raise InvalidInput(f"{cls.title} has no data for single assets.", field="source", mend=mend)
        return cls.zone_of(area)

    @classmethod
    def zone_of(cls, area: Area) -> str:
        """The area's preset, if the service covers it."""
        zone = area.settings.preset
        if zone is None or zone not in cls.zones:
            cause = f"{cls.title} has no data for {zone or 'an area without a preset'}."
            raise InvalidInput(cause, field="area", mend=f"Its zones are {', '.join(cls.zones)}.")
        return zone

    def close(self) -> None:
        """Close its connections."""
        self.caller.close()

    def offered(self) -> tuple[Dataset, ...]:
        """The datasets to read for this area or asset, in order."""
        return self.datasets

    def read(self, dataset: Dataset, first: date, end: date) -> Iterator[Upload]:
        """The values of these days. `FeedFailed` is about the service, other errors about the dataset."""
        since, until = (self.area.day(day).edges[0] for day in (first, end))
        for content in self.replies(dataset, moment(since), moment(until)):
            try:
                upload = self._upload(dataset, content)
            except NoData:
                continue
            series = {}
            for name, values in upload.series.items():
                asked = values[(values.start >= since) & (values.start < until)]
                if name in dataset.series and len(asked):
                    series[dataset.stored_as(name)] = asked
            if series:
                yield replace(upload, series=series, published=dataset.published)

    def _upload(self, dataset: Dataset, content: bytes, zone: str | None = None) -> Upload:
        options = ReadOptions(zone=zone)
        return read_upload(
            content, area=self.area, asset=None, name=dataset.name, options=options, rates=self.rates
        )

    @abstractmethod
    def replies(self, dataset: Dataset, since: datetime, until: datetime) -> Iterator[bytes]:
        """The documents that hold the range's values, if it has any."""

    def refusal(self, dataset: Dataset, reply: Reply) -> InvalidInput:
        """The error for a reply that holds no document."""
        mend = "Check that the service still offers it for this zone."
        return InvalidInput(f"{self.title} answered {reply.excerpt()} for {dataset.name}.", mend=mend)

    def stuck(self, dataset: Dataset) -> FeedFailed:
        """The error for pages that repeat."""
        mend = "Run it again later, or sync a shorter range."
        return FeedFailed(f"{self.title}'s pages of {dataset.name} do not advance.", mend=mend)
