"""The HTTP API. A handler parses, makes one call to the desk, and returns."""

from collections.abc import Callable
from importlib.metadata import version

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

from app import dashboard
from app.access_settings import AccessSettings
from app.api import (
    access,
    backtests,
    batteries,
    bids,
    board,
    bulk_data,
    data,
    decisions,
    feeds,
    forecasts,
    health,
    imports,
    intraday,
    issued,
    jobs,
    keys,
    mappings,
    metrics,
    models,
    networks,
    nord_pool,
    orders,
    outages,
    outlook,
    own_bid,
    owners,
    problems,
    readiness,
    results,
    risk,
    rivers,
    scenarios,
    scores,
    series,
    simulations,
    track_record,
    wind_effect,
)
from app.api.kept_replies import KeptReplies
from app.api.parameters import refuse_repeated_parameters
from services.desk import Desk

_DESCRIPTION = """
Post prices and forecasts as they arrive. Each post updates the models; ask for tomorrow's forecasts and bids.

1. Create an area and an asset with `PUT`.
2. `POST` their data.
3. `GET /v1/assets/{asset}/bids/next`.

Instants are returned in UTC, a day is a date on the area's auction clock, power is average MW and prices are
per MWh in the area's currency. Errors are RFC 9457 problem documents. The examples' figures are made up.

Once an API key exists, send one as `Authorization: Bearer KEY`; on this page, use Authorize.
"""


def create_app(
    desk: Desk, *, is_ready: Callable[[], bool] = lambda: True, settings: AccessSettings | None = None
) -> FastAPI:
    app = FastAPIOffline(
        title="Gatebid",
        version=version("gatebid"),
        description=_DESCRIPTION,
        redoc_url=None,
        dependencies=[Depends(access.authorise), Depends(refuse_repeated_parameters)],
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.is_ready, app.state.kept_replies = is_ready, KeptReplies(desk.database)
    access.install(app, desk, settings or AccessSettings.from_environment())
    for module in (
        health,
        bids,
        intraday,
        backtests,
        own_bid,
        board,
        orders,
        decisions,
        nord_pool,
        risk,
        rivers,
        batteries,
        readiness,
        outlook,
        forecasts,
        scenarios,
        scores,
        simulations,
        networks,
        wind_effect,
        owners,
        data,
        bulk_data,
        mappings,
        outages,
        feeds,
        series,
        imports,
        models,
        issued,
        track_record,
        results,
        jobs,
        keys,
        dashboard,
    ):
        app.include_router(module.router)
    metrics.install(app)
    problems.install(app)
    return app
