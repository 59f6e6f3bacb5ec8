"""Feeds from the publishers' services."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Body, Path, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.jobs import Job, UtcInstant, accept
from app.api.parameters import AreaId, TheDesk
from app.api.problems import documented
from services.errors import NotFound
from services.ingest import FeedSource, FeedState
from services.market import Date

router = APIRouter(prefix="/v1/areas/{area}/feeds/{source}", tags=["feeds"])

Source = Annotated[FeedSource, Path(description="The publisher's service.", examples=["energinet"])]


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


class Feed(BaseModel):
    model_config = ConfigDict(validate_by_name=True)

    source: str = Field(examples=["energinet"])
    first: date = Field(alias="from")
    last: date | None = Field(alias="to", description="Included.", examples=[None])
    every_minutes: int | None = Field(examples=[60])
    next_run_at: UtcInstant | None
    cursors: dict[str, date] = Field(description="By dataset, the day from which the next run reads.")
    job: Job | None = Field(description="The last run, with its result or its problem.")

    @classmethod
    def of(cls, state: FeedState) -> "Feed":
        feed = state.feed
        return cls(
            source=feed.source,
            first=feed.first_day,
            last=state.last_day,
            every_minutes=feed.every_minutes,
            next_run_at=feed.due_at,
            cursors={name: date.fromisoformat(until) for name, (_, until) in feed.cursors.items()},
            job=state.last_run and Job.model_validate(state.last_run),
        )


@router.put("", status_code=202, responses=documented(NotFound))
def put_feed(
    desk: TheDesk,
    area: AreaId,
    source: Source,
    response: Response,
    settings: Annotated[FeedSettings, Body(examples=[{"from": "2025-01-01", "every_minutes": 60}])],
) -> Feed:
    """Fill an area from a publisher's service, once or repeatedly. It resumes where the last run stopped.

    An absent area that is named like a preset is created. The job's result counts the values, and names the
    `catch_up` job in which the models learn them, if they need one.
    """
    state = desk.feeds.put(area, source, **dict(settings))
    assert state.last_run is not None
    accept(response, state.last_run)
    return Feed.of(state)


@router.get("", responses=documented(NotFound))
def get_feed(desk: TheDesk, area: AreaId, source: Source) -> Feed:
    """A feed's range and schedule, how far it has come, and its last run."""
    return Feed.of(desk.feeds.get(area, source))


@router.post("/stop", responses=documented(NotFound))
def stop_feed(desk: TheDesk, area: AreaId, source: Source) -> Feed:
    """Cancel a feed's run and stop it repeating. The next PUT resumes it."""
    return Feed.of(desk.feeds.stop(area, source))


@router.delete("", status_code=204, responses=documented(NotFound))
def delete_feed(desk: TheDesk, area: AreaId, source: Source) -> None:
    """Stop a feed and forget how far it has come. The values that it stored stay."""
    desk.feeds.delete(area, source)
