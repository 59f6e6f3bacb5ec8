"""The names of `services.evaluation` in release 0.1, for old programs. Nothing inside uses them."""

from services.released import moved_names

RELEASED_NAMES, find_released = moved_names(
    "services.evaluation",
    {
        "services.engine": "handlers",
    },
)
