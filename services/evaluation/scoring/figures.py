"""The scores of a table of forecasts, and the tests between them."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np

from services.evaluation.scores import diebold_mariano, ranked_probability
from services.evaluation.scoring.table import NOMINAL_COVERAGES, ForecastTable
from services.market import Array

BASELINE = "persistence"
LEAST_TEST_DAYS = 30
_SIGNIFICANCE = 0.05
_PIT_BINS = 10


class PriceScores:
    """Our models are scored on the periods that they all forecast, and a rival on its share of those."""

    def __init__(self, table: ForecastTable, models: Sequence[str]) -> None:
        self._table = table
        points = {name: said.point for name, said in table.prices.items()} | table.rivals
        self._errors = {name: np.abs(point - table.spot) for name, point in points.items()}
        self.ours = [name for name in models if not np.isnan(self._errors[name]).all()]
        self.scored = ~np.isnan(table.spot) & bool(self.ours)
        for name in self.ours:
            self.scored &= ~np.isnan(self._errors[name])
        self.rivals = [name for name in table.rivals if self._rows(name).any()]

    def periods(self) -> dict[str, Any]:
        known = ~np.isnan(self._table.spot)
        return {
            "total": len(known),
            "scored": int(self.scored.sum()),
            "no_outcome": int((~known).sum()),
            "no_forecast": int((known & ~self.scored).sum()),
            "rivals": {
                name: {
                    "left_out": int((self.scored & ~self._rows(name)).sum()),
                    "late": self._table.late[name],
                }
                for name in self._table.rivals
            },
        }

    def models(self) -> dict[str, Any]:
        return {name: self._model(name) for name in (*self.ours, *self.rivals)}

    def comparisons(self) -> list[dict[str, Any]]:
        pairs = [*combinations(self.ours, 2), *product(self.ours, self.rivals)]
        return [self._comparison(*pair) for pair in pairs]

    def _rows(self, name: str) -> Array:
        return np.asarray(self.scored & ~np.isnan(self._errors[name]))

    def _model(self, name: str) -> dict[str, Any]:
        rows, hours = self._rows(name), self._table.clock_hour
        return {
            "rival": name in self.rivals,
            **self._figures(name, rows),
            "our_mae_on_same_periods": {ours: float(self._errors[ours][rows].mean()) for ours in self.ours},
            "by_hour": [
                {"hour": hour, **self._figures(name, rows & (hours == hour))}
                for hour in np.unique(hours[rows]).tolist()
            ],
        }

    def _figures(self, name: str, rows: Array) -> dict[str, Any]:
        errors, baseline = self._errors[name][rows], self._errors[BASELINE][rows]
        both = ~np.isnan(baseline)
        figures = {
            "periods": len(errors),
            "mae": float(errors.mean()),
            "rmse": float(np.sqrt(np.mean(errors**2))),
            "relative_mae": _ratio(errors[both].sum(), baseline[both].sum()),
        }
        if (said := self._table.prices.get(name)) is None:
            return figures | dict.fromkeys(("pinball", "crps", "coverage", "pit"))
        covered = zip(NOMINAL_COVERAGES.tolist(), said.covered[rows].mean(axis=0).tolist(), strict=True)
        return figures | {
            "pinball": float(said.pinball[rows].mean()),
            "crps": float(said.crps[rows].mean()),
            "coverage": [{"nominal": nominal, "observed": observed} for nominal, observed in covered],
            "pit": (np.histogram(said.pit[rows], _PIT_BINS, (0, 1))[0] / len(errors)).tolist(),
        }

    def _comparison(self, model: str, other: str) -> dict[str, Any]:
        rows = self._rows(other)
        _, day, periods = np.unique(self._table.day[rows], return_inverse=True, return_counts=True)
        test = diebold_mariano(
            *(np.bincount(day, self._errors[name][rows]) / periods for name in (model, other))
        )
        days, testable = len(periods), bool(np.isfinite(test.statistic))
        p_value = 2 * min(test.p_value, 1 - test.p_value)
        better = None
        if days < LEAST_TEST_DAYS:
            verdict = f"Too few days to tell {model} from {other}: {days}, and it takes {LEAST_TEST_DAYS}."
        elif not testable:
            verdict = f"The gap between {model} and {other} is the same every day, so it cannot be tested."
        elif p_value < _SIGNIFICANCE:
            better, worse = (model, other) if test.statistic > 0 else (other, model)
            verdict = (
                f"{better} was more accurate than {worse} over {days} days, by more than chance explains."
            )
        else:
            verdict = f"Over {days} days, the gap between {model} and {other} could be chance."
        return {
            "model": model,
            "other": other,
            "days": days,
            "statistic": test.statistic if testable else None,
            "p_value": p_value if testable else None,
            "better": better,
            "verdict": verdict,
        }


def sign_scores(table: ForecastTable) -> dict[str, Any]:
    """By imbalance model, on the periods that it forecast and whose sign is known."""
    scores = {}
    for name, chances in table.chances.items():
        if (rows := ~np.isnan(table.sign + chances[:, 0])).any():
            ours, usual = (
                float(ranked_probability(table.sign[rows], each[rows]).mean())
                for each in (chances, table.climatology)
            )
            scores[name] = {
                "periods": int(rows.sum()),
                "left_out": int((~rows).sum()),
                "rps": ours,
                "climatology_rps": usual,
                "skill": 1 - ours / usual,
            }
    return scores


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
