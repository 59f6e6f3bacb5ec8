"""The update: a write, its lock, the fold through the models, replays, and the answers derived from them."""

from services.pipeline.answers import Answer, Asked, Origin
from services.pipeline.bids import SCENARIOS
from services.pipeline.catalogue import MODEL_BY_NAME, models_for
from services.pipeline.demo import DEMO_AREA, DEMO_ASSET, DEMO_RIVER, load_demo
from services.pipeline.desk import Desk
from services.pipeline.feeds import FeedState
from services.pipeline.forecasts import IMBALANCE_MODEL, SPOT_MODEL, ImbalanceModel, SpotModel
from services.pipeline.jobs import catch_up, enqueue_due, handlers
from services.pipeline.keys import KEY_ID_PATTERN, Audit, KeyRequest, Keys, digest_of
from services.pipeline.models import ModelSummary
from services.pipeline.networks.requests import NetworkSimulationRequest
from services.pipeline.orders import nord_pool_curves, offered_mw, order_from, order_rules, steps_of
from services.pipeline.outages import Outage, enter_outage
from services.pipeline.outlook.service import OutlookRequest
from services.pipeline.own_bid import answer_own_view
from services.pipeline.owners import owner_of, require
from services.pipeline.reach import as_seen_by, reaches_job, reaches_network, without_other_names
from services.pipeline.receipts import Receipt
from services.pipeline.recorded import standing_warnings
from services.pipeline.records import load as load_records
from services.pipeline.repair import rebuild_damaged
from services.pipeline.replayed_bids import BidChoice, ReplayedBids
from services.pipeline.rivers.answers import accepted_mw
from services.pipeline.rivers.problems import DayAheadProblem
from services.pipeline.rivers.replayed import ReplayedRiverDay
from services.pipeline.rivers.requests import RIVER_REQUESTS, DayAheadRequest, Market, RiverRequest, Valuation
from services.pipeline.scenarios import Subject, draw_paths
from services.pipeline.simulations.requests import AddedWindRequest, BalancingSimulationRequest
from services.pipeline.vitals import Vitals, vitals
from services.pipeline.wind_effect.service import WindEffectRequest

__all__ = [
    "DEMO_AREA",
    "DEMO_ASSET",
    "DEMO_RIVER",
    "IMBALANCE_MODEL",
    "KEY_ID_PATTERN",
    "MODEL_BY_NAME",
    "RIVER_REQUESTS",
    "SCENARIOS",
    "SPOT_MODEL",
    "AddedWindRequest",
    "Answer",
    "Asked",
    "Audit",
    "BalancingSimulationRequest",
    "BidChoice",
    "DayAheadProblem",
    "DayAheadRequest",
    "Desk",
    "FeedState",
    "ImbalanceModel",
    "KeyRequest",
    "Keys",
    "Market",
    "ModelSummary",
    "NetworkSimulationRequest",
    "Origin",
    "Outage",
    "OutlookRequest",
    "Receipt",
    "ReplayedBids",
    "ReplayedRiverDay",
    "RiverRequest",
    "SpotModel",
    "Subject",
    "Valuation",
    "Vitals",
    "WindEffectRequest",
    "accepted_mw",
    "answer_own_view",
    "as_seen_by",
    "catch_up",
    "digest_of",
    "draw_paths",
    "enqueue_due",
    "enter_outage",
    "handlers",
    "load_demo",
    "load_records",
    "models_for",
    "nord_pool_curves",
    "offered_mw",
    "order_from",
    "order_rules",
    "owner_of",
    "reaches_job",
    "reaches_network",
    "rebuild_damaged",
    "require",
    "standing_warnings",
    "steps_of",
    "vitals",
    "without_other_names",
]
