"""The orders whose volumes a day-ahead bid chooses. With their prices fixed, clearing is linear."""

from dataclasses import dataclass

import numpy as np

from services.bidding.kinds.river.models.conditions import Conditions
from services.bidding.kinds.river.models.curve_shape import CurveShape
from services.bidding.kinds.river.models.day_ahead_options import DayAheadOptions
from services.bidding.kinds.river.models.physics import Physics, numbered
from services.bidding.kinds.river.models.reserves import tradable_mw
from services.bidding.models.curves import Curve, price_limits, sale_curve
from services.errors import InvalidInput
from services.market import Array, Rules
from services.optimisation import Entries, Index

_SCENARIOS_PER_POINT = 4
_BLOCK_LEVELS = (0.0, 1 / 3, 2 / 3)
"""The quantiles of a span's mean price at which blocks are offered."""
_MOST_BLOCK_MW = 900.0
_DUST_MW = 1e-5


@dataclass(frozen=True)
class Block:
    """Sold whole if the mean price of its periods reaches its own. As in a curve, a sale is negative."""

    start: np.datetime64
    end: np.datetime64
    price: float
    volume_mw: float


class OrderBook:
    """A vector of volumes holds the MW sold at each price point of each period, and then in each block."""

    def __init__(
        self,
        conditions: Conditions,
        water: Physics,
        spot: Array,
        probability: Array,
        rules: Rules,
        options: DayAheadOptions,
        shape: CurveShape | None,
    ) -> None:
        self._rules, self._edges, self._spot = rules, conditions.edges, spot
        most = int(
            np.clip(1 / (probability @ probability) / _SCENARIOS_PER_POINT + 1e-9, 2, options.price_points)
        )
        levels = np.linspace(0, 1, most)
        self.prices = [self._on_ticks(period, probability, levels) for period in spot.T]
        self._blocks = [
            (span, float(price))
            for span in _spans(conditions, options)
            for price in self._on_ticks(spot[:, span].mean(axis=1), probability, np.array(_BLOCK_LEVELS))
        ]
        (*self._points, self._in_blocks), self.size = numbered(
            *(each.shape for each in self.prices), (len(self._blocks),)
        )
        least, highest = tradable_mw(conditions, water)
        self._most_mw = self._whole_lots(highest)
        self._least_mw = np.minimum(-self._whole_lots(-least), self._most_mw)
        self.range_mw = self._least_mw, self._most_mw
        """The least and the most that can be sold in each period, in whole lots."""
        counts = [len(each) for each in self.prices]
        most_in_blocks = [min(_MOST_BLOCK_MW, self._most_mw[span].min()) for span, _ in self._blocks]
        self.low = np.r_[np.repeat(self._least_mw, counts), np.zeros(len(self._blocks))]
        self.high = np.r_[np.repeat(self._most_mw, counts), most_in_blocks]
        self._corners = []
        for period, (prices, columns) in enumerate(map(_knots, self.prices, self._points)):
            straight = prices, np.arange(len(prices))
            self._corners.append(
                (*(shape.corners(period, prices, rules.tick) if shape else straight), columns)
            )

        clearing, limits = Entries(), Entries()
        rows = np.arange(spot.size).reshape(spot.shape)
        for period, (prices, places, columns) in enumerate(self._corners):
            below, part = np.divmod(np.interp(spot[:, period], prices, places), 1)
            clearing.add(rows[:, period], columns[below.astype(int)], 1 - part)
            clearing.add(rows[:, period], columns[np.minimum(below.astype(int) + 1, len(columns) - 1)], part)
        for columns in self._points:
            limits.add(columns, columns, 1.0)
            limits.add(columns[:-1], columns[1:], -1.0)
        tops = np.array([columns[-1] for columns in self._points])
        for (span, price), column in zip(self._blocks, self._in_blocks, strict=True):
            clearing.add(rows[spot[:, span].mean(axis=1) >= price - 1e-9, span], column, 1.0)
            limits.add(tops[span], column, 1.0)
        self.clearing = clearing.matrix(spot.size, self.size)
        """(scenarios x periods, volumes): the MW that the auction takes."""
        self.limits = limits.matrix(self.size, self.size)
        """`limits @ volumes <= room`: curves rise, and with the blocks they stay within what is available."""
        self.room = np.zeros(self.size)
        self.room[tops] = self._most_mw

    def cleared(self, volumes: Array) -> Array:
        """The MW sold (scenarios, periods) by rounded volumes, with each curve's corners in whole lots."""
        in_blocks = np.zeros(self.size)
        in_blocks[self._in_blocks] = volumes[self._in_blocks]
        on_curves = [
            np.interp(spot, *self._curve(period, volumes)) for period, spot in enumerate(self._spot.T)
        ]
        return np.asarray(np.transpose(on_curves) + np.reshape(self.clearing @ in_blocks, self._spot.shape))

    def fixed(self, schedule_mw: Array) -> Array:
        """The volumes that sell a schedule at any price."""
        flat = np.repeat(schedule_mw, [len(each) for each in self.prices])
        return np.r_[flat, np.zeros(len(self._blocks))].clip(self.low, self.high)

    def rounded(self, volumes: Array) -> Array:
        """Down to whole lots: water can be kept or spilled, but not made."""
        lots = self._whole_lots(volumes.clip(self.low, self.high))
        for columns in self._points:
            lots[columns] = np.maximum.accumulate(lots[columns])
        return lots

    def blocks(self, volumes: Array) -> list[Block]:
        return [
            Block(self._edges[span.start], self._edges[span.stop], round(price, 9), -round(float(mw), 9))
            for (span, price), mw in zip(self._blocks, volumes[self._in_blocks], strict=True)
            if mw > 0
        ]

    def curves(self, volumes: Array, outer_prices: Array, outer_mw: Array) -> list[Curve]:
        """Rounded volumes as orders, continued through (points, periods) beyond the scenarios' prices."""
        in_blocks = np.zeros(len(self.prices))
        for (span, _), mw in zip(self._blocks, volumes[self._in_blocks], strict=True):
            in_blocks[span] += mw
        floor, cap = price_limits(self._rules)
        curves, half_tick = [], self._rules.tick / 2
        for period in range(len(self.prices)):
            outer, (prices, inner) = outer_prices[:, period].clip(floor, cap), self._curve(period, volumes)
            below, above = outer < prices[0] - half_tick, outer > prices[-1] + half_tick
            mw = self._whole_lots(outer_mw[:, period] - above * in_blocks[period])
            mw = mw.clip(self._least_mw[period], self._most_mw[period])
            falling = np.minimum.accumulate(np.minimum(mw[below], inner[0])[::-1])[::-1]
            sold = np.maximum.accumulate(np.r_[falling, inner, mw[above]])
            curves.append(sale_curve(np.r_[outer[below], prices, outer[above]], sold, self._rules))
        return curves

    def _curve(self, period: int, volumes: Array) -> tuple[Array, Array]:
        """The prices and the MW of a curve's corners within the scenarios' prices."""
        prices, places, columns = self._corners[period]
        return prices, self._whole_lots(np.interp(places, np.arange(len(columns)), volumes[columns]))

    def _whole_lots(self, mw: Array) -> Array:
        return np.asarray(np.floor((mw + _DUST_MW) / self._rules.lot_mw) * self._rules.lot_mw)

    def _on_ticks(self, prices: Array, probability: Array, levels: Array) -> Array:
        """Quantiles, each once. Levels of 0 and 1 enclose every price, however unlikely."""
        tick = self._rules.tick
        ticks = np.rint(np.quantile(prices, levels, weights=probability, method="inverted_cdf") / tick)
        ticks[levels == 0] = np.floor(prices.min() / tick + 1e-6)
        ticks[levels == 1] = np.ceil(prices.max() / tick - 1e-6)
        return np.unique((ticks * tick).clip(*price_limits(self._rules)))


def _knots(prices: Array, columns: Index) -> tuple[Array, Index]:
    """A curve's corners and their columns. It is flat from its last negative price up to zero.

    A straight line across zero would sell, at negative prices, a part of what is meant for positive ones.
    """
    first_positive = int(prices.searchsorted(0))
    if first_positive in (0, len(prices)) or prices[first_positive] == 0:
        return prices, columns
    return np.insert(prices, first_positive, 0), np.insert(
        columns, first_positive, columns[first_positive - 1]
    )


def _spans(conditions: Conditions, options: DayAheadOptions) -> list[slice]:
    spans = []
    for index, block in enumerate(options.blocks):
        first, last = (round(hour / conditions.hours) for hour in (block.from_hour, block.to_hour))
        if first >= min(last, conditions.periods):
            raise InvalidInput(
                f"The block from hour {block.from_hour} to {block.to_hour} holds no period of this day.",
                field=f"blocks.{index}",
                mend="Let `from_hour` lie within the day and before `to_hour`.",
            )
        spans.append(slice(first, min(last, conditions.periods)))
    return spans
