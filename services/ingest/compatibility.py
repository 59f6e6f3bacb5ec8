"""The names of `services.ingest` in release 0.1, for old programs. Nothing inside uses them."""

from services.released import moved_names

RELEASED_NAMES, find_released = moved_names(
    "services.ingest",
    {
        "services.engine": "PostedValues Reading Upload",
        "services.operations": "FARM_CAPACITY_MW Simulation simulate simulate_weeks",
    },
)
