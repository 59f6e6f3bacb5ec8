"""The main replies, each named as its OpenAPI schema, to which a test holds it.

They are plain JSON: days and instants are ISO 8601 text. Their deeper parts are left as `Document`.
"""

from collections.abc import Mapping
from typing import Any, Generic, Literal, NotRequired, TypedDict, TypeVar

Document = Mapping[str, Any]
"""A JSON object, as the OpenAPI description gives it."""

Result = TypeVar("Result")

# `from` is a keyword, so no class body can declare it.
_Days = TypedDict("_Days", {"from": str, "to": str})


class _Period(TypedDict):
    start: str
    end: str


class Notice(TypedDict):
    code: str
    severity: Literal["blocking", "warning", "info"]
    message: str
    assets: NotRequired[list[str]]
    periods: NotRequired[list[str]]


class _Served(TypedDict):
    day: str
    origin: Literal["live", "replay"]
    warnings: list[str]
    notices: list[Notice]


class Job(TypedDict, Generic[Result]):
    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: float
    result: Result | None
    problem: Document | None
    created_at: str


class Receipt(TypedDict):
    stored: int
    unchanged: int
    revised: int
    warnings: list[str]
    notices: list[Notice]
    job: Job[Document] | None
    import_id: int | None
    preview: Document | None


class BulkReceipt(TypedDict):
    stored: int
    unchanged: int
    revised: int
    warnings: list[str]
    notices: list[Notice]
    job: Job[Document] | None
    items: list[Document]


class Undone(TypedDict):
    warnings: list[str]
    notices: list[Notice]
    job: Job[Document] | None


class Withdrawn(Undone):
    withdrawn: int
    import_id: int | None


class Readiness(TypedDict):
    day: str
    gate_closure: str
    now: str
    up_to_date: bool
    ready: bool
    answered: bool
    reason: str | None
    warnings: list[str]
    notices: list[Notice]
    inputs: list[Document]


class SpotPeriod(_Period):
    point: float
    quantiles: dict[str, float]
    p_negative: NotRequired[float | None]
    contributions: NotRequired[dict[str, float] | None]


class SpotForecast(_Served):
    market: NotRequired[Literal["day_ahead", "ida1", "ida2", "ida3"] | None]
    model: str
    currency: str
    periods: list[SpotPeriod]


class ImbalancePeriod(_Period):
    expected_up_penalty: float
    expected_down_penalty: float
    p_up: float
    p_down: float
    p_none: float


class ImbalanceForecast(_Served):
    model: str
    currency: str
    periods: list[ImbalancePeriod]


class QuantilePeriod(_Period):
    point: float
    quantiles: dict[str, float]


class ProductionForecast(_Served):
    model: str
    periods: list[QuantilePeriod]


class Scenarios(TypedDict):
    day: str
    currency: str
    warnings: list[str]
    notices: list[Notice]
    starts: list[str]
    ends: list[str]
    distance_lost: float
    scenarios: NotRequired[list[Document] | None]
    fan: NotRequired[dict[str, dict[str, list[float]]] | None]


class BidPeriod(_Period):
    expected_up_penalty: float
    expected_down_penalty: float
    quantile: float
    bid_mw: float
    point_forecast_mw: float
    steps_mw: NotRequired[list[float] | None]
    point_forecast_steps_mw: NotRequired[list[float] | None]


class Risk(TypedDict):
    alpha: float
    expected_revenue: float
    expected_imbalance_cost: float
    cost_var: float
    cost_cvar: float
    revenue_var: float
    revenue_cvar: float
    expected_profit: NotRequired[float | None]
    profit_var: NotRequired[float | None]
    profit_cvar: NotRequired[float | None]


class Bid(_Served):
    risk: NotRequired[Risk | None]
    solver: NotRequired[Document | None]
    price_response: NotRequired[float | None]
    strategy: Literal["recommended", "point", "quantile", "constrained", "cvar"]
    model: str
    trust: float
    settlement: Literal["single", "dual"]
    imbalance_fee: float
    deviation_band: float | None
    deviation_band_mw: float | None
    currency: str
    steps: NotRequired[list[Document] | None]
    order_rules: NotRequired[Document | None]
    periods: list[BidPeriod]


class Point(TypedDict):
    price: float
    volume: float
    direction: NotRequired[Literal["up", "down"] | None]


class OrderPeriod(_Period):
    points: list[Point]
    bid_mw: NotRequired[float | None]
    committed_mw: NotRequired[float | None]


class Order(_Served):
    strategy: NotRequired[str | None]
    market: NotRequired[Literal["day_ahead", "ida1", "ida2", "ida3", "balancing"] | None]
    blocks: NotRequired[list[Document]]
    overridden: NotRequired[list[str]]
    approval: NotRequired[Document | None]
    version: str
    currency: str
    periods: list[OrderPeriod]


class Override(TypedDict):
    day: str
    market: Literal["day_ahead", "ida1", "ida2", "ida3"]
    reason: str
    author: str
    entered_at: str
    warnings: list[str]
    notices: list[Notice]
    periods: list[Document]


class BoardItem(TypedDict):
    asset: str
    kind: str
    area: str
    day: str
    gate_closure: str
    status: Literal["ready", "attention", "blocked"]
    approved: bool
    overridden: bool
    bid_mwh: float | None
    version: str | None
    portfolios: list[str]
    warnings: list[str]
    notices: list[Notice]


