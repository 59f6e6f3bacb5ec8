"""The weekly outlook's model: fits every block that has its series, and runs them forward together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.notices import Notice
from services.studies.outlook.models.block import Block
from services.studies.outlook.models.drivers import Drivers, Normals
from services.studies.outlook.models.forms import ConsumptionModel, error_correction, fallbacks, forms_for
from services.studies.outlook.models.history import WeeklyHistory, close_balances, usable_series
from services.studies.outlook.models.seasons import week_before
from services.studies.outlook.models.simulation import WeeklyPaths, simulate_paths

_HEADROOM = 1.1


@dataclass(frozen=True)
class WeeklyModel:
    equations: dict[str, Block]
    last_week: Drivers  # Every path starts from its values.
    warnings: list[Notice]

    @classmethod
    def fit(
        cls,
        history: WeeklyHistory,
        *,
        reservoir_capacity_gwh: float | None = None,
        consumption_model: ConsumptionModel = "auto",
    ) -> "WeeklyModel":
        monday = history.monday
        given, warnings = usable_series(history)
        series = close_balances(given)
        warnings += fallbacks(series)
        capacity = _capacity(series["reservoir_gwh"], reservoir_capacity_gwh)
        if reservoir_capacity_gwh is None:
            message = f"The reservoirs' capacity is taken as {capacity:.0f} GWh, 10% over the highest level."
            warnings.append(Notice.info("capacity_estimated", message))
        normals = Normals.fit(monday, series, capacity)
        now = {
            "reservoir_gwh": _bridge(
                series["reservoir_gwh"], normals.seasons["reservoir_gwh"].at(monday)
            ).clip(0, capacity),
            "spot_price": _bridge(series["spot_price"], np.zeros(len(monday))),
        }
        if np.isnan(series["reservoir_gwh"][-1]):
            message = "The last reservoir level is missing: the one before is carried along the season."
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
        return cls(equations, Drivers(normals, monday[-1:], last, earlier), warnings)

    @property
    def blocks(self) -> dict[str, str]:
        """The form that each block took, by the series that it gives."""
        return {name: block.form.description for name, block in self.equations.items()}

    def parameters(self) -> dict[str, Any]:
        normals = self.last_week.normals
        return {
            "reservoir_capacity_gwh": normals.capacity_gwh,
            "start": {name: float(self.last_week.now[name][0]) for name in ("spot_price", "reservoir_gwh")},
            "price_scales": normals.price_scales,
            "blocks": {name: block.parameters() for name, block in self.equations.items()},
        }

    def simulate(self, weeks: int, count: int, seed: int, forward_price: Array | None = None) -> WeeklyPaths:
        """Paths of the weeks after the history. Their mean price is `forward_price` where not NaN."""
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
        return simulate_paths(self.equations, self.last_week, forward, count, np.random.default_rng(seed))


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
