"""The names of `services.pipeline` in release 0.1, for old programs. Nothing inside uses them."""

from collections.abc import Sequence
from typing import Any

from services import bidding, store
from services.engine import Answer, kind_of
from services.released import moved_names


def order_from(bid: Answer, owner: store.Owner) -> Answer:
    """A served bid's order, as JSON."""
    return kind_of(owner).order(owner, bid).document()


def nord_pool_curves(order: Answer, contract_ids: Sequence[str]) -> list[dict[str, Any]]:
    """The curves of an order that is given as JSON, in Nord Pool's form."""
    return bidding.nord_pool_curves(bidding.Order.read(order), contract_ids)


RELEASED_NAMES, __getattr__ = moved_names(
    "services.pipeline",
    {
        "services.access": ("KEY_ID_PATTERN Audit KeyRequest Keys digest_of reaches_job reaches_network"),
        "services.access.released": "as_seen_by without_other_names",
        "services.bidding": "SCENARIOS Market",
        "services.bidding.kinds.plant": "ReplayedBids answer_own_view",
        "services.bidding.kinds.river": (
            "RIVER_REQUESTS DayAheadProblem DayAheadRequest ReplayedRiverDay RiverRequest Valuation "
            "accepted_mw"
        ),
        "services.bidding.options": "BidChoice",
        "services.desk": "Desk",
        "services.engine": (
            "MODEL_BY_NAME Answer Asked=AnswerRequest ModelSummary Origin catch_up load_records "
            "models_for owner_of rebuild_damaged require standing_warnings"
        ),
        "services.forecasting": "IMBALANCE_MODEL SPOT_MODEL ImbalanceModel SpotModel",
        "services.ingest": "FeedState Receipt",
        "services.engine.job_kind": "handlers",
        "services.operations.upkeep": "enqueue_due",
        "services.operations": (
            "DEMO_AREA DEMO_ASSET DEMO_RIVER Vitals=Metrics load_demo vitals=read_metrics"
        ),
        __name__: "nord_pool_curves order_from",
        "services.scenarios": "Subject draw_paths",
        "services.studies.balancing": "AddedWindRequest BalancingSimulationRequest",
        "services.studies.networks": "NetworkSimulationRequest",
        "services.studies.outlook": "OutlookRequest",
        "services.studies.wind_effect": "WindEffectRequest",
    },
)
__all__ = RELEASED_NAMES
