"""How much an asset can sell or buy in each period of an auction."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from services import store
from services.bidding.orders import Order
from services.engine import AnswerRequest, kind_of, load_on_grid
from services.market import COMMITMENTS, Array, instant, stamps

_DUST_LOTS = 1e-4


@dataclass(frozen=True)
class Tradable:
    """The periods that an auction trades, and the whole lots that the asset can trade in each."""

    starts: list[str]
    ends: list[str]
    least_mw: Array
    """Zero, or minus the most that it can buy."""
    most_mw: Array
    committed_mw: Array
    """What earlier auctions have sold."""

    @classmethod
    def load(
        cls, connection: store.Connection, asked: AnswerRequest, order: Order | None, now: datetime
    ) -> Self:
        """As known at `now`, or at the gate if that is earlier. `order` has the position, if it is given."""
        asset, day, auction = asked.owner, asked.day, asked.auction
        assert asset is not None
        assert day is not None
        grid, traded = auction.day(asset.area, day), auction.traded(asset.area, day)
        as_of = min(instant(now), auction.gate_closure(asset.area, day))
        least, most = (
            limit[traded] for limit in kind_of(asset).deliverable_mw(connection, asset, grid, as_of)
        )
        committed = np.zeros(len(most))
        if auction.is_intraday and order is not None:
            committed += [period.committed_mw or 0.0 for period in order.periods]
        elif auction.is_intraday:
            for posted in load_on_grid(connection, asset, COMMITMENTS, [grid], as_of).values():
                committed += np.nan_to_num(posted[traded])
        lot = auction.lot(asset.area, day)
        # Trading nothing is always possible, even where more is committed than can be delivered.
        sale, purchase = (
            np.round(np.floor(room.clip(0) / lot + _DUST_LOTS) * lot, 9)
            for room in (most - committed, committed - least)
        )
        return cls(
            list(stamps(grid.starts[traded])),
            list(stamps(grid.ends[traded])),
            0.0 - purchase,
            sale,
            committed,
        )

    def exceeded_by(self, order: Order) -> list[str]:
        """The starts of the periods in which some price would make the order trade more than this."""
        own = np.searchsorted([period.start for period in order.periods], self.starts, side="right") - 1
        least, most = (extreme[own] for extreme in order.extremes_mw())
        beyond = (least < self.least_mw - 1e-6) | (most > self.most_mw + 1e-6)
        return [self.starts[number] for number in np.flatnonzero(beyond)]
