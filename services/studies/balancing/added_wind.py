"""The job that compares an area's market with and without more wind."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from services import store
from services.engine import Concern, job_kind, kind_of
from services.errors import InvalidInput
from services.notices import Notice
from services.scenarios.models import Paths, reduce_paths
from services.studies.balancing.models.added_wind import adjust_history, simulate_added_wind
from services.studies.balancing.models.market_model import MarketModel
from services.studies.balancing.models.summary import path_means
from services.studies.balancing.models.timeline import Timeline
from services.studies.balancing.requests import AddedWindRequest
from services.studies.balancing.service import require_river
from services.studies.balancing.study import Study

_RIVER_PATHS = 10
_EXTRAPOLATES = Notice.warning(
    "study_extrapolates",
    "This extrapolates today's market: other plants, interconnectors, load and everyone's bidding "
    "stay as they were, and the new wind blows like the old.",
)
_LARGE_GROWTH = 0.5


def _concerns(job: store.Job) -> list[Concern]:
    """The result can hold a river's profit."""
    return [Concern("asset", river)] if (river := job.parameters.get("river")) else []


@job_kind("simulate_added_wind", queue="studies", parameters=AddedWindRequest, concerns=_concerns)
def run_added_wind(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    request = AddedWindRequest.model_validate(job.parameters)
    study, is_historical = Study.load(database, job, request), request.method == "historical"
    installed, warnings = _installed_mw(study.past, request)
    growth = request.added_mw / installed
    model = MarketModel.fit(
        study.past,
        spot_model="demand",
        demand_model="resampled" if is_historical else "continuous",
        price_model="volume" if is_historical else "nonlinear",
        with_wind=True,
        outages=study.outages,
        report=lambda share: report(0.4 * share),
    )
    report(0.4)
    if is_historical:
        effect = adjust_history(model, len(study.future), growth)
    else:
        effect = simulate_added_wind(model, study.future, request.count, request.seed, growth)
    if effect.share_below_seen >= 0.01:
        message = (
            f"In {effect.share_below_seen:.0%} of periods net demand falls below any in the history. "
            "The spot price is held at that edge, so its fall is understated."
        )
        warnings.append(Notice.warning("study_extrapolates", message))
    before, after = study.paths(effect.before), study.paths(effect.after)
    old, new = (path_means(paths.series, study.owner.area.least_penalty) for paths in (before, after))
    count, figures = len(before.probability), {}
    for name in old:
        # Past days follow on each other, so their spread would understate the error.
        error = None if is_historical else float(np.std(new[name] - old[name], ddof=1) / np.sqrt(count))
        figures[name] = _change(old[name].mean(), new[name].mean()) | {"standard_error": error}
    report(0.7)
    river = None
    if request.river:
        profits = []
        for number, paths in enumerate(_for_a_river(before, after, len(study.owner.area.day(study.day)))):
            with database.connection() as connection:
                asset = require_river(connection, study.owner, request.river)
                profits.append(kind_of(asset).expected_profit(connection, asset, study.day, paths, clock()))
            report(0.8 + 0.1 * number)
        river = {"asset": request.river, "paths": len(paths.probability), "profit": _change(*profits)}
    return study.document(model, [_EXTRAPOLATES, *warnings]) | {
        "installed_mw": installed,
        "paths": count,
        "figures": figures,
        "river": river,
    }


def _installed_mw(past: Timeline, request: AddedWindRequest) -> tuple[float, list[Notice]]:
    highest = float(past.get("wind")[past.require("wind", purpose="Adding wind")].max())
    if highest < 1:
        mend = "Post the area's measured `wind`, in MW."
        raise InvalidInput("The area has no wind to scale up.", field="wind", mend=mend)
    installed, warnings = request.installed_mw or highest, []
    if request.installed_mw is None:
        message = (
            f"Today's capacity is taken as the highest wind seen, {highest:.0f} MW. "
            "The real one is larger, and the effect smaller: give `installed_mw`."
        )
        warnings.append(Notice.warning("capacity_estimated", message))
    if request.added_mw > _LARGE_GROWTH * installed:
        share = request.added_mw / installed
        message = f"This adds {share:.0%} to the fleet. A market would adapt to so much: read it as a sketch."
        warnings.append(Notice.warning("study_extrapolates", message))
    return installed, warnings


def _for_a_river(before: Paths, after: Paths, periods: int) -> list[Paths]:
    """The first day of a few paths, the same ones in both cases so that only the wind differs."""
    cases = {"": before, "after ": after}
    both = {
        case + name: each[:, :periods] for case, paths in cases.items() for name, each in paths.series.items()
    }
    first_day = Paths(before.start[:periods], before.end[:periods], before.probability, both)
    kept = reduce_paths(first_day, min(_RIVER_PATHS, len(before.probability)))
    return [
        replace(kept, series={name: kept.series[case + name] for name in before.series}) for case in cases
    ]


def _change(before: float, after: float) -> dict[str, float | None]:
    return {"before": float(before), "after": float(after), "change": float(after - before)}
