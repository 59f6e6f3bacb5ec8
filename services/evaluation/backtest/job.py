"""An asset's backtest: accepting it, and the job that runs it."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

from services import store
from services.errors import InvalidInput
from services.evaluation.backtest.plant import replay_plant
from services.evaluation.backtest.request import (
    BacktestRequest,
    RiverChoice,
    check_size,
    named_choices,
    parameters,
)
from services.evaluation.backtest.river import replay_river
from services.evaluation.progress import catch_up_first, overtaken_notice, report_part
from services.evaluation.settling import SETTLEMENT_PRICES
from services.market import moment
from services.notices import notice_fields
from services.pipeline import BidChoice, Desk, owner_of, require, standing_warnings


def start_backtest(desk: Desk, asset: str, request: BacktestRequest) -> store.Job:
    """Whatever can be refused without bidding is refused here."""
    with desk.database.transaction() as connection:
        owner = require(connection, "asset", asset)
        check_size(request, river=_is_river(owner))
        _check_outcomes(connection, owner, request)
        return store.enqueue(connection, "asset_backtest", owner.id, request.model_dump(mode="json"))


def run_backtest(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    request = BacktestRequest.model_validate(job.parameters)
    waited = catch_up_first(database, job, report)
    progress = partial(report_part, report, waited, 1 - waited)
    with database.connection() as connection:
        owner = owner_of(connection, job)
        assert owner.asset is not None
        check_size(request, river=_is_river(owner))
        if _is_river(owner):
            options = named_choices(request, RiverChoice)
            given = {name: parameters(choice) for name, choice in options.items()}
            ledger = replay_river(connection, owner, request.days, [*options.values()], clock(), progress)
        else:
            choices = named_choices(request, BidChoice)
            given = {name: parameters(choice) for name, choice in choices.items()}
            ledger = replay_plant(connection, owner, request.days, [*choices.values()], clock(), progress)
        if owner_of(connection, job).revision != owner.revision:
            ledger.notes.append(overtaken_notice())
    if not ledger.days:
        cause = f"No period from {request.first} to {request.last} can be settled: {ledger.left_out()}."
        raise InvalidInput(cause, field="from", mend="Post what is missing, or choose other days.")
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
        **notice_fields([*standing_warnings(owner), *ledger.warnings()]),
    }


def _is_river(owner: store.Owner) -> bool:
    return bool(owner.asset and owner.asset.river)


def _check_outcomes(connection: store.Connection, owner: store.Owner, request: BacktestRequest) -> None:
    assert owner.asset is not None
    start, end = owner.area.day(request.first).edges[0], moment(owner.area.day(request.last).edges[-1])
    needed: list[tuple[int, str, tuple[str, ...]]] = [
        (owner.area_id, owner.asset.area, SETTLEMENT_PRICES[:1])
    ]
    if not _is_river(owner):
        plants = store.members_of(connection, owner) or [owner]
        needed = [*((plant.id, plant.name, ("production",)) for plant in plants), *needed]
        needed.append((owner.area_id, owner.asset.area, SETTLEMENT_PRICES[1:]))
    for owner_id, name, series in needed:
        if all((store.nth_start(connection, owner_id, each, start, 0) or end) >= end for each in series):
            lacking = " or ".join(f"`{each}`" for each in series)
            cause = f"{name!r} has no {lacking} from {request.first} to {request.last} to settle bids on."
            raise InvalidInput(
                cause,
                field="from",
                mend="Post it, or choose days that have it: `gatebid series` lists what is stored.",
            )
