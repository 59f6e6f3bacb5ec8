"""Days of NO1's real prices, each with what the service's default models said at its gate."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from benchmarks.bids import AFTER_ALL
from benchmarks.datasets import read_series
from services.bidding.kinds.river import DayAheadRequest
from services.bidding.kinds.river.models import typical_price
from services.engine import models_for
from services.engine.models import History, ImbalanceForecast, PriceForecast, replay
from services.forecasting import IMBALANCE_MODEL
from services.market import Area, AreaSettings, Array, Rules, Values
from services.scenarios.models import AreaCopula, AreaDependence, DayMarginals, Paths, draw

AREA = Area(AreaSettings().completed("NO1"))
_LEARNT_FROM = date(2024, 1, 1)
_REQUEST = DayAheadRequest()


@dataclass(frozen=True)
class Day:
    """One delivery day."""

    date: date
    rules: Rules
    edges: Array
    paths: Paths
    point: Array
    real: Array
    week_before: list[Array]
    """The spot prices of the six days before, the oldest first."""

    @property
    def week_price(self) -> float:
        """The price from which the service derives the water's value at the gate."""
        return typical_price([*self.week_before, self.paths.probability @ self.paths.series["spot_price"]])


def read_market(data: Path) -> History:
    """The hourly spot prices, and the balancing prices by quarter."""
    return History(_series(data))


def _series(data: Path) -> dict[str, Values]:
    quarterly = read_series(data, "no1-2024-2025-quarterly", AREA)
    balancing = {name: quarterly[name] for name in ("up_price", "down_price", "imbalance_price")}
    return read_series(data, "no1-2024-2025-hourly", AREA) | balancing


def forecast_days(data: Path, wanted: Collection[date]) -> Iterator[Day]:
    """Fold the models up to the last of the wanted days, and yield each of those."""
    first, last = AREA.day(_LEARNT_FROM).edges[0], AREA.day(max(wanted)).edges[-1]
    market = {name: each[(each.start >= first) & (each.start < last)] for name, each in _series(data).items()}
    history, models = History(market), [model() for model in models_for(None)]
    for said in replay(models, AREA, market):
        for day in sorted({day for name, day in said if name == AreaCopula.name and day in wanted}):
            grid, rules, area = AREA.day(day), AREA.rules(day), said[AreaCopula.name, day]
            assert isinstance(area, AreaDependence)
            spot, imbalance = said[area.spot_model, day], said[IMBALANCE_MODEL, day]
            assert isinstance(spot, PriceForecast)
            assert isinstance(imbalance, ImbalanceForecast)
            marginals = DayMarginals(grid, rules, {"spot_price": spot.distribution}, imbalance)
            paths = draw([marginals], area, None, count=_REQUEST.scenarios, seed=_REQUEST.seed)
            *before, real = (
                history.values("spot_price", AREA.day(day - timedelta(days=back)), AFTER_ALL)
                for back in range(6, -1, -1)
            )
            yield Day(day, rules, grid.edges, paths, spot.point, real, before)
