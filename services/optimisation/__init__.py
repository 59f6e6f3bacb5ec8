"""The solvers: linear and mixed-integer programs, and two-stage ones by decomposition. Pure."""

from services.optimisation.interior_point import solve_by_scenario
from services.optimisation.interruption import interruptible, interruption_check
from services.optimisation.program import Program, Solution
from services.optimisation.sparse import Entries, Index
from services.optimisation.two_stage import Stage, TwoStage, solve_whole

__all__ = [
    "Entries",
    "Index",
    "Program",
    "Solution",
    "Stage",
    "TwoStage",
    "interruptible",
    "interruption_check",
    "solve_by_scenario",
    "solve_whole",
]
