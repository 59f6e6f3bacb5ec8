"""Studying wind's effect from an area's stored series, and keeping the result."""

from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import date, datetime

import numpy as np
import orjson

from services import store
from services.engine import Answer, input_fingerprint, job_kind, load_on_grid
from services.errors import InvalidInput, NotFound
from services.market import FIRST_DAY, LONGEST_VALUE, ONE_DAY, Array, DeliveryDay, instant, is_flow, stamp
from services.notices import Notice, notice_fields
from services.studies.screening import limit_spikes, spike_notices, without_implausible
from services.studies.wind_effect.models.bands import price_bands
from services.studies.wind_effect.models.capture import wind_capture
from services.studies.wind_effect.models.flows import flow_effect
from services.studies.wind_effect.models.seasons import effect_by_period
from services.studies.wind_effect.models.selection import WindHours, choose_and_score
from services.studies.wind_effect.models.surface import fit_surface
from services.studies.wind_effect.service import LONGEST, PRODUCT, WindEffectRequest, check_range, served

CAVEAT = (
    "This is an association, not a causal effect: season, fuel prices, reservoirs and the neighbours' wind "
    "move with the wind here."
)
_HIGHEST_SHARE = 100
"""Wind of more than this many times the load is a fault in the data."""


class _Stored:
    """An area's series over a run of days, as they are known now. Each is read alone, to bound memory."""

    def __init__(
        self, connection: store.Connection, owner: store.Owner, request: WindEffectRequest, now: datetime
    ) -> None:
        self._connection, self._owner, self._now = connection, owner, instant(now)
        self.names = store.series_names(connection, owner.id)
        last = request.last or self._last_priced_day()
        if request.first:
            check_range(request.first, last)
        end = last + ONE_DAY
        first = request.first or max(end - LONGEST, FIRST_DAY + LONGEST_VALUE)
        self.traded = [owner.area.day(first + n * ONE_DAY) for n in range((end - first).days)]
        self.hourly = [day.hourly for day in self.traded]
        self.screening: dict[str, list[Notice]] = {}

    def values(self, name: str, days: list[DeliveryDay]) -> Array:
        stored = load_on_grid(self._connection, self._owner, [name], days, self._now)
        start, rules = np.concatenate([day.starts for day in days]), self._owner.area.rules(days[-1].date)
        screened, notices = without_implausible(stored, start, (rules.price_floor, rules.price_cap))
        self.screening.setdefault(name, notices)
        return screened.get(name, np.full(len(start), np.nan))

    def fullest(self, wanted: str, stand_in: str, days: list[DeliveryDay]) -> tuple[str, Array]:
        """The wanted series, unless it has under half as many values as its stand-in."""
        values, other = self.values(wanted, days), self.values(stand_in, days)
        too_few = 2 * np.isfinite(values).sum() < np.isfinite(other).sum()
        return (stand_in, other) if too_few else (wanted, values)

    def _last_priced_day(self) -> date:
        start = store.last_start(self._connection, [self._owner.id], ["spot_price"], as_of=self._now)
        if start is None:
            raise InvalidInput("No spot price is known yet.", field="spot_price", mend="Post past prices.")
        # No auction has cleared beyond tomorrow, so a later price has a mistyped date.
        start = min(start, self._now + np.timedelta64(1, "D"))
        return self._owner.area.days(np.array([start]))[0].item()


