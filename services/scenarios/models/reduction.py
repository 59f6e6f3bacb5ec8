"""A few paths that stand for many."""

from dataclasses import replace
from typing import Literal

import numpy as np

from services.errors import InvalidInput
from services.market import Array
from services.scenarios.models.paths import Paths

Reduction = Literal["forward", "quantiles"]

MOST_TO_REDUCE = 3000
"""Forward selection holds the distance between every two paths."""


def check_reduction(count: int, keep: int, method: Reduction) -> None:
    if not 1 <= keep <= count:
        mend = f"Give a `reduce_to` from 1 to {count}, or raise `count`."
        raise InvalidInput(f"{count} paths cannot be reduced to {keep}.", field="reduce_to", mend=mend)
    if method == "forward" and count > MOST_TO_REDUCE:
        cause = f"Forward selection takes at most {MOST_TO_REDUCE} paths, not {count}."
        raise InvalidInput(cause, field="count", mend="Lower `count`, or use `reduction=quantiles`.")


def reduce_paths(paths: Paths, keep: int, method: Reduction = "forward") -> Paths:
    """Keep some paths, and give them the probability of the others."""
    check_reduction(len(paths.probability), keep, method)
    values = _standardised(paths)
    if method == "forward":
        kept, probability, lost = forward_selection(values, paths.probability, keep)
    else:
        ranked = paths.series.get("spot_price", next(iter(paths.series.values())))
        kept, probability, lost = _by_quantiles(values, ranked.mean(axis=1), paths.probability, keep)
    series = {name: drawn[kept] for name, drawn in paths.series.items()}
    return replace(paths, probability=probability, series=series, distance_lost=lost)


def forward_selection(values: Array, probability: Array, keep: int) -> tuple[Array, Array, float]:
    """Add, one at a time, the row of `values` that most lowers the expected distance to the nearest one kept.

    Gives the rows in the order chosen, their new probabilities, and that (Kantorovich) distance.
    """
    distance = _distances(values)
    kept = [int(np.argmin(probability @ distance))]
    nearest, heir = distance[kept[0]].copy(), np.zeros(len(values), dtype=int)
    left = probability @ np.minimum(distance, nearest[:, None])
    for place in range(1, keep):
        left[kept[-1]] = np.inf
        kept.append(chosen := int(np.argmin(left)))
        # Only the rows that move to the new one change what any candidate would leave.
        moved = np.flatnonzero(distance[chosen] < nearest)
        closer, rows = distance[chosen, moved], distance[moved]
        np.clip(rows, closer[:, None], nearest[moved, None], out=rows)
        left -= probability[moved] @ rows - probability[moved] @ closer
        nearest[moved], heir[moved] = closer, place
        heir[chosen] = place
    return np.array(kept), np.bincount(heir, probability, keep), float(probability @ nearest)


def _distances(values: Array) -> Array:
    centred = np.asarray(values - values.mean(axis=0), dtype=float)
    squares = centred @ centred.T
    norms = squares.diagonal().copy()
    squares *= -2
    squares += norms
    squares += norms[:, None]
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def _by_quantiles(values: Array, means: Array, probability: Array, keep: int) -> tuple[Array, Array, float]:
    """Cut the paths, ranked by their mean, into groups of one size, and keep each group's middle one."""
    groups = np.array_split(np.argsort(means, kind="stable"), keep)
    kept = np.array([group[len(group) // 2] for group in groups])
    lost = sum(
        probability[group] @ np.linalg.norm(values[group] - values[middle], axis=1)
        for group, middle in zip(groups, kept, strict=True)
    )
    return kept, np.array([probability[group].sum() for group in groups]), float(lost)


def _standardised(paths: Paths) -> Array:
    """Every series by its own spread, so that MW and prices count alike."""
    values = np.hstack(
        [drawn / (np.sqrt(drawn.var(axis=0).mean()) or 1.0) for drawn in paths.series.values()]
    )
    return values / np.sqrt(values.shape[1])
