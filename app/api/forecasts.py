"""Forecasts of the spot price, the imbalance and production."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field, field_validator

from app.api.answers import RESPONSES, AnswerBase, AnswerQuery, Period, reply
from app.api.parameters import AreaId, AssetId, Day, MarketQuery, TheDesk
from services.engine import AnswerRequest
from services.engine.models import CENTRAL_LEVELS, PRICE_LEVELS
from services.errors import InvalidInput
from services.forecasting import IMBALANCE_MODEL, SPOT_MODEL, ImbalanceModel, SpotModel, serve_intraday_prices
from services.forecasting.models import PlainMethod
from services.market import AuctionName

router = APIRouter(prefix="/v1", tags=["forecasts"])

_MOST_LEVELS = 200


class QuantileQuery(AnswerQuery):
    levels: list[float] = Field(
        default_factory=CENTRAL_LEVELS.tolist,
        description="Quantile levels from 0.001 to 0.999, separated by commas. By default 0.05 to 0.95 "
        "in steps of 0.05.",
    )

    @field_validator("levels", mode="before")
    @classmethod
    def _split(cls, given: list[str | float]) -> list[float]:
        levels = sorted({round(float(level), 6) for part in given for level in str(part).split(",")})
        if len(levels) > _MOST_LEVELS or not all(
            PRICE_LEVELS[0] <= level <= PRICE_LEVELS[-1] for level in levels
        ):
            raise ValueError(f"Give at most {_MOST_LEVELS} levels from 0.001 to 0.999")
        return levels


class SpotQuery(QuantileQuery, MarketQuery):
    model: SpotModel = Field(SPOT_MODEL, description="The day-ahead price model.")
    explain: bool = Field(False, description="Add each period's `contributions`.")


class ProductionQuery(QuantileQuery):
    model: Literal["production"] | PlainMethod = Field(
        "production", description="The calibrated default, or one of six plain ways to compare it with."
    )


class ImbalanceQuery(AnswerQuery):
    model: ImbalanceModel = Field(IMBALANCE_MODEL, description="The imbalance model.")


class QuantilePeriod(Period):
    point: float = Field(examples=[61.4])
    quantiles: dict[str, float] = Field(
        description="By level.", examples=[{"0.05": 48.2, "0.5": 61.1, "0.95": 77.9}]
    )


class SpotPeriod(QuantilePeriod):
    p_negative: float | None = Field(
        None, description="The chance of a day-ahead price below zero. Zero is not below.", examples=[0.02]
    )
    contributions: dict[str, float] | None = Field(
        None,
        description="With `explain=true`: the point, split by what it comes from. They add up to it.",
        examples=[{"baseline": 70.2, "recent_prices": 3.1, "wind_forecast": -11.9}],
    )


class SpotForecast(AnswerBase):
    market: AuctionName | None = Field(None, description="Of an intraday auction.", examples=[None])
    model: str = Field(examples=["two_step"])
    currency: str = Field(examples=["EUR"])
    periods: list[SpotPeriod]


class ProductionForecast(AnswerBase):
    model: str = Field(examples=["production"])
    periods: list[QuantilePeriod]


class Penalties(BaseModel):
    expected_up_penalty: float = Field(ge=0, description="Per MWh, above the spot price.", examples=[2.9])
    expected_down_penalty: float = Field(ge=0, description="Per MWh, below the spot price.", examples=[3.6])


class ImbalancePeriod(Penalties, Period):
    p_up: float = Field(description="The chance that the system is short.", examples=[0.25])
    p_down: float = Field(description="The chance that the system is long.", examples=[0.35])
    p_none: float = Field(description="The chance of no penalty.", examples=[0.4])


class ImbalanceForecast(AnswerBase):
    model: str = Field(examples=["ridge"])
    currency: str = Field(examples=["EUR"])
    periods: list[ImbalancePeriod]


@router.get("/areas/{area}/forecasts/spot/{day}", response_model=SpotForecast, responses=RESPONSES)
def get_spot_forecast(
    desk: TheDesk, area: AreaId, day: Day, query: Annotated[SpotQuery, Query()], request: Request
) -> Response:
    """The spot price of every period, as a point and quantiles, from what was known at the day's gate.

    With an intraday `market`, that auction's price in the quarters that it trades, as known at its own gate.
    """
    asked = AnswerRequest(area, day, query.origin, query.auction)
    if query.auction.is_intraday:
        if query.model != SPOT_MODEL:
            cause = "`model` chooses a day-ahead model, and an intraday auction has only one."
            raise InvalidInput(cause, field="model", mend="Leave out `model`.")
        return reply(
            request, query, serve_intraday_prices(desk.answers, asked, query.levels, explain=query.explain)
        )
    return reply(request, query, desk.forecasts.spot(asked, query.model, query.levels, explain=query.explain))


@router.get("/areas/{area}/forecasts/imbalance/{day}", response_model=ImbalanceForecast, responses=RESPONSES)
def get_imbalance_forecast(
    desk: TheDesk, area: AreaId, day: Day, query: Annotated[ImbalanceQuery, Query()], request: Request
) -> Response:
    """The chances of up and down regulation in every period, and the expected penalties."""
    return reply(
        request, query, desk.forecasts.imbalance(AnswerRequest(area, day, query.origin), query.model)
    )


@router.get("/assets/{asset}/forecasts/{day}", response_model=ProductionForecast, responses=RESPONSES)
def get_production_forecast(
    desk: TheDesk, asset: AssetId, day: Day, query: Annotated[ProductionQuery, Query()], request: Request
) -> Response:
    """The asset's production in every period, in MW, as a point and quantiles."""
    way = None if query.model == "production" else query.model
    return reply(
        request, query, desk.forecasts.production(AnswerRequest(asset, day, query.origin), query.levels, way)
    )
