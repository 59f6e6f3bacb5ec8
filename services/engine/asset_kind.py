"""`AssetKind`: all that differs between a wind farm, a portfolio, a river and any other kind of asset.

The kinds themselves are in `services/bidding/kinds`. No other code asks which kind an asset is: it calls
`kind_of` and uses what it gets.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import BaseModel

from services import store
from services.engine.availability import available_mw
from services.engine.models.model import Model
from services.engine.posted import PostedValues
from services.engine.registry import Registry
from services.errors import InvalidInput, NoForecast
from services.market import Array, AssetSettings, Auction, DeliveryDay
from services.notices import Notice

if TYPE_CHECKING:
    from services.bidding import BidOptions, Order, TradingDay
    from services.bidding.models import ExpectedOutput, Supply
    from services.engine.answers import Answer, AnswerRequest, Answers
    from services.engine.models import PriceForecast
    from services.evaluation import BacktestRequest, Ledger, ServedBids
    from services.scenarios.models import Paths

Task = Callable[[], object]
"""One piece of the run before a gate."""


class AssetKind(ABC):
    """A kind's settings, series, models, bid, order, readiness, scheduled work, backtest and track record.

    It holds no state. In every method `asset`, or `asked.owner`, is an asset of this kind.
    """

    name: ClassVar[str]
    """Its folder's name, and the name of its `section` among the settings."""
    setting_values: ClassVar[tuple[str, ...]]
    """The values of the setting `kind` that it can stand for."""
    section: ClassVar[type[BaseModel] | None] = None
    """Settings of its own, which a PUT gives under its `name`."""
    models: ClassVar[tuple[type[Model], ...]] = ()
    """The models that the fold runs for each asset, in order."""
    production_model: ClassVar[type[Model] | None] = None
    """The one of them that forecasts its output. None if the output is chosen."""
    area_records: ClassVar[tuple[str, ...]] = ()
    """The names of the area's models whose forecasts its own models read."""
    bid_follows_revision: ClassVar[bool] = False
    """Whether its day-ahead bid changes only with its own revision and its area's, so a reply can be kept."""
    forecast_series: ClassVar[str | None] = None
    """The series that readiness misses if the asset has no forecast of any sort."""

    # Settings and series

    def covers(self, settings: AssetSettings) -> bool:
        """Whether an asset with these settings is of this kind."""
        return settings.kind in self.setting_values

    def complete(self, settings: AssetSettings, members: Mapping[str, AssetSettings]) -> AssetSettings:
        """The settings, checked, with all that follows from them filled in.

        `members` has the settings of those of `settings.members` that exist.
        """
        if not settings.capacity_mw:
            raise InvalidInput(
                "`capacity_mw` is missing.", field="capacity_mw", mend="Give the capacity in MW."
            )
        settings.check_capacity_changes()
        return settings

    def refuse_foreign_settings(self, settings: AssetSettings) -> None:
        """Refuse the settings of an asset of another kind if they have one that only this kind takes."""
        if self.section is not None and getattr(settings, self.name, None) is not None:
            value = self.setting_values[0]
            cause = f"Only a {value} asset has a {self.name}."
            raise InvalidInput(cause, field=self.name, mend=f'Give "kind": "{value}".')

    @abstractmethod
    def check_series(self, settings: AssetSettings, name: str, values: PostedValues) -> list[Notice]:
        """Refuse a series that it does not take or values that it cannot have, and warn of odd ones."""

    # Bids

    def refuse_production_forecast(self, asset: store.Owner, day: date) -> NoForecast:
        """The error for a caller who asks for the forecast of a kind without a `production_model`."""
        mend = f"GET /v1/assets/{asset.name}/bids/{day} has what it plans to deliver."
        return NoForecast(f"A {self.name}'s production is chosen, not forecast.", field="asset", mend=mend)

    @abstractmethod
    def bid(self, answers: Answers, asked: AnswerRequest, options: BidOptions) -> Answer:
        """The bid as it is served and put on record. It must refuse an option that it does not take."""

    @abstractmethod
    def order(self, asset: store.Owner, bid: Answer) -> Order:
        """The order that sells exactly what this served bid says."""

    def standing_bid(self, answers: Answers, asked: AnswerRequest, defaults: BidOptions) -> Answer:
        """The default bid as it stands, for readiness. Asking for it must put nothing on record."""
        return self.bid(answers, replace(asked, origin="replay"), defaults)

    def why_no_bid(
        self, connection: store.Connection, asset: store.Owner, day: date, now: datetime
    ) -> str | None:
        """None if there is a bid for the day. The metrics ask this of many assets, so it must be quick."""
        return None

    def scheduled_work(self, answers: Answers, asked: AnswerRequest, defaults: BidOptions) -> dict[str, Task]:
        """What the run before a gate does for the asset, by a name for the run's report."""
        return {"bid": lambda: self.bid(answers, asked, defaults)}

    def deliverable_mw(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64
    ) -> tuple[Array, Array]:
        """The least and the most that it can deliver in each period. Drawing power is negative."""
        plants = store.members_of(connection, asset) or [asset]
        most = np.sum([available_mw(connection, plant, grid, as_of) for plant in plants], axis=0)
        return np.zeros(len(grid)), most

    def order_notices(
        self, connection: store.Connection, asset: store.Owner, order: Order, now: datetime
    ) -> list[Notice]:
        """What is wrong with an overridden or approved order as a whole, which no one period shows."""
        return []

    def sale_steps(
        self, connection: store.Connection, asset: store.Owner, auction: Auction, day: date, sales_mw: Array
    ) -> tuple[Array, Array]:
        """The prices above which an override's sales are offered, and the MW as (prices, traded periods).

        With no prices they are offered at any.
        """
        return np.zeros(0), np.zeros((0, len(sales_mw)))

    def expected_profit(
        self, connection: store.Connection, asset: store.Owner, day: date, paths: Paths, now: datetime
    ) -> float:
        """What its best day-ahead bid earns on these price paths, if `chooses_output`."""
        raise NotImplementedError

    @property
    def chooses_output(self) -> bool:
        """Whether it runs when prices are best, and not when the weather allows."""
        return self.production_model is None

    @property
    def learns_from_own_output(self) -> bool:
        """Whether its models learn from production that is posted to it, in shares of its capacity."""
        return not self.chooses_output

    # After the day-ahead gate

    def expected_output(self, day: TradingDay) -> ExpectedOutput | None:
        """Its output in each period of the day, from the newest data. It must take no solve.

        None says that it delivers what it has sold.
        """
        return None

    def intraday_supply(self, day: TradingDay, first: int, prices: PriceForecast) -> Supply:
        """The whole output that it wants at each price, in the periods from number `first` to the day's end.

        A kind that chooses its output re-optimises here, around `day.committed_mw`. `prices` is the
        auction's forecast, for all periods of `day.grid`, or zeros for a kind that does not choose if
        the area has no prices. The bid and the order that trade the difference
        are made from this in the same way for every kind.
        """
        cause = f"A {self.name} has no bid for the intraday auctions."
        raise InvalidInput(cause, field="market", mend="Leave out `market`.")

    @property
    def solves_intraday_supply(self) -> bool:
        """Whether `intraday_supply` takes so long that the gateway must leave it to a worker."""
        return self.chooses_output

    # Evaluation

    @abstractmethod
    def check_backtest(
        self, connection: store.Connection, asset: store.Owner, request: BacktestRequest
    ) -> None:
        """Refuse whatever can be refused without bidding."""

    @abstractmethod
    def backtest(
        self,
        connection: store.Connection,
        asset: store.Owner,
        request: BacktestRequest,
        now: datetime,
        report: store.Report,
    ) -> tuple[Ledger, Mapping[str, BaseModel]]:
        """What each strategy and its rivals earned on each day, and each strategy's parameters by name."""

    def delivery(self, day: TradingDay, last_price: Array) -> tuple[Array, Array]:
        """In hindsight, its MW and their cost per hour in each period, had it sold `day.committed_mw`.

        `last_price` is that of the last auction that traded each period. It must take no solve.
        """
        return day.committed_mw, 0 * day.committed_mw

    def track_record(self, served: ServedBids) -> tuple[Answer, list[Notice]]:
        """Its fields of the track record: how the bids that were served before their gates turned out."""
        return {}, []


