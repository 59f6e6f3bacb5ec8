"""Intervals for figures that rest on a few outcomes in a row."""

import numpy as np

from services.market import Array

_DRAWS = 2000


def ratio_interval(name: str, above: Array, below: Array, *, run: int) -> dict[str, float]:
    """The ratio of two sums over outcomes in time order, and as `_low` and `_high` its 90% interval.

    The bootstrap draws `run` outcomes in a row, because neighbours are alike. With ones `below` it is a mean.
    """
    count = len(above)
    firsts = np.random.default_rng(0).integers(count, size=(_DRAWS, -(-count // run), 1))
    drawn = ((firsts + np.arange(run)) % count).reshape(_DRAWS, -1)[:, :count]
    low, high = np.quantile(above[drawn].sum(axis=1) / below[drawn].sum(axis=1), [0.05, 0.95]).tolist()
    return {name: float(above.sum() / below.sum()), f"{name}_low": low, f"{name}_high": high}
