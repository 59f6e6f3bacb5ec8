"""Feeds from the publishers' services."""

from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Path, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.jobs import JobFor, UtcInstant, accept
from app.api.notices import WithNotices
from app.api.parameters import AreaId, AssetId, TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.ingest import FeedSource, FeedState
from services.market import ONE_DAY, Date
from services.notices import notice_fields

router = APIRouter(prefix="/v1", tags=["feeds"])
_OF_AREA, _OF_ASSET = "/areas/{area}/feeds/{source}", "/assets/{asset}/feeds/{source}"

Source = Annotated[FeedSource, Path(description="The publisher's service.", examples=["energinet"])]
WeatherSource = Annotated[
    Literal["open-meteo"], Path(description="The weather service.", examples=["open-meteo"])
]


class FeedSettings(BaseModel):
    model_config = ConfigDict(extra="forbid")

    first: Date | None = Field(
        None,
        alias="from",
        description="The first delivery day. By default the feed's own, or two years back.",
    )
    last: Date | None = Field(
        None,
        alias="to",
        description="The last delivery day. It is included. By default, all that is published.",
    )
    every_minutes: int | None = Field(None, ge=5, le=10_080, description="Repeat this often. Null runs once.")


class FeedSeries(BaseModel):
    name: str = Field(examples=["spot_price"])
    end: UtcInstant = Field(description="The end of the last period that the service has given.")
    stopped: bool = Field(description="Whether later values are overdue.", examples=[False])


class FeedGap(BaseModel):
    model_config = ConfigDict(validate_by_name=True)

    dataset: str = Field(examples=["ImbalancePrice"])
    first: date = Field(alias="from")
    last: date = Field(alias="to", description="Included.")


class FeedRun(WithNotices):
    """The result of one run of a feed."""

    stored: int = Field(examples=[96])
    unchanged: int = Field(examples=[288])
    revised: int = Field(examples=[0])
    catch_up: str | None = Field(description="The job in which the models learn them.", examples=[None])


class Feed(WithNotices):
    model_config = ConfigDict(validate_by_name=True)

    source: str = Field(examples=["energinet"])
    first: date = Field(alias="from")
    last: date | None = Field(alias="to", description="Included.", examples=[None])
    every_minutes: int | None = Field(examples=[60])
    next_run_at: UtcInstant | None
    cursors: dict[str, date] = Field(description="By dataset, the day from which the next run reads.")
    series: list[FeedSeries]
    gaps: list[FeedGap] = Field(description="The days for which the service lacked values. Runs ask again.")
    job: JobFor[FeedRun] | None = Field(description="The last run, with its result or its problem.")

    @classmethod
    def of(cls, state: FeedState, now: datetime) -> "Feed":
        feed, stopped = state.feed, state.stopped(now)
        return cls(
            source=feed.source,
            first=feed.first_day,
            last=state.last_day,
            every_minutes=feed.every_minutes,
            next_run_at=feed.due_at,
            cursors={name: date.fromisoformat(until) for name, (_, until) in feed.cursors.items()},
            series=[
                FeedSeries(name=name, end=known.end, stopped=name in stopped)
                for name, known in sorted(state.progress.series.items())
            ],
            gaps=[
                FeedGap(dataset=name, first=first, last=end - ONE_DAY)
                for name, dataset in sorted(state.progress.datasets.items())
                for first, end in dataset.gaps
            ],
            job=state.last_run and JobFor[FeedRun].model_validate(state.last_run),
            **notice_fields(state.notices(now)),
        )


SettingsBody = Annotated[FeedSettings, Body(examples=[{"from": "2025-01-01", "every_minutes": 60}])]


def _started(desk: TheDesk, response: Response, state: FeedState) -> Feed:
    assert state.last_run is not None
    accept(response, state.last_run)
    return Feed.of(state, desk.clock())


@router.put(_OF_AREA, status_code=202, responses=documented(NotFound))
def put_feed(desk: TheDesk, area: AreaId, source: Source, response: Response, settings: SettingsBody) -> Feed:
    """Fill an area from a publisher's service, once or repeatedly. It resumes where the last run stopped.

    An absent area that is named like a preset is created. The job's result counts the values, and names the
    `catch_up` job in which the models learn them, if they need one.
    """
    return _started(desk, response, desk.feeds.put(area, source, **dict(settings)))


@router.get(_OF_AREA, responses=documented(NotFound))
def get_feed(desk: TheDesk, area: AreaId, source: Source) -> Feed:
    """A feed's range and schedule, how far it has come, its gaps and stopped series, and its last run."""
    return Feed.of(desk.feeds.get(area, source), desk.clock())


@router.post(f"{_OF_AREA}/stop", responses=documented(NotFound))
def stop_feed(desk: TheDesk, area: AreaId, source: Source) -> Feed:
    """Cancel a feed's run and stop it repeating. The next PUT resumes it."""
    return Feed.of(desk.feeds.stop(area, source), desk.clock())


@router.delete(_OF_AREA, status_code=204, responses=documented(NotFound))
def delete_feed(desk: TheDesk, area: AreaId, source: Source) -> None:
    """Stop a feed and forget how far it has come. The values that it stored stay."""
    desk.feeds.delete(area, source)


@router.put(_OF_ASSET, status_code=202, responses=documented(NotFound))
def put_asset_feed(
    desk: TheDesk, asset: AssetId, source: WeatherSource, response: Response, settings: SettingsBody
) -> Feed:
    """Fetch the weather forecasts at an asset's `latitude` and `longitude`, once or repeatedly.

    Past days get what was forecast before their gates. Open-Meteo's free tier is not for commercial use.
    """
    return _started(desk, response, desk.feeds.put(asset, source, kind="asset", **dict(settings)))


@router.get(_OF_ASSET, responses=documented(NotFound))
def get_asset_feed(desk: TheDesk, asset: AssetId, source: WeatherSource) -> Feed:
    """An asset's weather feed: its schedule, its gaps and stopped series, and its last run."""
    return Feed.of(desk.feeds.get(asset, source, kind="asset"), desk.clock())


@router.post(f"{_OF_ASSET}/stop", responses=documented(NotFound))
def stop_asset_feed(desk: TheDesk, asset: AssetId, source: WeatherSource) -> Feed:
    """Cancel the run of an asset's weather feed, and stop it repeating."""
    return Feed.of(desk.feeds.stop(asset, source, kind="asset"), desk.clock())


@router.delete(_OF_ASSET, status_code=204, responses=documented(NotFound))
def delete_asset_feed(desk: TheDesk, asset: AssetId, source: WeatherSource) -> None:
    """Stop an asset's weather feed and forget how far it has come. The values stay."""
    desk.feeds.delete(asset, source, kind="asset")