class Board(TypedDict):
    market: Literal["day_ahead", "ida1", "ida2", "ida3"]
    now: str
    counts: dict[str, int]
    items: list[BoardItem]


class AllOrders(TypedDict):
    market: Literal["day_ahead", "ida1", "ida2", "ida3"]
    warnings: list[str]
    notices: list[Notice]
    items: list[Document]


class RiverPeriod(_Period):
    expected_sale_mw: NotRequired[float | None]
    expected_spot_price: NotRequired[float | None]
    commitment_mw: NotRequired[float | None]
    quantiles: dict[str, float]
    points: list[Point]


class RiverBid(_Served):
    market: Literal["day_ahead", "balancing"]
    currency: str
    solved_at: str
    scenarios: int
    expected_profit: float
    profit_cvar: float
    value_of_stochastic_solution: NotRequired[float | None]
    balancing_foresight: NotRequired[float | None]
    solver: Document
    blocks: NotRequired[list[Document]]
    periods: list[RiverPeriod]
    reservoirs: list[Document]


class RiverPlan(TypedDict):
    day: str
    warnings: list[str]
    notices: list[Notice]
    water_used_mwh: float
    periods: list[Document]
    plants: list[Document]
    reservoirs: list[Document]
    pumps: list[Document]


class BatteryPeriod(_Period):
    bid_mw: float
    level_mwh: float
    expected_price: float
    battery_mw: NotRequired[float | None]
    plant_mw: NotRequired[float | None]
    curtailed_mw: NotRequired[float | None]
    points: NotRequired[list[Point] | None]


class BatteryBid(_Served):
    strategy: Literal["recommended", "point", "cvar"]
    currency: str
    start_level_mwh: float
    cycles: float
    expected_profit: float
    profit_quantiles: dict[str, float]
    profit_var: float
    profit_cvar: float
    blocks: NotRequired[list[Document]]
    periods: list[BatteryPeriod]


class ReserveOffers(TypedDict):
    day: str
    product: Literal["afrr", "fcr", "fcr_n", "fcr_d"]
    currency: str
    warnings: list[str]
    notices: list[Notice]
    blocks: list[Document]


class IntradayBidPeriod(_Period):
    bid_mw: float
    committed_mw: float
    expected_mw: float
    expected_price: float | None
    level_mwh: NotRequired[float | None]
    battery_mw: NotRequired[float | None]
    plant_mw: NotRequired[float | None]
    curtailed_mw: NotRequired[float | None]
    points: NotRequired[list[Document] | None]


class IntradayBid(_Served):
    market: Literal["ida1", "ida2", "ida3"]
    currency: str
    periods: list[IntradayBidPeriod]


class PositionPeriod(_Period):
    committed_mw: float
    expected_mw: float
    open_mw: float
    expected_cost: float
    limit_price: float | None
    quantiles: dict[str, float]
    commitments: dict[str, float]


class Position(TypedDict):
    day: str
    currency: str
    open_mwh: float
    expected_cost: float
    warnings: list[str]
    notices: list[Notice]
    periods: list[PositionPeriod]


class BacktestResult(_Days):
    asset: str
    area: str
    kind: str
    currency: str
    origin: Literal["replay"]
    simulated: bool
    alpha: float
    periods: Document
    days: list[str]
    perfect_revenue: float
    point_forecast: Document
    strategies: dict[str, Document]
    order: list[str]
    markets: NotRequired[dict[str, Document]]
    warnings: list[str]
    notices: list[Notice]


class ScoresResult(_Days):
    area: str
    currency: str
    origin: Literal["replay"]
    simulated: bool
    periods: Document
    models: dict[str, Document]
    comparisons: list[Document]
    imbalance_sign: dict[str, Document]
    scenarios: Document | None
    warnings: list[str]
    notices: list[Notice]


class TrackRecord(_Days):
    currency: str
    days_on_record: int
    days_missing: int
    warnings: list[str]
    notices: list[Notice]
    forecasts: dict[str, Document]
    strategies: dict[str, Document]
    markets: dict[str, Document]
    decisions: dict[str, Document]
    river: Document | None
    battery: NotRequired[Document | None]


class Outlook(TypedDict):
    as_of: str
    currency: str
    count: int
    warnings: list[str]
    notices: list[Notice]
    blocks: dict[str, str]
    parameters: Document
    weeks: list[Document]
    averages: dict[str, list[Document]]
    cases: dict[str, dict[str, list[float]]]


class WindEffect(_Days):
    hours: int
    currency: str
    solved_at: str
    outdated: bool
    caveat: str
    mean_wind_share: float
    surface: Document
    variation: NotRequired[Document | None]
    bands: list[Document]
    capture: Document
    flows: Document | None
    warnings: list[str]
    notices: list[Notice]


class NetworkSimulation(TypedDict):
    zones: dict[str, Document]
    system: Document
    lines: dict[str, Document]
    network: str
    simulated: Literal[True]
    day: str
    currency: str
    count: int
    cleared: int
    seed: int
    starts: list[str]
    what_if: Document | None
    calibration: Document | None
    warnings: list[str]
    notices: list[Notice]
