"""Joint paths, drawn from the records."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cache

from services import store
from services.engine import Recorded, load_inputs, records, require
from services.engine.models import (
    Distribution,
    ImbalanceForecast,
    Outputs,
    PriceForecast,
    ProductionForecast,
    Step,
    View,
)
from services.errors import InvalidInput
from services.forecasting import IMBALANCE_MODEL
from services.forecasting.models import deliverable
from services.market import ONE_DAY
from services.notices import Notice
from services.scenarios.models.area_copula import SPOT_MODELS, AreaCopula, AreaDependence
from services.scenarios.models.asset_copula import AssetCopula, AssetDependence
from services.scenarios.models.continuation import Continuation
from services.scenarios.models.drawing import DayMarginals, draw
from services.scenarios.models.later_days import (
    DEPENDENCE_HISTORY,
    RecentDays,
    imbalance_outlook,
    learn_continuation,
)
from services.scenarios.models.paths import Paths
from services.scenarios.models.reduction import Reduction, check_reduction, reduce_paths

MOST_PATH_PERIODS = 1_000_000
"""Paths times periods: 10,000 paths of the longest day in quarters."""


@dataclass(frozen=True)
class Subject:
    """Whose paths, from which day. While it and the owner's revision stay the same, so do the paths."""

    owner: store.Owner
    day: date

    @property
    def version(self) -> str:
        owner = self.owner
        return f"{owner.id} {owner.area_id} {owner.revision} {owner.up_to_date} {self.day}"


class Scenarios:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def subject(self, area: str, asset: str | None, day: date | None) -> Subject:
        """One query, and no record read: all that an unchanged poll costs."""
        with self._database.connection() as connection:
            owner = require(connection, "asset", asset) if asset else require(connection, "area", area)
            if owner.asset and owner.asset.area != area:
                require(connection, "area", area)
                mend = f"Ask /v1/areas/{owner.asset.area}/scenarios for it."
                raise InvalidInput(f"The asset {asset!r} is not in {area!r}.", field="asset", mend=mend)
        return Subject(owner, day or owner.area.next_day(self._clock()))

    def paths(
        self,
        subject: Subject,
        *,
        count: int,
        seed: int,
        days: int,
        reduce_to: int | None,
        reduction: Reduction,
    ) -> Paths:
        if reduce_to is not None:
            check_reduction(count, reduce_to, reduction)
        with self._database.connection() as connection:
            paths = draw_paths(
                connection, subject.owner, subject.day, count=count, seed=seed, days=days, now=self._clock()
            )
        return paths if reduce_to is None else reduce_paths(paths, reduce_to, reduction)


def draw_paths(
    connection: store.Connection,
    owner: store.Owner,
    day: date,
    *,
    count: int,
    seed: int,
    days: int = 1,
    now: datetime,
    imbalance_model: str = IMBALANCE_MODEL,
) -> Paths:
    """An area's paths, or an asset's with as much of its area's as can be drawn, as known at `day`'s gate."""
    later = [day + lead * ONE_DAY for lead in range(1, days)]
    _check_size(count, sum(len(owner.area.day(each)) for each in (day, *later)))
    models = [AreaCopula.name, AssetCopula.name, *SPOT_MODELS, imbalance_model]
    recorded = Recorded(connection, owner, day, models, now)
    distributions: dict[str, Distribution] = {}
    warnings: list[Notice] = []
    area = (recorded.optional if owner.asset else recorded.required)(AreaCopula.name, AreaDependence)
    spot = recorded.optional(area.spot_model, PriceForecast) if area else None
    asset = imbalance = available = None
    if area and spot:
        distributions |= {"spot_price": spot.distribution, **area.volumes}
        imbalance = recorded.optional(imbalance_model, ImbalanceForecast)
        warnings += spot.warnings
        warnings += imbalance.warnings if imbalance else [_NO_BALANCING]
    else:
        warnings.append(_NO_PRICES)
    if owner.asset:
        production = recorded.production()
        distributions["production"], available = production.distribution, production.available
        warnings += production.warnings
        asset = recorded.optional(AssetCopula.name, AssetDependence)
        asset = asset or AssetCopula().dependence(day, owner.area.day(day))
    marginals = [
        DayMarginals(owner.area.day(day), owner.area.rules(day), distributions, imbalance, available)
    ]
    continuation = None
    if later:
        outputs = records.load(connection, owner, recorded.models, later[0], later[-1])
        marginals, continuation = _with_later_days(
            connection, owner, marginals[0], later, outputs, imbalance_model, warnings
        )
    capacity = (owner.asset and owner.asset.largest_capacity_mw) or float("inf")
    paths = draw(marginals, area, asset, count=count, seed=seed, capacity=capacity, continuation=continuation)
    return replace(paths, warnings=list(dict.fromkeys([*recorded.warnings, *warnings])))


