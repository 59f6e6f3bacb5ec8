"""Cross-border flows, reduced to principal components, against the wind share."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from services.market import CLOCK_HOURS, Array
from services.notices import Notice
from services.studies.wind_effect.models.selection import LEAST_WIND_DAYS, held_out
from services.studies.wind_effect.models.surface import Bandwidth, fit_surface

_BANDWIDTH = Bandwidth(span=0.3, hours=1)
_LEAST_HOURS = LEAST_WIND_DAYS * CLOCK_HOURS
_LEAST_COVER = 0.8
"""Of the best-covered border's hours. Only hours with every border count, so a short one would cost all."""


@dataclass(frozen=True)
class FlowComponent:
    variance_share: float
    wind_correlation: float
    loadings: dict[str, float]
    mean_score: list[float]


@dataclass(frozen=True)
class BorderFlow:
    neighbour: str
    mean_mw: float
    export_mw: list[float]
    rmse_mw: float
    rmse_without_wind_mw: float


@dataclass(frozen=True)
class FlowEffect:
    hours: int
    scored_from: date
    wind_shares: list[float]
    components: list[FlowComponent]
    borders: list[BorderFlow]


@dataclass(frozen=True)
class _Fit:
    mean_mw: Array
    variance_share: Array
    wind_correlation: Array
    loadings: Array
    """(components, borders)"""
    wind_shares: Array
    mean_score: Array
    """(components, wind shares)"""
    export_mw: Array
    """(borders, wind shares)"""


def flow_effect(
    day: Array, share: Array, flows: Mapping[str, Array]
) -> tuple[FlowEffect | None, list[Notice]]:
    """The effect, or None if the flows cannot give one, and warnings. NaN is missing."""
    if not flows:
        message = "There are no flows. Post `flow_<neighbour>` in MW, positive for export."
        return None, [Notice.info("study_series_missing", message)]
    known = {name: flow[np.isfinite(flow + share)] for name, flow in flows.items()}
    least = max(_LEAST_HOURS, _LEAST_COVER * max(map(len, known.values())))
    names = [name for name, flow in known.items() if len(flow) >= least and np.ptp(flow) > 0]
    warnings = [
        _left_out(f"`flow_{name}` is left out: it has too few hours, or never changes.")
        for name in flows
        if name not in names
    ]
    table = np.column_stack([share, *(flows[name] for name in names)])
    whole = np.isfinite(table).all(axis=1)
    if not names or whole.sum() < _LEAST_HOURS:
        return None, [
            *warnings,
            _left_out(f"The flows need {LEAST_WIND_DAYS} days in which every border is known."),
        ]
    day, share, table = day[whole], share[whole], table[whole, 1:]
    later = held_out(day)
    if np.ptp(share[~later]) == 0 or not np.ptp(table[~later], axis=0).any():
        return None, [*warnings, _left_out("The flows or the wind share change too little to be related.")]
    past, fit = _fit(share[~later], table[~later]), _fit(share, table)
    predicted = np.column_stack([np.interp(share[later], past.wind_shares, row) for row in past.export_mw])
    rmse, without_wind = (
        np.sqrt(np.mean((table[later] - each) ** 2, axis=0)).tolist() for each in (predicted, past.mean_mw)
    )
    components = [
        FlowComponent(
            float(variance), float(correlation), dict(zip(names, row.tolist(), strict=True)), curve.tolist()
        )
        for variance, correlation, row, curve in zip(
            fit.variance_share, fit.wind_correlation, fit.loadings, fit.mean_score, strict=True
        )
    ]
    borders = list(map(BorderFlow, names, fit.mean_mw.tolist(), fit.export_mw.tolist(), rmse, without_wind))
    return FlowEffect(len(day), day[later][0].item(), fit.wind_shares.tolist(), components, borders), warnings


def _left_out(message: str) -> Notice:
    return Notice.warning("study_series_left_out", message)


def _fit(share: Array, flows: Array) -> _Fit:
    mean, scale = flows.mean(axis=0), flows.std(axis=0)
    standard = (flows - mean) / np.where(scale > 0, scale, 1)
    variance, vectors = np.linalg.eigh(standard.T @ standard / len(flows))
    # Components of at least average variance, largest first. The margin keeps a tie from being lost.
    kept = np.flatnonzero(variance >= variance.mean() * (1 - 1e-9))[::-1]
    scores = vectors[:, kept].T @ standard.T
    correlation = np.corrcoef(share, scores)[0, 1:]
    # An eigenvector's sign is arbitrary: let every score rise with wind.
    sign = np.where(correlation < 0, -1, 1)[:, None]
    loadings, one_hour = sign * vectors[:, kept].T, np.zeros(len(share), dtype=int)
    surfaces = [fit_surface(share, one_hour, score, _BANDWIDTH) for score in sign * scores]
    points = surfaces[0].wind_shares
    curves = np.array([surface.at(points, np.zeros(len(points))) for surface in surfaces])
    export = mean[:, None] + scale[:, None] * (loadings.T @ curves)
    return _Fit(mean, variance[kept] / variance.sum(), np.abs(correlation), loadings, points, curves, export)
