"""An asset's backtest: accepting it, and the job that runs it."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from services import store
from services.engine import (
    Answers,
    Installation,
    enqueue,
    job_kind,
    kind_of,
    owner_of,
    require,
    require_auction,
    standing_warnings,
)
from services.errors import InvalidInput
from services.evaluation.backtest.request import MOST_INTRADAY_DAYS, BacktestRequest, parameters
from services.evaluation.intraday import backtest_markets
from services.evaluation.outcomes import require_outcomes
from services.evaluation.progress import catch_up_first, overtaken_notice, report_part
from services.notices import notice_fields


def start_backtest(desk: Installation, asset: str, request: BacktestRequest) -> store.Job:
    """Whatever can be refused without bidding is refused here."""
    with desk.database.transaction() as connection:
        owner = require(connection, "asset", asset)
        kind_of(owner).check_backtest(connection, owner, request)
        _check_markets(connection, owner, request)
        return enqueue(connection, "asset_backtest", owner.id, request.model_dump(mode="json"))


def _check_markets(connection: store.Connection, asset: store.Owner, request: BacktestRequest) -> None:
    assert asset.asset is not None
    for auction in request.intraday_auctions:
        request.check(MOST_INTRADAY_DAYS)
        require_auction(connection, asset, auction, request.last)
        require_outcomes(
            connection, asset.area, request, asset.area_id, asset.asset.area, [auction.price_series]
        )


@job_kind("asset_backtest", queue="evaluation", parameters=BacktestRequest)
def run_backtest(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    request = BacktestRequest.model_validate(job.parameters)
    waited = catch_up_first(database, job, report)
    # An intraday auction takes far longer to replay than the day-ahead one.
    share = (1 - waited) / (1 + 5 * len(request.intraday_auctions))
    progress = partial(report_part, report, waited, share)
    with database.connection() as connection:
        owner = owner_of(connection, job)
        assert owner.asset is not None
        kind = kind_of(owner)
        kind.check_backtest(connection, owner, request)
        ledger, choices = kind.backtest(connection, owner, request, clock(), progress)
        given = {name: parameters(choice) for name, choice in choices.items()}
        if owner_of(connection, job).revision != owner.revision:
            ledger.notes.append(overtaken_notice())
    if not ledger.days:
        cause = f"No period from {request.first} to {request.last} can be settled: {ledger.left_out()}."
        raise InvalidInput(cause, field="from", mend="Post what is missing, or choose other days.")
    markets = {}
    if auctions := request.intraday_auctions:
        progress = partial(report_part, report, waited + share, 1 - waited - share)
        markets = backtest_markets(Answers(database, clock), owner, request.days, auctions, progress)
    return {
        "asset": owner.name,
        "area": owner.asset.area,
        "kind": owner.asset.kind,
        "currency": owner.area.currency,
        "from": request.first.isoformat(),
        "to": request.last.isoformat(),
        "origin": "replay",
        "simulated": bool(owner.area.settings.simulated),
        "alpha": request.alpha,
        **ledger.figures(given, request.alpha),
        "markets": markets,
        **notice_fields([*standing_warnings(owner), *ledger.warnings()]),
    }
