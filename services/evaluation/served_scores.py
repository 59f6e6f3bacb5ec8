"""The scores that the track record gives of any forecast that was served."""

from collections.abc import Sequence

import numpy as np

from services.engine import Answer
from services.evaluation.scores import coverage
from services.evaluation.verdict import FEWEST_DAYS
from services.market import Array

_INTERVAL = ("0.1", "0.9")


def has_interval(answer: Answer) -> bool:
    """Whether a served forecast has the levels of the 80% interval."""
    return set(_INTERVAL) <= answer["periods"][0]["quantiles"].keys()


def served_scores(days: Sequence[tuple[Answer, Array, Array]]) -> Answer:
    """Of each day's answer, its outcomes and a naive forecast of them. NaN is missing."""
    tables = []
    for answer, real, naive in days:
        said = [
            [period["point"], *(period["quantiles"].get(level, np.nan) for level in _INTERVAL)]
            for period in answer["periods"]
        ]
        tables.append(np.vstack([real, naive, np.transpose(said)])[:, np.isfinite(real)])
    real, naive, point, low, high = np.hstack(tables)
    error, paired, bounded = np.abs(point - real), np.isfinite(naive), np.isfinite(low + high)
    naive_error, count = np.abs(naive - real)[paired].sum(), sum(table.size > 0 for table in tables)
    return {
        "days": count,
        "periods": len(real),
        "mae": float(error.mean()) if len(real) else None,
        "relative_mae": float(error[paired].sum() / naive_error) if naive_error else None,
        "coverage_80": coverage(real[bounded], low[bounded], high[bounded]) if bounded.any() else None,
        "too_few_days": count < FEWEST_DAYS,
    }