@job_kind("wind_effect", queue="studies", parameters=WindEffectRequest)
def study_wind_effect(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> Answer:
    request, now = WindEffectRequest.model_validate(job.parameters), clock()
    with database.connection() as connection:
        owner = store.owner_by_id(connection, job.owner_id or 0)
        if owner is None:
            raise NotFound("The area was deleted.", mend="Create it again.")
        solved_from = input_fingerprint(connection, owner)
        found = _study(_Stored(connection, owner, request, now), request, report)
    answer = {"currency": owner.area.currency, "solved_at": stamp(instant(now)), "caveat": CAVEAT, **found}
    encoded = orjson.dumps(answer)
    report(1.0)  # A job that was cancelled meanwhile leaves no result.
    with database.transaction() as connection:
        # The result belongs to no one day, and under a fixed one it replaces the last.
        result = store.JobResult(owner.id, FIRST_DAY, PRODUCT, solved_from, encoded, job.created_at)
        store.save_job_result(connection, result)
    return served(owner, encoded, outdated=False)


def _study(stored: _Stored, request: WindEffectRequest, report: store.Report) -> Answer:
    days = stored.hourly
    day, hour = _dates(days), np.concatenate([each.clock_hour for each in days])
    price, wind = stored.values("spot_price", days), stored.values("wind_forecast", days)
    load_name, load = stored.fullest("load_forecast", "load", days)
    plausible = (load > 0) & (wind >= 0) & (wind <= _HIGHEST_SHARE * load)
    share = np.divide(wind, load, out=np.full(len(load), np.nan), where=plausible)
    hours = WindHours(day, hour, share, price)[np.isfinite(share + price)]
    report(0.2)
    limited = replace(hours, price=limit_spikes(hours.price))
    bandwidth, score = choose_and_score(limited)
    surface = fit_surface(limited.share, limited.hour, limited.price, bandwidth)
    report(0.6)
    capture = _capture(stored, hours)
    borders = {
        name.removeprefix("flow_"): stored.values(name, days) for name in filter(is_flow, stored.names)
    }
    flows, warnings = flow_effect(day, share, borders)
    start = np.concatenate([each.starts for each in days])[np.isfinite(share + price)]
    warnings += spike_notices("spot_price", hours.price, start)
    warnings += [notice for notices in stored.screening.values() for notice in notices]
    if faulty := int((np.isfinite(wind + load) & ~plausible).sum()):
        message = f"{faulty} hours are left out: their wind forecast is negative, or far above the load."
        warnings.append(Notice.warning("implausible_history", message))
    if load_name == "load":
        message = "For want of `load_forecast`, the wind share is of the actual load."
        warnings.append(Notice.warning("study_stand_in", message))
    if capture["weighted_by"] != "wind":
        message = "For want of `wind`, the capture price is weighted by its forecast."
        warnings.append(Notice.warning("study_stand_in", message))
    if score.surface.rmse >= score.hour_only.rmse:
        message = "On the last fifth of the days, the surface did no better than ignoring the wind."
        warnings.append(Notice.warning("study_model_unsuited", message))
    return {
        "from": hours.day[0].item(),
        "to": hours.day[-1].item(),
        "hours": len(hours.day),
        "mean_wind_share": float(hours.share.mean()),
        "surface": {
            "wind_shares": surface.wind_shares.tolist(),
            "price": surface.mean.tolist(),
            "bandwidth": bandwidth,
            "score": score,
        },
        "variation": effect_by_period(limited, bandwidth),
        "bands": price_bands(hours.share, hours.price, request.share_edges),
        "capture": capture,
        "flows": flows,
        **notice_fields(warnings),
    }


def _capture(stored: _Stored, hours: WindHours) -> Answer:
    """In the auction's own periods: hourly means would hide how wind and price move within the hour."""
    first, last = hours.day[[0, -1]].tolist()
    days = [day for day in stored.traded if first <= day.date <= last]
    length = np.repeat([day.minutes / 60 for day in days], list(map(len, days)))
    price = stored.values("spot_price", days)
    name, wind = stored.fullest("wind", "wind_forecast", days)
    if not np.isfinite(price + wind).any():
        name, wind = "wind_forecast", stored.values("wind_forecast", days)
    return {"weighted_by": name, **asdict(wind_capture(_dates(days), length, price, wind))}


def _dates(days: list[DeliveryDay]) -> Array:
    return np.repeat(np.array([day.date for day in days], dtype="datetime64[D]"), list(map(len, days)))
