"""The job that simulates an area's balancing market."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from services import store
from services.engine import job_kind
from services.market import Array, stamps
from services.scenarios.models import Paths, build_tree
from services.studies.balancing.models.market_model import MarketModel
from services.studies.balancing.models.summary import path_means
from services.studies.balancing.requests import BalancingSimulationRequest
from services.studies.balancing.study import Study


@job_kind("simulate_balancing", queue="studies", parameters=BalancingSimulationRequest)
def run_balancing(
    database: store.Database, clock: Callable[[], datetime], job: store.Job, report: store.Report
) -> dict[str, Any]:
    request = BalancingSimulationRequest.model_validate(job.parameters)
    study = Study.load(database, job, request)
    model = MarketModel.fit(
        study.past,
        spot_model=request.spot_model,
        demand_model=request.demand_model,
        price_model=request.price_model,
        outages=study.outages,
        report=lambda share: report(0.6 * share),
    )
    report(0.6)
    paths = study.paths(model.simulate(study.future, request.count, request.seed))
    report(0.9)
    levels = sorted(set(request.levels))
    result = study.document(model, []) | {
        "starts": stamps(paths.start),
        "summary": {"simulated": _means(study, paths.series), "history": _history_means(study, paths)},
        "fans": {
            name: dict(zip(map(str, levels), _listed(paths.fan(name, np.array(levels))), strict=True))
            for name in paths.series
        },
        "scenarios": _scenarios(paths) if request.paths else None,
        "tree": None,
    }
    if request.tree:
        tree = build_tree(paths, request.tree.branch_at, request.tree.branches)
        leaves = zip(_scenarios(tree.paths), tree.node.tolist(), strict=True)
        result["tree"] = {
            "distance_lost": tree.paths.distance_lost,
            "scenarios": [leaf | {"node": node} for leaf, node in leaves],
        }
    return result


def _means(study: Study, series: Mapping[str, Array]) -> dict[str, float]:
    means = path_means(series, study.owner.area.least_penalty)
    return {name: float(values.mean()) for name, values in means.items()}


def _history_means(study: Study, paths: Paths) -> dict[str, float]:
    past, prices = study.past, ["spot_price", "up_price", "down_price"]
    names = list(paths.series) if past.has(*paths.series) else prices
    known = past.require(*names, purpose="A summary")
    return _means(study, {name: past.get(name)[known] for name in names})


def _listed(values: Array) -> list[list[float]]:
    return values.round(2).tolist()


def _scenarios(paths: Paths) -> list[dict[str, Any]]:
    columns = {"probability": paths.probability.tolist()} | {
        name: _listed(each) for name, each in paths.series.items()
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
