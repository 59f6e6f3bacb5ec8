"""A kind of asset in one file: an engine that sells its whole capacity at any price above its fuel cost."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from services.bidding import Order, points
from services.bidding.models import step_curve
from services.engine import AssetKind, declare_kind, periods
from services.errors import InvalidInput
from services.evaluation import Ledger, Settled, load_history, named_choices
from services.market import instant


class EngineSettings(BaseModel):
    fuel_cost: float


class Choice(BaseModel):
    strategy: Literal["recommended"] = "recommended"


class EngineKind(AssetKind):
    name = "engine"
    setting_values = ("engine",)
    section = EngineSettings

    def check_series(self, settings, name, values):
        raise InvalidInput("An engine takes no series.", field=name, mend="Leave it out.")

    def bid(self, answers, asked, options):
        options.refuse_all_but(asset="an engine", mend="Leave it out.")

        def derive(asset, day, recorded):
            grid, mw = asset.area.day(day), asset.asset.capacity_mw
            curve = points(step_curve(mw, fuel_cost(asset), asset.area.rules(day)))
            rows = [row | {"points": curve} for row in periods(grid, bid_mw=np.full(len(grid), mw))]
            return {"currency": asset.area.currency, "periods": rows}

        return answers.serve("asset", asked, "bid", {"strategy": "recommended"}, [], derive)

    def order(self, asset, bid):
        return Order.read(bid)

    def check_backtest(self, connection, asset, request):
        named_choices(request, Choice)

    def backtest(self, connection, asset, request, now, report):
        ledger, prices = (
            Ledger(),
            load_history(connection, asset, asset.area_id, request.days, ["spot_price"]),
        )
        for day in request.days:
            grid = asset.area.day(day)
            spot = prices.values("spot_price", grid, instant(now))
            revenue = spot[spot > fuel_cost(asset)].sum() * asset.asset.capacity_mw / grid.periods_per_hour
            # The first result is the rival's, which here never runs.
            ledger.enter(day, len(grid), [Settled(0, 0, 0), Settled(revenue, 0, 0)])
        return ledger, named_choices(request, Choice)


def fuel_cost(asset):
    return EngineSettings.model_validate(asset.asset.engine).fuel_cost


declare_kind(EngineKind())
