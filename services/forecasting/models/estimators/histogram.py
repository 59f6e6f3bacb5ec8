"""Histograms that forget, one for each fitting point."""

from dataclasses import dataclass

import numpy as np

from services.market import Array


@dataclass
class Histograms:
    """`counts` (points, bins) between the `edges`, and the weight that each point has `seen` in all.

    A point forgets by exp(-weight / memory) as it learns, so one that is seldom visited keeps what it knows.
    A value on an edge counts in the bin below it, which makes a repeated first edge an atom.
    """

    edges: Array
    counts: Array
    seen: Array
    memory: float

    @classmethod
    def starting_from(cls, edges: Array, counts: Array, *, memory: float) -> "Histograms":
        return cls(edges, counts, np.zeros(len(counts)), memory)

    def update(self, values: Array, weights: Array) -> None:
        """Count finite `values`, oldest first, with `weights` (values, points). Outer bins take outliers."""
        added = weights.sum(axis=0)
        kept = weights * np.exp((weights.cumsum(axis=0) - added) / self.memory)
        self.counts = self.counts * np.exp(-added / self.memory)[:, None]
        np.add.at(self.counts.T, self.edges[1:-1].searchsorted(values), kept)
        self.seen = self.seen + added

    def quantiles(self, levels: Array) -> Array:
        """(points, levels), with each bin's count spread evenly over it. NaN for a point with no count."""
        cumulative = np.hstack([np.zeros((len(self.counts), 1)), self.counts.cumsum(axis=1)])
        found = np.array([np.interp(levels * below[-1], below, self.edges) for below in cumulative])
        return np.where(cumulative[:, -1:] > 0, found, np.nan)
