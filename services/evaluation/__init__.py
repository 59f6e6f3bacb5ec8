"""Scores of forecasts."""

from services.evaluation.scores import Comparison, coverage, crps, diebold_mariano, pinball

__all__ = ["Comparison", "coverage", "crps", "diebold_mariano", "pinball"]
