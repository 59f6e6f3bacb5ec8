"""The declaration of a plant that is bid from a production forecast."""

from collections.abc import Mapping
from datetime import date, datetime
from functools import partial
from typing import ClassVar

from pydantic import BaseModel

from services import store
from services.bidding.intraday.series import check_commitment
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.plant.backtest import backtest_choices, replay_plant
from services.bidding.kinds.plant.bids import Bids
from services.bidding.kinds.plant.intraday import plant_delivery, plant_output, plant_supply
from services.bidding.kinds.plant.merit_orders import MeritOrders
from services.bidding.kinds.plant.orders import stepped_order
from services.bidding.kinds.plant.track_record import settle_served
from services.bidding.models import ExpectedOutput, Supply
from services.bidding.models.request import Strategy
from services.bidding.options import BidOptions
from services.bidding.orders import Order
from services.engine import (
    Answer,
    AnswerRequest,
    Answers,
    AssetKind,
    PostedValues,
    Recorded,
    Task,
    declare_kind,
)
from services.engine.models import CENTRAL_LEVELS, Model, PriceForecast
from services.errors import CatchingUp, InvalidInput, NoForecast
from services.evaluation import (
    MOST_SOLVED_BIDS,
    SETTLEMENT_PRICES,
    TEN_YEARS,
    BacktestRequest,
    Ledger,
    ServedBids,
    require_outcomes,
)
from services.forecasting import Forecasts
from services.forecasting.models import IntradayOutput
from services.forecasting.models.production import Production
from services.market import COMMITMENTS, STORAGE_SERIES, Array, AssetSettings, Auction, is_of_river
from services.notices import Notice
from services.scenarios.models import AreaCopula, AssetCopula

_SCHEDULED_STRATEGIES: tuple[Strategy, ...] = ("recommended", "quantile", "point")


class PlantKind(AssetKind):
    """A wind farm, a solar park, or a hydro plant that cannot choose when to run."""

    name = "plant"
    setting_values: ClassVar[tuple[str, ...]] = ("wind", "solar", "hydro")
    models: ClassVar[tuple[type[Model], ...]] = (Production, AssetCopula, IntradayOutput)
    production_model: ClassVar[type[Model]] = Production
    area_records = (AreaCopula.name,)
    bid_follows_revision = True
    forecast_series = "production_forecast"

    def covers(self, settings: AssetSettings) -> bool:
        return super().covers(settings) and settings.river is None

    def check_series(self, settings: AssetSettings, name: str, values: PostedValues) -> list[Notice]:
        if name in COMMITMENTS:
            check_commitment(name, values, settings.largest_capacity_mw)
        if name in STORAGE_SERIES:
            mend = 'Post it to an asset with "kind": "battery".'
            raise InvalidInput(
                f"`{name}` describes a battery, and this asset is none.", field=name, mend=mend
            )
        if is_of_river(name):
            mend = "Post it to a hydro asset that has a `river`."
            raise InvalidInput(f"`{name}` describes a river, and this asset has none.", field=name, mend=mend)
        return []

    def bid(self, answers: Answers, asked: AnswerRequest, options: BidOptions) -> Answer:
        if options.market != "day_ahead":
            raise InvalidInput(
                "Only a river has a balancing bid.", field="market", mend="Leave out `market`."
            )
        return Bids(answers).bid(
            asked,
            options,
            options.model,
            scenarios=options.scenarios,
            seed=options.seed,
            way=options.production_model,
        )

    def order(self, asset: store.Owner, bid: Answer) -> Order:
        return stepped_order(asset, bid)

    def sale_steps(
        self, connection: store.Connection, asset: store.Owner, auction: Auction, day: date, sales_mw: Array
    ) -> tuple[Array, Array]:
        merit_order = MeritOrders(connection, asset).of(day)
        if auction.is_intraday:
            # The cheapest output is sold first, so what is left for a later auction is the dearest.
            return merit_order.costs[-1:], sales_mw[None]
        return merit_order.costs, merit_order.split(sales_mw, auction.lot(asset.area, day))

    def why_no_bid(
        self, connection: store.Connection, asset: store.Owner, day: date, now: datetime
    ) -> str | None:
        try:
            Recorded(connection, asset, day, [], now).production()
        except (NoForecast, CatchingUp) as reason:
            return str(reason)
        return None

    def scheduled_work(self, answers: Answers, asked: AnswerRequest, defaults: BidOptions) -> dict[str, Task]:
        work: dict[str, Task] = {
            "forecast": partial(Forecasts(answers).production, asked, CENTRAL_LEVELS.tolist())
        }
        for strategy in _SCHEDULED_STRATEGIES:
            options = defaults.model_copy(update={"strategy": strategy})
            work[f"{strategy} bid"] = partial(self.bid, answers, asked, options)
        return work

    def expected_output(self, day: TradingDay) -> ExpectedOutput:
        return plant_output(day)

    def intraday_supply(self, day: TradingDay, first: int, prices: PriceForecast) -> Supply:
        return plant_supply(day, first)

    def delivery(self, day: TradingDay, last_price: Array) -> tuple[Array, Array]:
        return plant_delivery(day, last_price)

    def check_backtest(
        self, connection: store.Connection, asset: store.Owner, request: BacktestRequest
    ) -> None:
        assert asset.asset is not None
        solved = sum(choice.needs_paths for choice in backtest_choices(request).values())
        request.check(min(TEN_YEARS, MOST_SOLVED_BIDS // solved) if solved else TEN_YEARS)
        require = partial(require_outcomes, connection, asset.area, request)
        for plant in store.members_of(connection, asset) or [asset]:
            require(plant.id, plant.name, ("production",))
        for series in (SETTLEMENT_PRICES[:1], SETTLEMENT_PRICES[1:]):
            require(asset.area_id, asset.asset.area, series)

    def backtest(
        self,
        connection: store.Connection,
        asset: store.Owner,
        request: BacktestRequest,
        now: datetime,
        report: store.Report,
    ) -> tuple[Ledger, Mapping[str, BaseModel]]:
        choices = backtest_choices(request)
        return replay_plant(connection, asset, request.days, [*choices.values()], now, report), choices

    def track_record(self, served: ServedBids) -> tuple[Answer, list[Notice]]:
        strategies, notices = settle_served(served.bids, served.submitted, served.outcomes, served.approved)
        return {"strategies": strategies}, notices


declare_kind(PlantKind())
