"""Wind farms, solar parks and other plants that are bid from a production forecast."""

from services.bidding.kinds.plant.backtest import replay_plant
from services.bidding.kinds.plant.bids import FITTING_SEEDS, Bids
from services.bidding.kinds.plant.intraday import expected_steps, metered_steps, plant_output
from services.bidding.kinds.plant.kind import PlantKind
from services.bidding.kinds.plant.own_bid import answer_own_view
from services.bidding.kinds.plant.reads import FrontierRead, read_frontier, read_own_bid
from services.bidding.kinds.plant.replayed import ReplayedBids

__all__ = [
    "FITTING_SEEDS",
    "Bids",
    "FrontierRead",
    "PlantKind",
    "ReplayedBids",
    "answer_own_view",
    "expected_steps",
    "metered_steps",
    "plant_output",
    "read_frontier",
    "read_own_bid",
    "replay_plant",
]
