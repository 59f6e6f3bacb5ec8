"""The declaration of a river."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from functools import partial

import numpy as np
from pydantic import BaseModel

from services import store
from services.bidding.intraday.series import check_commitment
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.river.backtest import replay_river
from services.bidding.kinds.river.inputs import RiverInputs
from services.bidding.kinds.river.intraday import river_delivery, river_output, river_supply
from services.bidding.kinds.river.requests import RiverChoice
from services.bidding.kinds.river.series import check_river_series
from services.bidding.kinds.river.service import Rivers, river_profit
from services.bidding.kinds.river.track_record import river_sales
from services.bidding.models import ExpectedOutput, Supply
from services.bidding.options import BidOptions
from services.bidding.orders import Order, assumed_limit_notices
from services.engine import Answer, AnswerRequest, Answers, AssetKind, PostedValues, Task, declare_kind
from services.engine.models import PriceForecast
from services.errors import InvalidInput, NoForecast
from services.evaluation import BacktestRequest, Ledger, ServedBids, named_choices, require_outcomes
from services.market import COMMITMENTS, Array, AssetSettings, DeliveryDay
from services.notices import Notice
from services.scenarios.models import Paths

MOST_BACKTEST_DAYS = 92


class RiverKind(AssetKind):
    """A hydro asset with a `river`. It runs no model, and its bid is solved by a job."""

    name = "river"
    setting_values = ("hydro",)

    def covers(self, settings: AssetSettings) -> bool:
        return settings.river is not None

    def complete(self, settings: AssetSettings, members: Mapping[str, AssetSettings]) -> AssetSettings:
        assert settings.river is not None
        if settings.kind != "hydro":
            raise InvalidInput("Only a hydro asset has a river.", field="river", mend='Give "kind": "hydro".')
        settings.river.check()
        if settings.capacity_changes:
            mend = "Post `available_<plant>` instead."
            raise InvalidInput(
                "A river's capacity is that of its plants.", field="capacity_changes", mend=mend
            )
        return settings.model_copy(update={"capacity_mw": round(settings.river.capacity_mw, 6)})

    def check_series(self, settings: AssetSettings, name: str, values: PostedValues) -> list[Notice]:
        assert settings.river is not None
        # The day-ahead commitment is the river's whole output, and has the narrower range of that.
        if name in COMMITMENTS[1:]:
            check_commitment(name, values, max(settings.river.capacity_mw, settings.river.pumping_mw))
            return []
        return check_river_series(name, values, settings.river)

    def refuse_production_forecast(self, asset: store.Owner, day: date) -> NoForecast:
        mend = f"POST /v1/assets/{asset.name}/bids/{day}: the bid has a fan of its production."
        return NoForecast("A river's production is chosen, not forecast.", field="asset", mend=mend)

    def bid(self, answers: Answers, asked: AnswerRequest, options: BidOptions) -> Answer:
        mend = "Give a river's options in the body of the POST that solves its bid."
        options.refuse_all_but("market", asset="a river", mend=mend)
        return Rivers(answers.database, answers.clock).bid(
            asked, "balancing" if options.market == "balancing" else "day_ahead"
        )

    def order(self, asset: store.Owner, bid: Answer) -> Order:
        order = Order.read(bid)
        if order.market != "balancing":
            order = replace(order, notices=[*order.notices, *assumed_limit_notices(asset.area, order.day)])
        if not order.blocks:
            return order
        said = "This order also has `blocks`, which only its JSON shows."
        return replace(order, notices=[*order.notices, Notice.info("order_has_blocks", said)])

    def standing_bid(self, answers: Answers, asked: AnswerRequest, defaults: BidOptions) -> Answer:
        # A river's bid goes on record when it is solved, and not when it is read.
        return self.bid(answers, asked, defaults)

    def deliverable_mw(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64
    ) -> tuple[Array, Array]:
        return RiverInputs(connection, asset, grid, as_of).limits().between_reserves()

    def why_no_bid(
        self, connection: store.Connection, asset: store.Owner, day: date, now: datetime
    ) -> str | None:
        solved = store.load_job_result(connection, asset.id, "day_ahead", day)
        return None if solved else "The river's bid has not been solved."

    def scheduled_work(self, answers: Answers, asked: AnswerRequest, defaults: BidOptions) -> dict[str, Task]:
        assert asked.owner is not None
        assert asked.day is not None
        return {"bid": partial(Rivers(answers.database, answers.clock).refresh_bid, asked.owner, asked.day)}

    def expected_profit(
        self, connection: store.Connection, asset: store.Owner, day: date, paths: Paths, now: datetime
    ) -> float:
        return river_profit(connection, asset, day, paths, now)

    def expected_output(self, day: TradingDay) -> ExpectedOutput:
        return river_output(day)

    def intraday_supply(self, day: TradingDay, first: int, prices: PriceForecast) -> Supply:
        return river_supply(day, first, prices)

    def delivery(self, day: TradingDay, last_price: Array) -> tuple[Array, Array]:
        return river_delivery(day)

    def check_backtest(
        self, connection: store.Connection, asset: store.Owner, request: BacktestRequest
    ) -> None:
        assert asset.asset is not None
        named_choices(request, RiverChoice)
        request.check(MOST_BACKTEST_DAYS)
        require_outcomes(connection, asset.area, request, asset.area_id, asset.asset.area, ("spot_price",))

    def backtest(
        self,
        connection: store.Connection,
        asset: store.Owner,
        request: BacktestRequest,
        now: datetime,
        report: store.Report,
    ) -> tuple[Ledger, Mapping[str, BaseModel]]:
        choices = named_choices(request, RiverChoice)
        return replay_river(connection, asset, request.days, [*choices.values()], now, report), choices

    def track_record(self, served: ServedBids) -> tuple[Answer, list[Notice]]:
        return {"river": river_sales(served.bids.get("day_ahead", {}), served.outcomes)}, []


declare_kind(RiverKind())
