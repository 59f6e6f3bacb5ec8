"""Accepting a study of wind's effect on an area's price, and reading the last one."""

from datetime import date, timedelta
from itertools import pairwise
from typing import Annotated

import orjson
from pydantic import BaseModel, ConfigDict, Field

from services import store
from services.engine import Answer, enqueue, input_fingerprint, require, standing_warnings
from services.errors import InvalidInput, NotFound
from services.market import Date, is_flow
from services.notices import notice_fields, notices_of
from services.studies.wind_effect.models.selection import LEAST_WIND_DAYS

PRODUCT = "wind_effect"
LONGEST = timedelta(days=3653)
MOST_BORDERS = 30


class WindEffectRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    first: Date | None = Field(
        None, alias="from", description="The first day. By default ten years up to `to`."
    )
    last: Date | None = Field(
        None, alias="to", description="The last day. It is included. By default, that of the last spot price."
    )
    share_edges: list[Annotated[float, Field(gt=0, le=100)]] = Field(
        [0.05, 0.1, 0.16, 0.25, 0.4, 0.6, 0.8, 1.0],
        min_length=1,
        max_length=40,
        description="The rising wind shares that part the `bands`. 1 is wind equal to the load.",
    )


class WindEffects:
    def __init__(self, database: store.Database) -> None:
        self._database = database

    def start(self, area: str, request: WindEffectRequest) -> store.Job:
        if any(low >= high for low, high in pairwise(request.share_edges)):
            mend = "Give each share once, from the lowest to the highest."
            raise InvalidInput("The bands' edges do not rise.", field="share_edges", mend=mend)
        if request.first and request.last:
            check_range(request.first, request.last)
        with self._database.transaction() as connection:
            owner = require(connection, "area", area)
            _check_series(area, store.series_names(connection, owner.id))
            return enqueue(connection, PRODUCT, owner.id, request.model_dump(mode="json", by_alias=True))

    def last(self, area: str) -> Answer:
        with self._database.connection() as connection:
            owner = require(connection, "area", area)
            solved = store.load_job_result(connection, owner.id, PRODUCT, day=None)
            if solved is None:
                mend = f"POST /v1/areas/{area}/wind-effect, and wait for its job."
                raise NotFound(f"Wind's effect in {area!r} has not been studied.", field="area", mend=mend)
            return served(owner, solved.answer, outdated=solved.basis != input_fingerprint(connection, owner))


def served(owner: store.Owner, kept: bytes, *, outdated: bool) -> Answer:
    """A kept result with what holds now: the area's standing warnings come and go."""
    answer = orjson.loads(kept)
    return {**answer, "outdated": outdated, **notice_fields([*notices_of(answer), *standing_warnings(owner)])}


def check_range(first: date, last: date) -> None:
    if not LEAST_WIND_DAYS <= (last - first).days + 1 <= LONGEST.days:
        cause = f"A study takes {LEAST_WIND_DAYS} to {LONGEST.days} days, not from {first} to {last}."
        raise InvalidInput(cause, field="from", mend="Move `from` or `to`.")


def _check_series(area: str, names: list[str]) -> None:
    for either in (("spot_price",), ("wind_forecast",), ("load_forecast", "load")):
        if not set(either) & set(names):
            mend = f"Post {' or '.join(f'`{name}`' for name in either)}."
            raise InvalidInput(f"The area {area!r} has no `{either[0]}`.", field=either[0], mend=mend)
    if (borders := sum(map(is_flow, names))) > MOST_BORDERS:
        cause = f"The area has {borders} flows, and a study takes at most {MOST_BORDERS}."
        raise InvalidInput(cause, field="area", mend="Study an area that has one flow for each neighbour.")