_NO_PRICES = Notice.warning(
    "paths_without_prices", "The area has no spot price forecast for this day, so the paths have no prices."
)
_NO_BALANCING = Notice.warning(
    "paths_without_balancing_prices",
    "The area has no imbalance forecast for this day, so the paths have no balancing prices.",
)


def _check_size(count: int, periods: int) -> None:
    if count * periods > MOST_PATH_PERIODS:
        cause = f"{count} paths of {periods} periods are more than the limit of {MOST_PATH_PERIODS:,} in all."
        mend = f"Ask for at most {MOST_PATH_PERIODS // periods} paths, or for fewer days."
        raise InvalidInput(cause, field="count", mend=mend)


def _with_later_days(
    connection: store.Connection,
    owner: store.Owner,
    first: DayMarginals,
    days: list[date],
    outputs: Outputs,
    imbalance_model: str,
    warnings: list[Notice],
) -> tuple[list[DayMarginals], Continuation]:
    """The models' own forecasts where these are no younger than the first day's gate, else an outlook."""
    step = Step(first.day.date)

    @cache
    def view(of_asset: bool) -> View:
        source = owner if of_asset else store.owner_by_id(connection, owner.area_id)
        assert source is not None
        span = step.day - DEPENDENCE_HISTORY, step.span[1]
        return replace(load_inputs(connection, source, *span).view(step), span=span)

    recent = {name: RecentDays(view(name == "production"), name) for name in first.distributions}
    marginals, lacking = [first], dict[str, date]()
    for day in days:
        said = {model: output for (model, of), output in outputs.items() if of == day}
        known, imbalance, grid = dict[str, Distribution](), None, owner.area.day(day)
        area, asset = said.get(AreaCopula.name), said.get(AssetCopula.name)
        if isinstance(area, AreaDependence) and area.step <= step.day:
            known |= area.volumes
            imbalance = said.get(imbalance_model)
            if isinstance(spot := said.get(area.spot_model), PriceForecast):
                known["spot_price"] = spot.distribution
        if isinstance(asset, AssetDependence) and asset.step <= step.day:
            for forecast in said.values():
                if isinstance(forecast, ProductionForecast):
                    known["production"] = forecast.distribution
        unknown = [name for name in first.distributions if name not in known]
        for name in unknown:
            known[name] = recent[name].spread(day, first.distributions[name])
            lacking.setdefault(name, day)
        if first.imbalance is None:
            imbalance = None
        elif not isinstance(imbalance, ImbalanceForecast):
            imbalance = imbalance_outlook(first.imbalance, first.day, grid)
        drawn = {name: known[name] for name in first.distributions}
        available = deliverable(view(True), day) if owner.asset else None
        marginals.append(
            DayMarginals(grid, owner.area.rules(day), drawn, imbalance, available, frozenset(unknown))
        )
    warnings += [
        Notice.warning(
            "paths_follow_recent_days",
            f"From {day}, `{name}` follows recent days: no forecast from the first day's gate is on record.",
        )
        for name, day in lacking.items()
    ]
    return marginals, learn_continuation(recent)
