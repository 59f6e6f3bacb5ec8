"""A backtest's settled days, and the figures that they add up to. Pure."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np

from services.bidding.models import tail
from services.evaluation.settling import Settled
from services.evaluation.verdict import judge
from services.market import Array
from services.notices import Notice, Severity

_REASONS = {"no_production": "no production", "no_prices": "no prices", "no_bid": "no forecast at the gate"}


@dataclass
class _Recurring:
    """Like notices of many days."""

    first: Notice
    days: int = 0
    varies: bool = False
    assets: dict[str, None] = field(default_factory=dict)

    def summary(self) -> Notice:
        count = f"On {self.days} {'day' if self.days == 1 else 'days'}"
        said = f"{count}{', for example' if self.varies else ''}: {self.first.message}"
        # No order waits on a day that is past, so nothing here blocks.
        severity: Severity | None = "warning" if self.first.severity == "blocking" else None
        return self.first.reworded(said, severity=severity).about(*self.assets)


@dataclass
class Ledger:
    """What a backtest has settled so far, and what it has to say."""

    days: list[date] = field(default_factory=list)
    rows: list[Sequence[Settled]] = field(default_factory=list)
    """For each day the point forecast's, and then each strategy's."""
    periods: Counter[str] = field(default_factory=Counter)
    """How many were `settled`, or left out for each reason."""
    notes: list[str] = field(default_factory=list)
    _recurring: dict[str, _Recurring] = field(default_factory=dict)

    def enter(self, day: date, periods: int, settled: Sequence[Settled]) -> None:
        self.days.append(day)
        self.rows.append(settled)
        self.periods["settled"] += periods

    def warn_of_day(self, warnings: Iterable[str]) -> None:
        """Count one day's notices, by code."""
        seen = set()
        for notice in map(Notice.read, warnings):
            # A sentence that was stored without a code is known by its words.
            kind = re.sub(r"\d+", "", notice) if notice.code == Notice.code else notice.code
            recurring = self._recurring.setdefault(kind, _Recurring(notice))
            recurring.days += kind not in seen
            recurring.varies |= notice.message != recurring.first.message
            recurring.assets |= dict.fromkeys(notice.assets)
            seen.add(kind)

    def left_out(self) -> str:
        return ", ".join(
            f"{self.periods[key]:,} with {why}" for key, why in _REASONS.items() if self.periods[key]
        )

    def warnings(self) -> list[Notice]:
        """The notes, and then the days' notices, the most frequent first."""
        notices = [Notice.read(note) for note in self.notes]
        if left_out := self.left_out():
            said = f"Of {self.periods.total():,} periods some are left out: {left_out}."
            notices.append(Notice.warning("periods_left_out", said))
        recurring = sorted(self._recurring.values(), key=lambda each: -each.days)
        return notices + [each.summary() for each in recurring]

    def figures(self, strategies: Mapping[str, Mapping[str, Any]], alpha: float) -> dict[str, Any]:
        """`strategies` has their parameters by name, in the order of the rows."""
        table = np.array([[[*vars(settled).values()] for settled in row] for row in self.rows])
        point, *others = table.transpose(1, 2, 0)
        numbers = range(len(self.days))
        months = {month: list(of) for month, of in groupby(numbers, lambda n: f"{self.days[n]:%Y-%m}")}

        def of(own: Array) -> dict[str, Any]:
            by_month = [
                {"month": month, **_figures([self.days[n] for n in at], own[:, at], point[1, at], alpha)}
                for month, at in months.items()
            ]
            return {**_figures(self.days, own, point[1], alpha), "months": by_month}

        return {
            "periods": {
                "total": self.periods.total(),
                "settled": self.periods["settled"],
                "left_out": {reason: self.periods[reason] for reason in _REASONS},
            },
            "days": [day.isoformat() for day in self.days],
            "perfect_revenue": _rounded(point[:2].sum()),
            "point_forecast": of(point),
            "strategies": {
                name: {
                    "parameters": given,
                    **of(own),
                    "cumulative_saving": _rounded((point[1] - own[1]).cumsum()),
                }
                for (name, given), own in zip(strategies.items(), others, strict=True)
            },
            # A stored object forgets the order of its keys.
            "order": list(strategies),
        }


def _figures(days: Sequence[date], own: Array, point_cost: Array, alpha: float) -> dict[str, Any]:
    revenue, cost, missed, production_cost = own
    perfect, worst, verdict = (revenue + cost).sum(), int(cost.argmax()), asdict(judge(cost, point_cost))
    for name in ("saving", "saving_interval", "cost_cut_percent", "cost_cut_interval"):
        verdict[name] = _rounded(verdict[name])
    return {
        "revenue": _rounded(revenue.sum()),
        "profit": _rounded((revenue - production_cost).sum()),
        "imbalance_cost": _rounded(cost.sum()),
        "imbalance_mwh": _rounded(missed.sum()),
        "share_of_perfect": _rounded(revenue.sum() / perfect, 5) if perfect > 0 else None,
        "worst_day": {"day": days[worst].isoformat(), "imbalance_cost": _rounded(cost[worst])},
        "cost_cvar": _rounded(tail(cost, np.full(len(cost), 1 / len(cost)), alpha)[1]),
        **verdict,
    }


def _rounded(values: Any, digits: int = 2) -> Any:
    return None if values is None else (np.round(values, digits) + 0.0).tolist()
