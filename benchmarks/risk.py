"""What risk aversion did to a wind farm's realised daily imbalance cost, with no server."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.bids import AFTER_ALL, order_costs
from benchmarks.datasets import read_series
from services.bidding.kinds.plant import FITTING_SEEDS
from services.bidding.models import BidRequest, MeritOrder, make_bid, tail
from services.engine import production_model_of
from services.engine.models import (
    History,
    ImbalanceForecast,
    PriceForecast,
    ProductionForecast,
    View,
    arrivals,
    replay,
    run_step,
    steps_from,
)
from services.forecasting.models import MODELS
from services.market import Area, AreaSettings, AssetSettings, Values
from services.scenarios.models import (
    AreaCopula,
    AreaDependence,
    AssetCopula,
    AssetDependence,
    DayMarginals,
    Paths,
    draw,
)

_AREA = Area(AreaSettings(currency="DKK").completed("DK1"))
_FARM = AssetSettings(kind="wind", area="DK1", capacity_mw=160)
_LEARN_FROM, _LAST = date(2016, 1, 1), date(2017, 12, 30)
_ALPHA, _SCENARIOS = 0.05, 500
_REQUESTS = {
    "point": BidRequest(strategy="point", risk=True, alpha=_ALPHA),
    "median": BidRequest(risk=True, alpha=_ALPHA),
    "recommended": BidRequest(risk=True, alpha=_ALPHA),
    **{
        f"aversion_{percent}": BidRequest(strategy="cvar", risk_aversion=percent / 100, alpha=_ALPHA)
        for percent in (0, 20, 50, 100)
    },
    "by_period": BidRequest(strategy="cvar", cvar_of="period", alpha=_ALPHA),
}


def run(data: Path) -> dict[str, float]:
    since = _AREA.day(_LEARN_FROM).edges[0]
    market = {
        name: values[values.start >= since]
        for name, values in read_series(data, "dk1-2013-2017", _AREA).items()
    }
    farm = read_series(data, "windfarm-2017", _AREA)
    history, prices, costs, limits = History(farm), History(market), [], []
    for day, production, imbalance, paths, fitting_paths in _days(market, farm):
        grid, rules = _AREA.day(day), _AREA.rules(day)
        bids = [
            make_bid(
                request,
                day=grid,
                rules=rules,
                asset=_FARM,
                production=production,
                imbalance=None if name == "median" else imbalance,
                paths=paths,
                fitting_paths=fitting_paths,
                merit_order=MeritOrder.single(_FARM.marginal_cost),
            )
            for name, request in _REQUESTS.items()
        ]
        real = history.values("production", grid, AFTER_ALL)
        cost = order_costs(_AREA, prices, day, np.array([bid.bid_mw for bid in bids]), real).sum(axis=1)
        if not np.isnan(cost).any():
            costs.append(cost)
            limits.append([(bid.risk.cost_var, bid.risk.cost_cvar) for bid in bids if bid.risk])
    figures: dict[str, float] = {"days": len(costs)}
    even = np.full(len(costs), 1 / len(costs))
    for name, cost, (var, cvar) in zip(
        _REQUESTS, np.transpose(costs), np.transpose(limits, (1, 2, 0)), strict=True
    ):
        figures |= {
            f"{name}_mean": round(cost.mean()),
            f"{name}_cvar": round(tail(cost, even, _ALPHA)[1]),
            f"{name}_beyond_var": round(float(100 * np.mean(cost > var)), 1),
            f"{name}_foreseen_cvar": round(cvar.mean()),
        }
    for figure in ("mean", "cvar"):
        ratio = figures[f"aversion_50_{figure}"] / figures[f"recommended_{figure}"]
        figures[f"realised_{figure}_over_recommended"] = round(ratio, 3)
    return figures


def _days(
    market: Mapping[str, Values], farm: Mapping[str, Values]
) -> Iterator[tuple[date, ProductionForecast, ImbalanceForecast, Paths, Paths]]:
    """Each day's forecasts and paths. Spot only decides what clears, so the quicker model will do."""
    models = [*(model() for model in MODELS["area"] if model.name in ("two_step", "ridge")), AreaCopula()]
    said = {key: output for step in replay(models, _AREA, market) for key, output in step.items()}
    forecasts = {key: output for key, output in said.items() if not isinstance(output, Exception)}
    own, history = [production_model_of(_FARM)(), AssetCopula()], History(farm)
    for step in steps_from(set().union(*(arrivals(_AREA, values) for values in farm.values()))):
        day = step.day
        view = View(_AREA, _FARM, history, day, step.span, area_forecasts=forecasts)
        production, asset = run_step(own, view, step, [day]).values()
        if day > _LAST or not isinstance(production, ProductionForecast):
            continue
        spot, imbalance, area = (said[model.name, day] for model in models)
        assert isinstance(spot, PriceForecast) and isinstance(imbalance, ImbalanceForecast)
        assert isinstance(area, AreaDependence) and isinstance(asset, AssetDependence)
        distributions = {
            "spot_price": spot.distribution,
            **area.volumes,
            "production": production.distribution,
        }
        marginals = DayMarginals(_AREA.day(day), _AREA.rules(day), distributions, imbalance)
        paths = partial(draw, [marginals], area, asset, count=_SCENARIOS, capacity=_FARM.capacity_mw)
        yield day, production, imbalance, paths(seed=0), paths(seed=FITTING_SEEDS)
