"""PIT histograms and resolution of the paths, on a held-out end of the past."""

from typing import Any

import numpy as np

from services.market import CLOCK_HOURS, Array, stamp
from services.studies.networks.models.paths_memory import WEEK_HOURS
from services.studies.networks.models.paths_series import LEAST_HOURS, Observed, SeriesModel, draw_together

_LEADS = {
    "day_1": slice(0, CLOCK_HOURS),
    "days_2_to_7": slice(CLOCK_HOURS, WEEK_HOURS),
    "days_8_to_28": slice(WEEK_HOURS, 4 * WEEK_HOURS),
}
_MOST_HELD_DAYS = 84
_MOST_ORIGINS = 14
_PIT_BINS = 10
_PATHS = 99  # An outcome then has 100 possible ranks, ten to a bin.


def held_out_calibration(start: Array, past_hours: int, series: list[Observed]) -> dict[str, Any]:
    """Fit without the last quarter of the past, at most 12 weeks, and score paths from origins within it."""
    held_days = min(past_hours // CLOCK_HOURS // 4, _MOST_HELD_DAYS)
    learnt = past_hours - held_days * CLOCK_HOURS
    scored = [one for one in series if (~np.isnan(one.outcome[:learnt])).sum() >= LEAST_HOURS]
    models = [SeriesModel.fit(one, learnt) for one in scored]
    origins = range(learnt, past_hours, -(-held_days // _MOST_ORIGINS) * CLOCK_HOURS) if models else range(0)
    shape = (len(origins), 4 * WEEK_HOURS, 3)
    marks = {one.name: np.full(shape, np.nan) for one in scored}
    rng = np.random.default_rng(0)
    for number, origin in enumerate(origins):
        hours = min(past_hours - origin, 4 * WEEK_HOURS)
        # Stored forecasts were made a day ahead, so those of later days were not known at the origin.
        paths = draw_together(models, start, origin, hours, CLOCK_HOURS, _PATHS, number)
        for one in scored:
            marks[one.name][number, :hours] = _marks(
                paths[one.name], one.outcome[origin : origin + hours], rng
            )
    return {
        "held_out_from": stamp(start[learnt]),
        "origins": len(origins),
        "too_short": [one.name for one in series if one.name not in marks],
        "series": {
            one.name: {
                lead: _summary(marks[one.name][:, hours])
                for lead, hours in _LEADS.items()
                # Without actuals, the first day would compare the forecast with itself.
                if (one.has_actuals or lead != "day_1") and not np.isnan(marks[one.name][:, hours]).all()
            }
            for one in scored
        },
    }


def _marks(paths: Array, outcome: Array, rng: np.random.Generator) -> Array:
    """(hours, 3): the outcome's PIT with ties broken at random, the 80% band's width, the median's error."""
    rank = rng.integers((paths < outcome).sum(axis=0), (paths <= outcome).sum(axis=0), endpoint=True)
    low, median, high = np.quantile(paths, [0.1, 0.5, 0.9], axis=0)
    marks = np.column_stack([(rank + 0.5) / (len(paths) + 1), high - low, np.abs(outcome - median)])
    return np.where(np.isnan(outcome)[:, None], np.nan, marks)


def _summary(marks: Array) -> dict[str, Any]:
    pit, width, error = marks[~np.isnan(marks[..., 0])].T
    return {
        "hours": len(pit),
        "pit_histogram": (np.histogram(pit, _PIT_BINS, (0, 1))[0] / len(pit)).round(4).tolist(),
        "coverage_80": round(float(np.mean(np.abs(pit - 0.5) < 0.4)), 4),
        "width_80_mw": round(float(width.mean()), 2),
        "resolution_mw": round(float(width.std()), 2),
        "mae_mw": round(float(error.mean()), 2),
    }
