"""The weekly outlook's model: fits every block that has its series, and runs them forward together."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.notices import Notice
from services.studies.outlook.models.blend import blend_with_plain_forecasts
from services.studies.outlook.models.block import Block
from services.studies.outlook.models.drivers import Drivers, Normals
from services.studies.outlook.models.forms import ConsumptionModel, error_correction, fallbacks, forms_for
from services.studies.outlook.models.history import (
    WeeklyHistory,
    close_balances,
    residual_demand,
    usable_series,
)
from services.studies.outlook.models.seasons import week_before
from services.studies.outlook.models.simulation import WeeklyPaths, simulate_paths

_HEADROOM = 1.1
_GWH_A_WEEK_PER_MW = 0.168


@dataclass(frozen=True)
class WeeklyModel:
    equations: dict[str, Block]
    last_week: Drivers  # Every path starts from its values.
    warnings: list[Notice]
    past_prices: Array = field(default_factory=lambda: np.empty(0))

    @classmethod
    def fit(
        cls,
        history: WeeklyHistory,
        *,
        reservoir_capacity_gwh: float | None = None,
        consumption_model: ConsumptionModel = "auto",
        turbine_capacity_mw: float | None = None,
        unregulated_share: float = 0.2,
    ) -> "WeeklyModel":
        """Capacities that are not given are estimated. `unregulated_share` applies to a posted inflow."""
        monday = history.monday
        given, warnings = usable_series(history)
        series = close_balances(given)
        warnings += fallbacks(series)
        capacity = _capacity(series["reservoir_gwh"], reservoir_capacity_gwh)
        if reservoir_capacity_gwh is None:
            message = f"The reservoirs' capacity is taken as {capacity:.0f} GWh, 10% over the highest level."
            warnings.append(Notice.info("capacity_estimated", message))
        normals = replace(
            Normals.fit(monday, series, capacity),
            turbine_gwh=_turbine_gwh(series, turbine_capacity_mw),
            # An inflow that is implied by the levels is already net of what could not be stored.
            unregulated_share=unregulated_share if "inflow_gwh" in series else None,
        )
        now = {
            "reservoir_gwh": _bridge(
                series["reservoir_gwh"], normals.seasons["reservoir_gwh"].at(monday)
            ).clip(0, capacity),
            "spot_price": _bridge(series["spot_price"], np.zeros(len(monday))),
        }
        if is_late := bool(np.isnan(series["reservoir_gwh"][-1])):
            message = "The last reservoir level is missing: each path guesses it from the one before."
            warnings.append(Notice.warning("study_stand_in", message))
        before = {name: week_before(values) for name, values in (series | now).items()}
        drivers, equations = Drivers(normals, monday, now, before), {}
        for name, form in forms_for(series).items():
            forms = [form]
            if name == "consumption_gwh" and consumption_model != "dynamic_regression":
                forms = [error_correction(form), *([form] if consumption_model == "auto" else [])]
            values = normals.compress(name, series[name])
            fits = [Block.fit(name, candidate, monday, values, drivers) for candidate in forms]
            equations[name] = min(fits, key=lambda block: float(np.nanstd(block.noise.shocks)))
            now[name] = _bridge(normals.expand(name, equations[name].filled), np.zeros(len(monday)))
            before[name] = week_before(now[name])
        last, earlier = ({name: values[[week]] for name, values in now.items()} for week in (-1, -2))
        return cls(
            equations,
            Drivers(normals, monday[-1:], last, earlier, is_late),
            warnings,
            now["spot_price"][np.isfinite(series["spot_price"]).argmax() :],
        )

    @property
    def blocks(self) -> dict[str, str]:
        """The form that each block took, by the series that it gives."""
        return {name: block.form.description for name, block in self.equations.items()}

    def parameters(self) -> dict[str, Any]:
        normals = self.last_week.normals
        return {
            "reservoir_capacity_gwh": normals.capacity_gwh,
            "turbine_capacity_mw": normals.turbine_gwh / _GWH_A_WEEK_PER_MW
            if np.isfinite(normals.turbine_gwh)
            else None,
            "unregulated_share": normals.unregulated_share,
            "start": {name: float(self.last_week.now[name][0]) for name in ("spot_price", "reservoir_gwh")},
            "price_scales": normals.price_scales,
            "blocks": {name: block.parameters() for name, block in self.equations.items()},
        }

    def simulate(
        self, weeks: int, count: int, seed: int, forward_price: Array | None = None, *, blend: bool = True
    ) -> WeeklyPaths:
        """Paths of the weeks after the history. Their mean price is `forward_price` where not NaN.

        `blend` pulls the prices towards persistence and the histogram of past prices.
        """
        forward = (
            np.full(max(weeks, 0), np.nan) if forward_price is None else np.asarray(forward_price, float)
        )
        if weeks < 1 or count < 1:
            raise InvalidInput("An outlook needs a week and a path.", mend="Ask for at least one of each.")
        if forward.shape != (weeks,) or np.isinf(forward).any():
            raise InvalidInput(
                f"The forward curve does not have one price or gap for each of the {weeks} weeks.",
                mend="Leave a week without a price empty.",
                field="forward_price",
            )
        paths = simulate_paths(self.equations, self.last_week, forward, count, np.random.default_rng(seed))
        if not blend or not len(self.past_prices):
            return paths
        # The market's view outweighs the plain forecasts, and fades after the curve's end as a shock does.
        week = np.arange(weeks)
        since = week - np.maximum.accumulate(np.where(np.isfinite(forward), week, -np.inf))
        freedom = 1 - abs(self.equations["spot_price"].noise.persistence) ** since
        prices = blend_with_plain_forecasts(paths.series["spot_price"], self.past_prices, freedom)
        return replace(paths, series=paths.series | {"spot_price": prices})


def _turbine_gwh(series: dict[str, Array], stated_mw: float | None) -> float:
    """The most that hydro can produce in a week. It includes the output that the balances count as hydro."""
    hydro = residual_demand(series) if "consumption_gwh" in series else series.get("hydro_gwh", np.zeros(1))
    highest = float(np.nanmax(np.r_[0.0, hydro]))
    if stated_mw is None:
        return _HEADROOM * highest or np.inf
    if stated_mw * _GWH_A_WEEK_PER_MW < highest:
        raise InvalidInput(
            f"Turbines of {stated_mw:g} MW do not fit a week of {highest / _GWH_A_WEEK_PER_MW:.0f} MW from "
            "hydro, which includes any output that is not posted by technology.",
            mend="Raise the capacity, post `hydro_gwh`, or leave the capacity out.",
            field="turbine_capacity_mw",
        )
    return stated_mw * _GWH_A_WEEK_PER_MW


def _capacity(reservoir_gwh: Array, stated: float | None) -> float:
    lowest, highest = float(np.nanmin(reservoir_gwh)), float(np.nanmax(reservoir_gwh))
    if lowest < 0 or highest == 0:
        raise InvalidInput(
            "reservoir_gwh is negative in some week, or always zero.",
            mend="Post the stored energy, not its change or its deviation from normal.",
            field="reservoir_gwh",
        )
    if stated is not None and not highest <= stated < np.inf:
        raise InvalidInput(
            f"The reservoirs have held {highest:g} GWh, which does not fit a capacity of {stated:g} GWh.",
            mend="Raise the capacity, or leave it out.",
            field="reservoir_capacity_gwh",
        )
    return _HEADROOM * highest if stated is None else float(stated)


def _bridge(values: Array, normal: Array) -> Array:
    """Fills gaps by interpolating the deviation from `normal`, which is held beyond the ends."""
    known, weeks = np.isfinite(values), np.arange(len(values))
    return np.where(known, values, normal + np.interp(weeks, weeks[known], (values - normal)[known]))
