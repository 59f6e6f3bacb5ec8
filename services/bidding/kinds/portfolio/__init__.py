"""Portfolios: wind farms and solar parks in one area that are bid as one balance position."""

from services.bidding.kinds.portfolio.kind import PortfolioKind

__all__ = ["PortfolioKind"]
