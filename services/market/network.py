"""A network: bidding zones, the lines between them, and neighbours whose prices it cannot move."""

from collections import Counter
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

from services.errors import InvalidInput
from services.market.days import within_calendar
from services.market.settings import ID_PATTERN
from services.market.spelling import suggest
from services.market.time import FIRST_DAY, Array, instant, stamp

_FLOOR, _CAP = -500.0, 4000.0


Id = Annotated[str, Field(pattern=ID_PATTERN)]
Megawatts = Annotated[float, Field(ge=-1e6, le=1e6)]
Price = Annotated[float, Field(ge=-1e7, le=1e7)]
Moment = Annotated[AwareDatetime, AfterValidator(within_calendar)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Span(_Part):
    """It holds in the hours that start from `start` and before `end`."""

    start: Moment | None = Field(None, description="By default it has always held.")
    end: Moment | None = Field(None, description="By default it never ends.")

    def covers(self, starts: Array) -> Array:
        covered = np.ones(len(starts), dtype=bool)
        if self.start:
            covered &= starts >= instant(self.start)
        if self.end:
            covered &= starts < instant(self.end)
        return covered


class CapacityPeriod(Span):
    forward_mw: Megawatts | None = Field(None, description="Left as it is by default.")
    backward_mw: Megawatts | None = Field(None, description="Left as it is by default.")


class Line(_Part):
    """A negative capacity forces at least that flow the other way."""

    from_zone: Id = Field(description="A zone or a neighbour.")
    to_zone: Id
    forward_mw: Megawatts = Field(description="The most that can flow from `from_zone` to `to_zone`.")
    backward_mw: Megawatts = Field(description="The most that can flow back.")
    periods: tuple[CapacityPeriod, ...] = Field(
        (),
        max_length=1000,
        description="Other capacities for some time. Of two that overlap, the later wins.",
    )

    @property
    def name(self) -> str:
        return f"{self.from_zone}>{self.to_zone}"

    def capacities(self, starts: Array) -> tuple[Array, Array]:
        """Forward and backward, in the hours with these starts."""
        forward, backward = np.full(len(starts), self.forward_mw), np.full(len(starts), self.backward_mw)
        for period in self.periods:
            for capacity, value in ((forward, period.forward_mw), (backward, period.backward_mw)):
                if value is not None:
                    capacity[period.covers(starts)] = value
        return forward, backward

    def check(self, field: str) -> None:
        for index, period in enumerate(self.periods):
            if period.start and period.end and period.end <= period.start:
                cause = f"A period of {self.name} does not end after it starts."
                raise InvalidInput(cause, field=f"{field}.periods.{index}.end", mend="Give a later `end`.")
        edges = [instant(edge) for period in self.periods for edge in (period.start, period.end) if edge]
        moments = np.unique([np.datetime64(FIRST_DAY, "us"), *edges])
        forward, backward = self.capacities(moments)
        for at in np.flatnonzero(forward + backward < 0)[:1]:
            since = f" from {stamp(moments[at])}" if at else ""
            cause = (
                f"No flow on {self.name} fits {forward[at]:g} MW forward and {backward[at]:g} MW back{since}."
            )
            mend = (
                "A negative capacity forces a flow the other way, so that direction needs at least as much."
            )
            raise InvalidInput(cause, field=field, mend=mend)


class SupplyPoint(_Part):
    mw: Megawatts = Field(ge=0, description="The total offered at up to this price.")
    price: Price


class SupplyCurve(_Part):
    """All supply but wind. What lies below the first point is offered at that point's price."""

    shape: Literal["steps", "linear"] = Field(
        "steps", description="Between two points the price is the later one's, or on the straight line."
    )
    points: tuple[SupplyPoint, ...] = Field(min_length=1, max_length=100)


class Zone(_Part):
    id: Id = Field(description="An area. Its series give the zone's load, wind and past prices.")
    supply: SupplyCurve | None = Field(None, description="By default it is calibrated for each run.")
    outside_import_mw: Megawatts | None = Field(
        None,
        description="Constant net import over lines that the network leaves out. "
        "By default it is estimated with a calibrated curve, and zero with a given one.",
    )


class Neighbour(_Part):
    id: Id = Field(description="Without a `price`, an area whose prices are used.")
    price: Price | None = Field(None, description="In every hour.")


class Network(_Part):
    zones: tuple[Zone, ...] = Field(min_length=1, max_length=30, description="The first sets the clock.")
    lines: tuple[Line, ...] = Field((), max_length=100)
    neighbours: tuple[Neighbour, ...] = Field(
        (), max_length=30, description="They buy and sell whatever the lines carry, at their own prices."
    )
    price_floor: Price | None = Field(None, description=f"By default the first zone's, or else {_FLOOR:g}.")
    price_cap: Price | None = Field(None, description=f"By default the first zone's, or else {_CAP:g}.")
    calibration_days: int = Field(28, ge=7, le=365, description="The latest days that curves are fitted to.")

    @property
    def nodes(self) -> list[str]:
        """The zones, and then the neighbours."""
        return [zone.id for zone in self.zones] + [neighbour.id for neighbour in self.neighbours]

    @property
    def limits(self) -> tuple[float, float]:
        """The floor and the cap."""
        floor, cap = self.price_floor, self.price_cap
        return _FLOOR if floor is None else floor, _CAP if cap is None else cap

    def check(self) -> None:
        floor, cap = self.limits
        if floor >= cap:
            cause = f"The price floor {floor:g} is not below the cap {cap:g}."
            raise InvalidInput(cause, field="price_floor", mend="Lower `price_floor` or raise `price_cap`.")
        name, count = Counter(self.nodes).most_common(1)[0]
        if count > 1:
            mend = "List it once, as a zone or as a neighbour."
            raise InvalidInput(f"The id {name!r} is repeated.", field="zones", mend=mend)
        for index, zone in enumerate(self.zones):
            if zone.supply:
                _check_supply(f"zones.{index}.supply.points", zone.id, zone.supply, floor, cap)
        for index, neighbour in enumerate(self.neighbours):
            if neighbour.price is not None:
                _check_price(f"neighbours.{index}.price", neighbour.price, floor, cap)
        joined: set[frozenset[str]] = set()
        for index, line in enumerate(self.lines):
            self._check_ends(f"lines.{index}", line, joined)
            line.check(f"lines.{index}")

    def _check_ends(self, field: str, line: Line, joined: set[frozenset[str]]) -> None:
        for end in ("from_zone", "to_zone"):
            if (name := getattr(line, end)) not in self.nodes:
                cause = f"The line {line.name} ends in {name!r}, which is not in this network."
                mend = suggest(name, self.nodes) or "Add it to `zones` or `neighbours`."
                raise InvalidInput(cause, field=f"{field}.{end}", mend=mend)
        ends = frozenset((line.from_zone, line.to_zone))
        if len(ends) == 1 or not ends & {zone.id for zone in self.zones}:
            cause = f"The line {line.name} does not join a zone to another zone or to a neighbour."
            raise InvalidInput(cause, field=field, mend="Mend its ends, or leave it out.")
        if ends in joined:
            mend = "Give one line with the sum of their capacities."
            raise InvalidInput(f"Two lines join {line.from_zone} and {line.to_zone}.", field=field, mend=mend)
        joined.add(ends)


def _check_supply(field: str, zone: str, curve: SupplyCurve, floor: float, cap: float) -> None:
    for index, point in enumerate(curve.points):
        _check_price(f"{field}.{index}.price", point.price, floor, cap)
        before = curve.points[max(index - 1, 0)]
        if point.mw < before.mw:
            mend = "Give each point's total volume, in rising order."
            raise InvalidInput(f"The volumes of {zone!r} fall.", field=f"{field}.{index}.mw", mend=mend)
        if point.price < before.price:
            cause = f"The supply curve of {zone!r} falls from {before.price:g} to {point.price:g}."
            raise InvalidInput(cause, field=f"{field}.{index}.price", mend="Put the cheapest supply first.")


def _check_price(field: str, price: float, floor: float, cap: float) -> None:
    if not floor <= price <= cap:
        cause = f"The price {price:g} is outside the limits of {floor:g} to {cap:g}."
        raise InvalidInput(cause, field=field, mend="Mend it, or set `price_floor` and `price_cap`.")
