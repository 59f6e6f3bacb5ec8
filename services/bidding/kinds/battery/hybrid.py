"""The declaration of a hybrid: a portfolio whose plants share one grid connection with a battery."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import ClassVar

import numpy as np

from services import store
from services.bidding.intraday.series import check_commitment
from services.bidding.intraday.trading_day import TradingDay
from services.bidding.kinds.battery.inputs import BatteryInputs
from services.bidding.kinds.battery.intraday import battery_delivery
from services.bidding.kinds.battery.kind import StorageKind
from services.bidding.kinds.battery.models.settings import BatterySettings
from services.bidding.kinds.battery.models.site import Site
from services.bidding.kinds.plant import expected_steps, metered_steps, plant_output
from services.bidding.kinds.portfolio import PortfolioKind
from services.bidding.models import ExpectedOutput
from services.engine import PostedValues, declare_kind
from services.engine.models import Distribution
from services.errors import InvalidInput
from services.evaluation import BacktestRequest, require_outcomes
from services.market import COMMITMENTS, Array, AssetSettings, DeliveryDay, moment
from services.notices import Notice


class HybridKind(StorageKind):
    """The battery is scheduled beside the plants' median forecasts, and one order sells their sum."""

    name = "hybrid"
    setting_values: ClassVar[tuple[str, ...]] = ("portfolio",)
    models = PortfolioKind.models
    production_model = PortfolioKind.production_model
    area_records = PortfolioKind.area_records
    forecast_series = PortfolioKind.forecast_series

    def covers(self, settings: AssetSettings) -> bool:
        return super().covers(settings) and settings.grid_limit_mw is not None

    @property
    def chooses_output(self) -> bool:
        return True

    def complete(self, settings: AssetSettings, members: Mapping[str, AssetSettings]) -> AssetSettings:
        batteries = [name for name in settings.members if name in members and members[name].kind == "battery"]
        if len(batteries) != 1 or len(settings.members) < 2:
            cause = "A portfolio with `grid_limit_mw` has one battery, and at least one wind or solar asset."
            raise InvalidInput(cause, field="members", mend="Name them, or leave out `grid_limit_mw`.")
        [name] = batteries
        if members[name].area != settings.area:
            cause = f"The portfolio's battery {name!r} must be in {settings.area}."
            raise InvalidInput(
                cause, field="members", mend="Move it there, or leave it out of the portfolio."
            )
        if BatterySettings.model_validate(getattr(members[name], "battery", None)).spread_blocks:
            cause = f"The battery {name!r} cannot bid spread blocks while it is in a portfolio."
            raise InvalidInput(cause, field="members", mend="Set its `spread_blocks` to 0.")
        plants = settings.model_copy(update={"members": tuple(m for m in settings.members if m != name)})
        completed = PortfolioKind().complete(plants, members)
        return completed.model_copy(update={"members": settings.members, "storage_member": name})

    def refuse_foreign_settings(self, settings: AssetSettings) -> None:
        for name in ("grid_limit_mw", "charge_from_grid"):
            if getattr(settings, name) != AssetSettings.model_fields[name].default:
                mend = 'Give "kind": "portfolio", `grid_limit_mw`, and a battery among the `members`.'
                raise InvalidInput(f"Only a portfolio with a battery has `{name}`.", field=name, mend=mend)
        if settings.storage_member is not None and settings.kind not in self.setting_values:
            cause = "Only a portfolio with a battery has `storage_member`."
            raise InvalidInput(cause, field="storage_member", mend="Leave it out.")

    def check_series(self, settings: AssetSettings, name: str, values: PostedValues) -> list[Notice]:
        if name not in COMMITMENTS:
            return PortfolioKind().check_series(settings, name, values)
        assert settings.grid_limit_mw is not None
        check_commitment(name, values, settings.grid_limit_mw)
        return []

    def inputs(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64
    ) -> BatteryInputs:
        day = _untraded(connection, asset, grid, as_of, moment(as_of))
        return _beside(day, *expected_steps(day))

    def metered_site(
        self, connection: store.Connection, asset: store.Owner, grid: DeliveryDay, now: datetime
    ) -> Site:
        return _site(asset, *metered_steps(_untraded(connection, asset, grid, grid.edges[-1], now)))

    def expected_output(self, day: TradingDay) -> ExpectedOutput:
        assert day.asset.asset is not None
        site, plants = super().expected_output(day), plant_output(day)
        errors = plants.distribution.quantiles - plants.median_mw[:, None]
        quantiles = (site.median_mw[:, None] + errors).clip(None, day.asset.asset.grid_limit_mw)
        return replace(site, distribution=Distribution(plants.distribution.levels, quantiles))

    def delivery(self, day: TradingDay, last_price: Array) -> tuple[Array, Array]:
        costs, steps_mw = metered_steps(day)
        output_mw, cost = battery_delivery(_beside(day, costs, np.nan_to_num(steps_mw), []), day, last_price)
        return np.where(np.isnan(steps_mw).any(axis=0), np.nan, output_mw), cost

    def check_backtest(
        self, connection: store.Connection, asset: store.Owner, request: BacktestRequest
    ) -> None:
        super().check_backtest(connection, asset, request)
        for plant in store.members_of(connection, asset):
            require_outcomes(connection, asset.area, request, plant.id, plant.name, ("production",))


def _untraded(
    connection: store.Connection, asset: store.Owner, grid: DeliveryDay, as_of: np.datetime64, now: datetime
) -> TradingDay:
    return TradingDay(
        connection=connection,
        asset=asset,
        grid=grid,
        rules=asset.area.rules(grid.date),
        as_of=as_of,
        now=now,
        committed_mw=np.zeros(len(grid)),
    )


def _site(asset: store.Owner, costs: Array, steps_mw: Array) -> Site:
    assert asset.asset is not None
    assert asset.asset.grid_limit_mw is not None
    limit = asset.asset.grid_limit_mw
    return Site(steps_mw, costs, export_mw=limit, import_mw=limit if asset.asset.charge_from_grid else 0.0)


def _beside(day: TradingDay, costs: Array, steps_mw: Array, notices: list[Notice]) -> BatteryInputs:
    assert day.asset.asset is not None
    assert day.asset.asset.storage_member is not None
    [battery] = store.find_owners(day.connection, "asset", [day.asset.asset.storage_member])
    site = _site(day.asset, costs, steps_mw)
    return BatteryInputs(day.connection, battery, day.grid, day.as_of, day.asset, site, notices)


declare_kind(HybridKind())
