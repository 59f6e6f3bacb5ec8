"""The declaration of a battery."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import ClassVar

import numpy as np
from pydantic import BaseModel

from services import store
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.battery.backtest import BatteryReplay, backtest_choices, served_profit
from services.bidding.kinds.battery.deliverability import undeliverable
from services.bidding.kinds.battery.inputs import BatteryInputs
from services.bidding.kinds.battery.intraday import battery_delivery, battery_supply, before_auction, course
from services.bidding.kinds.battery.models.program import solve
from services.bidding.kinds.battery.models.settings import BatterySettings
from services.bidding.kinds.battery.models.site import Site
from services.bidding.kinds.battery.outlook import PriceOutlook
from services.bidding.kinds.battery.series import check_battery_series
from services.bidding.kinds.battery.service import BatteryBids, choice_of
from services.bidding.models import ExpectedOutput, Supply, price_limits
from services.bidding.options import BidOptions
from services.bidding.orders import Order, assumed_limit_notices
from services.engine import Answer, AnswerRequest, Answers, AssetKind, PostedValues, Recorded, declare_kind
from services.engine.models import PriceForecast
from services.errors import CatchingUp, InvalidInput, NoForecast
from services.evaluation import MOST_SOLVED_BIDS, BacktestRequest, Ledger, ServedBids, require_outcomes
from services.market import AUCTIONS, DAY_AHEAD, Array, AssetSettings, DeliveryDay, instant
from services.notices import Notice
from services.scenarios.models import Paths


class StorageKind(AssetKind):
    """What a battery and a portfolio with one share: a schedule that is solved from its `inputs`."""

    @abstractmethod
    def inputs(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64
    ) -> BatteryInputs:
        """The day as it is known at an instant."""

    def metered_site(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, now: datetime
    ) -> Site:
        """What the plants beside the battery could really have delivered. NaN where that is not known."""
        return Site.empty(len(grid))

    @property
    def learns_from_own_output(self) -> bool:
        return False

    def bid(self, answers: Answers, asked: AnswerRequest, options: BidOptions) -> Answer:
        return BatteryBids(answers, self.inputs).bid(asked, choice_of(options))

    def standing_bid(self, answers: Answers, asked: AnswerRequest, defaults: BidOptions) -> Answer:
        return BatteryBids(answers, self.inputs).standing_bid(asked)

    def order(self, asset: store.Owner, bid: Answer) -> Order:
        day = date.fromisoformat(bid["day"])
        if "points" not in bid["periods"][0]:
            price_limits(replace(asset.area.rules(day), price_floor=None))
        order = Order.read(bid)
        notices = [*order.notices, *assumed_limit_notices(asset.area, day)]
        if order.blocks:
            said = "This order also has `blocks`, which only its JSON shows."
            notices.append(Notice.info("order_has_blocks", said))
        return replace(order, notices=notices)

    def why_no_bid(
        self, connection: store.Connection, asset: store.Owner, day: date, now: datetime
    ) -> str | None:
        try:
            _ = PriceOutlook(connection, asset, day, now).forecast
            if self.production_model is not None:
                Recorded(connection, asset, day, [], now).production()
        except (NoForecast, CatchingUp) as reason:
            return str(reason)
        return None

    def deliverable_mw(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64
    ) -> tuple[Array, Array]:
        limits = self.inputs(connection, asset, grid, as_of).limits()
        (charge, discharge), site = limits.power_limits(), limits.site
        plants = super().deliverable_mw(connection, asset, grid, as_of)[1] if site.has_plants else 0.0
        return -np.minimum(charge, site.import_mw), np.minimum(discharge + plants, limits.export_limit())

    def order_notices(
        self, connection: store.Connection, asset: store.Owner, order: Order, now: datetime
    ) -> list[Notice]:
        auction = AUCTIONS[order.market or DAY_AHEAD.name]
        as_of = min(instant(now), auction.gate_closure(asset.area, order.day))
        inputs = self.inputs(connection, asset, auction.day(asset.area, order.day), as_of)
        if auction.is_intraday:
            conditions = before_auction(
                inputs, np.array([each.committed_mw or 0.0 for each in order.periods])
            )
        else:
            conditions = inputs.conditions()[0]
        return undeliverable(conditions, order) if len(order.periods) == len(conditions) else []

    def expected_profit(
        self, connection: store.Connection, asset: store.Owner, day: date, paths: Paths, now: datetime
    ) -> float:
        as_of = min(instant(now), asset.area.gate_closure(day))
        conditions = self.inputs(connection, asset, asset.area.day(day), as_of).conditions()[0]
        if conditions.end_mwh is None:
            conditions = replace(conditions, end_mwh=conditions.start_mwh)
        price = paths.probability @ paths.series["spot_price"]
        return float(conditions.profit(solve(conditions, price).net_mw, price).sum())

    def expected_output(self, day: TradingDay) -> ExpectedOutput:
        whole_day = course(self._inputs_of(day), day.committed_mw, len(day.grid))
        return ExpectedOutput.certain(whole_day.output_mw, whole_day.notices)

    def intraday_supply(self, day: TradingDay, first: int, prices: PriceForecast) -> Supply:
        return battery_supply(self._inputs_of(day), day, first, prices)

    def delivery(self, day: TradingDay, last_price: Array) -> tuple[Array, Array]:
        return battery_delivery(self._inputs_of(day), day, last_price)

    def _inputs_of(self, day: TradingDay) -> BatteryInputs:
        return self.inputs(day.connection, day.asset, day.grid, day.as_of)

    def check_backtest(
        self, connection: store.Connection, asset: store.Owner, request: BacktestRequest
    ) -> None:
        assert asset.asset is not None
        request.check(MOST_SOLVED_BIDS // len(backtest_choices(request)))
        require_outcomes(connection, asset.area, request, asset.area_id, asset.asset.area, ("spot_price",))

    def backtest(
        self,
        connection: store.Connection,
        asset: store.Owner,
        request: BacktestRequest,
        now: datetime,
        report: store.Report,
    ) -> tuple[Ledger, Mapping[str, BaseModel]]:
        choices = backtest_choices(request)
        replay = BatteryReplay(connection, asset, self.inputs, self.metered_site, now)
        return replay.ledger(request.days, [*choices.values()], report), choices

    def track_record(self, served: ServedBids) -> tuple[Answer, list[Notice]]:
        return {"battery": served_profit(served.bids.get("recommended", {}), served.outcomes)}, []


class BatteryKind(StorageKind):
    """A store that buys when prices are low and sells when they are high. It runs no model."""

    name = "battery"
    setting_values: ClassVar[tuple[str, ...]] = ("battery",)
    section = BatterySettings

    def complete(self, settings: AssetSettings, members: Mapping[str, AssetSettings]) -> AssetSettings:
        if (section := getattr(settings, "battery", None)) is None:
            mend = 'Give at least "battery": {"energy_mwh": 200}.'
            raise InvalidInput("`battery` is missing.", field="battery", mend=mend)
        if settings.marginal_cost:
            mend = "Give `battery.wear_cost` instead."
            raise InvalidInput("A battery has no `marginal_cost`.", field="marginal_cost", mend=mend)
        settings = super().complete(settings, members)
        BatterySettings.model_validate(section).check(settings.capacity_mw)
        return settings

    def check_series(self, settings: AssetSettings, name: str, values: PostedValues) -> list[Notice]:
        check_battery_series(settings, name, values)
        return []

    def inputs(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64
    ) -> BatteryInputs:
        return BatteryInputs(connection, asset, grid, as_of, asset)


declare_kind(BatteryKind())
