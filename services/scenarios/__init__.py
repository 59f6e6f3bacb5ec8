"""The scenario service: joint paths of prices, wind, load and production, as they are served."""

from typing import TYPE_CHECKING

from services.scenarios.replies import ScenarioRead, ScenarioReply, read_scenarios, scenario_reply
from services.scenarios.service import Scenarios, Subject, draw_paths

__all__ = [
    "ScenarioRead",
    "ScenarioReply",
    "Scenarios",
    "Subject",
    "draw_paths",
    "read_scenarios",
    "scenario_reply",
]

if not TYPE_CHECKING:  # The type checker is not told of the released names, so no new code can use them.
    from services.scenarios.compatibility import RELEASED_NAMES, find_released

    __all__ += RELEASED_NAMES
    __getattr__ = find_released
