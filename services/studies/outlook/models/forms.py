"""The form of each block, given the series that there are."""

from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from services.notices import Notice
from services.studies.outlook.models.block import Effect, Form

ConsumptionModel = Literal["auto", "error_correction", "dynamic_regression"]

# Weather returns to its normal. What follows the economy returns to the mean of about the last 18 months.
_DRIFT = 1 / 78
_ANY, _RISING, _FALLING = Effect(), Effect(least=0), Effect(most=0)
_WEATHER = Form("season with ARMA noise", 4, seasonal_noise=True, least=0)
_MARKET = Form("mean reversion to a drifting level", drift=_DRIFT, wanders=True)
_OUTPUT = Form("season with ARMA noise around a drifting level", 3, drift=_DRIFT, least=0)


def forms_for(series: Collection[str]) -> dict[str, Form]:
    """The blocks in an order in which each follows its drivers, but for the price and the reservoir."""

    def given(name: str, **effects: Effect) -> dict[str, Effect]:
        return effects if name in series else {}

    snowmelt = given("snow_gwh", melting_snow_gwh=_RISING)
    heating = given("heating_degree_days", heating_degree_days=_RISING)
    fuels = given("coal_price", coal_price=_FALLING) | given("gas_price", gas_price=_FALLING)
    forms = {
        "heating_degree_days": _WEATHER,
        "snow_gwh": replace(_WEATHER, harmonics=6),
        "inflow_gwh": replace(_WEATHER, harmonics=6, effects=snowmelt),
        "net_inflow_gwh": Form(
            "reduced: implied by the reservoir balance",
            6,
            # Spill and the output that is not reported pull the reservoir towards its normal.
            snowmelt | {"opening_surplus_gwh": Effect(-0.02, 0.01, least=-0.5, most=-0.005)},
            seasonal_noise=True,
        ),
        "water_loss_gwh": Form(
            "what the water balance leaves", 2, {"opening_surplus_gwh": Effect(0, 0.01, 0, 0.5)}
        ),
        "wind_gwh": Form(
            "season and growth with ARMA noise", 2, {"trend_years": _ANY}, seasonal_noise=True, least=0
        ),
        "continental_price": replace(_MARKET, harmonics=2, season_spread=0.05),
        "consumption_gwh": Form(
            "dynamic_regression",
            1 if heating else 3,
            heating | {"summer_holiday": _ANY, "christmas": _ANY},
            drift=_DRIFT,
            seasonal_noise=not heating,
            least=0,
        ),
        "baseload_gwh": _OUTPUT,
        "chp_gwh": Form("linear in heating degree days", 0, heating, drift=_DRIFT, least=0)
        if heating
        else _OUTPUT,
        "other_production_gwh": Form(
            "what the energy balance leaves",
            3,
            {"opening_surplus_gwh": Effect(0, 0.01, -0.5, 0)},
            drift=_DRIFT,
        ),
        "hydro_gwh": replace(
            _OUTPUT,
            description="reduced: follows the season and the reservoir",
            effects={"opening_surplus_gwh": Effect(0.02, 0.01, 0.005, 0.5)},
        ),
        **({"coal_price": _MARKET, "gas_price": _MARKET} if "condensing_gwh" in series else {}),
        "condensing_gwh": Form(
            "linear in price, consumption and fuel prices" if fuels else "linear in price and consumption",
            effects={"spot_price": _RISING, "consumption_gwh": _RISING} | fuels,
            drift=_DRIFT,
            least=0,
        ),
        "net_import_gwh": Form(
            "linear in the gap to the continental price"
            if "continental_price" in series
            else "reduced: linear in the price",
            1,
            {"price_gap": _RISING},
            drift=_DRIFT,
        ),
        "spot_price": Form(
            "water value by season",
            2,
            {"filling_in_melt": Effect(-2, 1, most=0), "filling_in_winter": Effect(-2, 1, most=0)}
            | given("snow_gwh", snow_surplus=Effect(-0.5, 1, most=0))
            | given("continental_price", continental_level=Effect(0.4, 0.25, least=0))
            | given("consumption_gwh", excess_consumption=Effect(1, 1, 0), scarcity=Effect(0, 0.1, 0)),
            season_spread=0.05,
            drift=_DRIFT,
            wanders=True,
        ),
    }
    return {name: form for name, form in forms.items() if name in series}


def error_correction(regression: Form) -> Form:
    """Consumption's other model, multiplied out: last week's values are among the drivers."""
    effects = regression.effects | {"last_consumption_gwh": Effect(least=0, most=0.98)}
    if "heating_degree_days" in effects:
        effects["last_heating_degree_days"] = _ANY
    return replace(
        regression,
        description="error_correction",
        effects=effects | {"trend_years": _ANY},
        drift=0,
        white_noise=True,
    )


def fallbacks(series: Collection[str]) -> list[Notice]:
    """In plain words, what the model does in place of each block that lacks its series."""
    notes = {
        "inflow_gwh": "net inflow is implied by the reservoir balance",
        "snow_gwh": "the value of water ignores the snow",
        "continental_price": "the price and net import ignore the continent",
        "consumption_gwh": "there is no energy balance, so net import and output by technology are not used",
    }
    if "consumption_gwh" in series:
        notes["heating_degree_days"] = "consumption follows the season and its own past"
        notes["net_import_gwh"] = "trade does not respond to the price"
    warnings = [f"Without {name}, {note}." for name, note in notes.items() if name not in series]
    lacking = [
        name for name in ("wind_gwh", "baseload_gwh", "chp_gwh", "condensing_gwh") if name not in series
    ]
    if lacking and "consumption_gwh" in series:
        lumped = "other_production_gwh" if "other_production_gwh" in series else "hydro"
        warnings.append(f"Without {', '.join(lacking)}, that output is counted with {lumped}.")
    return [Notice.info("study_series_missing", message) for message in warnings]
