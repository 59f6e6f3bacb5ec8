"""A battery's offer prices for the blocks of a reserve auction, as work for a bidding worker."""

import math
from dataclasses import replace
from datetime import date
from itertools import pairwise
from zoneinfo import ZoneInfo

import orjson
from pydantic import BaseModel

from services.bidding.kinds.battery.answers import unkept_limits
from services.bidding.kinds.battery.kind import StorageKind
from services.bidding.kinds.battery.models.program import solve
from services.bidding.kinds.battery.models.reserves import directions, reserve_steps
from services.bidding.kinds.battery.models.settings import RESERVE_PRODUCTS, ReserveName
from services.bidding.kinds.battery.outlook import PriceOutlook
from services.engine import AnswerRequest, Answers, heavy_read, kind_of, standing_warnings
from services.errors import InvalidInput
from services.market import DeliveryDay, instant, moment, stamps
from services.notices import Notice, notice_fields

_METHOD = Notice.info(
    "activation_not_simulated",
    "The prices cover the day-ahead profit that each block's reserve displaces on its own. Activation, its "
    "pay and its wear are not simulated, and neither is lost intraday trading.",
)


class ReserveRead(BaseModel):
    """Whose offer prices are wanted."""

    asset: str
    day: date | None
    product: ReserveName | None
    steps: int


@heavy_read("reserve_read", ReserveRead, queue="bidding.reads")
def read_reserves(answers: Answers, read: ReserveRead) -> bytes:
    """The offers as JSON, from what is known now, or at the day-ahead gate if that has closed."""
    asset, now = answers.owner("asset", AnswerRequest(read.asset, read.day)), answers.clock()
    if not isinstance(kind := kind_of(asset), StorageKind):
        cause = f"The asset {asset.name!r} has no battery, and only a battery's reserves are priced."
        raise InvalidInput(cause, field="asset", mend='Ask for an asset with "kind": "battery".')
    day = read.day or asset.area.next_day(now)
    grid, tick = asset.area.day(day), asset.area.rules(day).tick
    with answers.database.connection() as connection:
        as_of = min(instant(now), asset.area.gate_closure(day))
        conditions, notices = kind.inputs(connection, asset, grid, as_of).conditions()
        outlook = PriceOutlook(connection, asset, day, now)
        price, conditions = outlook.expected, outlook.valuing(conditions)
    own = conditions.battery.reserve_product
    product = read.product or own
    if product != own and (conditions.reserved_up_mw + conditions.reserved_down_mw).any():
        cause = f"The battery holds `{own}` reserves on {day}, and can hold one product at a time."
        raise InvalidInput(cause, field="product", mend="Leave out `product`.")
    conditions = replace(
        conditions, battery=conditions.battery.model_copy(update={"reserve_product": product})
    )
    base, edges, offers = solve(conditions, price), stamps(grid.edges), []
    for block in reserve_blocks(grid, RESERVE_PRODUCTS[product].block_hours):
        for direction in directions(conditions):
            steps = [
                {"volume_mw": step.volume_mw, "price": round(math.ceil(step.price / tick - 0.2) * tick, 9)}
                for step in reserve_steps(conditions, price, base, block, direction, read.steps)
            ]
            held = conditions.reserved_down_mw if direction == "down" else conditions.reserved_up_mw
            offers.append(
                {
                    "start": edges[block.start],
                    "end": edges[block.stop],
                    "direction": direction,
                    "reserved_mw": float(held[block].max()),
                    "steps": steps,
                }
            )
    notices += [*outlook.forecast.warnings, *unkept_limits(conditions, base.net_mw, grid.starts), _METHOD]
    fields = {"day": day, "product": product, "currency": asset.area.currency, "blocks": offers}
    return orjson.dumps(fields | notice_fields([*standing_warnings(asset), *notices]))


def reserve_blocks(grid: DeliveryDay, hours: int) -> list[slice]:
    """Blocks begin by the clock, so one of four hours has three or five when the clocks change."""
    times = [moment(start).astimezone(ZoneInfo(grid.timezone)) for start in grid.starts]
    firsts = [t for t, time in enumerate(times) if t == 0 or (time.minute == 0 and time.hour % hours == 0)]
    return [slice(*ends) for ends in pairwise([*firsts, len(grid)])]
