"""The time to draw and to reduce joint paths, on simulated data."""

import time
import tracemalloc
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import get_args

from services.bidding.models import BidRequest, Objective, make_bid
from services.engine import models_for
from services.engine.models import ImbalanceForecast, Outputs, PriceForecast, ProductionForecast, replay
from services.market import Area, AreaSettings, AssetSettings, Rules, Settlement
from services.operations import FARM_CAPACITY_MW, simulate
from services.scenarios.models import AreaDependence, AssetDependence, DayMarginals, Paths, draw, reduce_paths

_FIRST, _DAY = date(2025, 11, 1), date(2025, 12, 5)
_AREA = Area(AreaSettings().completed("DK1"))
_FARM = AssetSettings(kind="wind", area="DK1", capacity_mw=FARM_CAPACITY_MW)


def run(data: Path) -> dict[str, float]:
    paths_of, production = _drawer()
    thousand = paths_of(1000)
    figures = {
        "periods": len(thousand.start),
        "series": len(thousand.series),
        "draw_1000_seconds": _seconds(lambda: paths_of(1000)),
        "draw_10000_seconds": _seconds(lambda: paths_of(10_000)),
        "reduce_1000_to_50_seconds": _seconds(lambda: reduce_paths(thousand, 50)),
    }
    figures["cvar_500_seconds"] = _slowest_cvar_bid(paths_of(500), production)
    figures["draw_growth"] = figures["draw_10000_seconds"] / figures["draw_1000_seconds"]
    tracemalloc.start()
    paths_of(10_000)
    reduce_paths(paths_of(3000), 50)
    figures["peak_allocated_mb"] = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return figures


def _drawer() -> tuple[Callable[[int], Paths], ProductionForecast]:
    """Draws any number of paths of a day of 96 periods, for an area and a wind farm."""
    area, farm = _AREA, _FARM
    simulation, said = simulate(area, _FIRST, _DAY), Outputs()
    for asset, series in ((None, simulation.market), (farm, simulation.farm)):
        for outputs in replay([model() for model in models_for(asset)], area, series, asset):
            said |= outputs
    market, own = said["area_copula", _DAY], said["asset_copula", _DAY]
    assert isinstance(market, AreaDependence)
    assert isinstance(own, AssetDependence)
    spot, imbalance, production = (said[name, _DAY] for name in (market.spot_model, "ridge", "production"))
    assert isinstance(spot, PriceForecast)
    assert isinstance(imbalance, ImbalanceForecast)
    assert isinstance(production, ProductionForecast)
    distributions = {"spot_price": spot.distribution, **market.volumes, "production": production.distribution}
    days = [DayMarginals(area.day(_DAY), area.rules(_DAY), distributions, imbalance)]
    return lambda count: draw(days, market, own, count=count, seed=0, capacity=FARM_CAPACITY_MW), production


def _slowest_cvar_bid(paths: Paths, production: ProductionForecast) -> float:
    """Each problem is solved once, because a repeat would be remembered."""
    bid = partial(
        make_bid, day=_AREA.day(_DAY), asset=_FARM, production=production, imbalance=None, paths=paths
    )
    times = []
    for settlement, objective, aversion in product(get_args(Settlement), get_args(Objective), (0.5, 1.0)):
        request = BidRequest(strategy="cvar", objective=objective, risk_aversion=aversion, time_limit=60)
        rules = Rules(settlement=settlement, imbalance_fee=1)
        times.append(_seconds(partial(bid, request, rules=rules), repeats=1))
    return max(times)


def _seconds(action: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return median(times)
