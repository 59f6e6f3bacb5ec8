"""What an operator needs: metrics and the demo."""

from services.operations.demo import DEMO_AREA, DEMO_ASSET, DEMO_BATTERY, DEMO_RIVER, DEMO_SOLAR, load_demo
from services.operations.metrics import Metrics, read_metrics
from services.operations.simulated_market import FARM_CAPACITY_MW, Simulation, simulate
from services.operations.simulated_weeks import simulate_weeks
from services.operations.upkeep import enqueue_due, periodic_tasks

__all__ = [
    "DEMO_AREA",
    "DEMO_ASSET",
    "DEMO_BATTERY",
    "DEMO_RIVER",
    "DEMO_SOLAR",
    "FARM_CAPACITY_MW",
    "Metrics",
    "Simulation",
    "enqueue_due",
    "load_demo",
    "periodic_tasks",
    "read_metrics",
    "simulate",
    "simulate_weeks",
]