ASSET_KINDS: Registry[AssetKind] = Registry()


def kind_of(asset: store.Owner | AssetSettings) -> AssetKind:
    """The kind of an asset, or of an asset with these settings."""
    settings = asset.asset if isinstance(asset, store.Owner) else asset
    assert settings is not None, "An area has no kind."
    for kind in ASSET_KINDS.values():
        if kind.covers(settings):
            return kind
    mend = f"Use one of {', '.join(kind_values())}."
    raise InvalidInput(f"There is no kind of asset {settings.kind[:40]!r}.", field="kind", mend=mend)


def kind_values() -> tuple[str, ...]:
    """The values that the setting `kind` can have."""
    return tuple(dict.fromkeys(value for kind in ASSET_KINDS.values() for value in kind.setting_values))


def complete_settings(settings: AssetSettings, members: Mapping[str, AssetSettings]) -> AssetSettings:
    """An asset's settings, checked by every kind, with all that follows from them filled in."""
    own = kind_of(settings)
    for name in settings.model_extra or ():
        if name not in ASSET_KINDS:
            raise InvalidInput(
                f"`{name}` is unknown here.", field=name, mend="Check its spelling against /docs."
            )
    if (settings.latitude is None) != (settings.longitude is None):
        lacking = "latitude" if settings.latitude is None else "longitude"
        mend = "Give `latitude` and `longitude` together."
        raise InvalidInput(f"`{lacking}` is missing.", field=lacking, mend=mend)
    settings.check_orientation()
    for other in ASSET_KINDS.values():
        if other is not own:
            other.refuse_foreign_settings(settings)
    completed = own.complete(settings, members)
    if completed.power_curve is not None:
        completed.power_curve.check(completed.kind, completed.capacity_mw)
    return completed
