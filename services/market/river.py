"""A river: its reservoirs, plants and pumps, and the routes that water takes between them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from services.errors import InvalidInput
from services.market.spelling import suggest

PART_PATTERN = r"[a-z][a-z0-9_]{0,39}"
MM3_PER_M3S_HOUR = 0.0036
"""The million cubic metres that one m³/s fills in an hour."""

PartId = Annotated[str, Field(pattern=f"^{PART_PATTERN}$")]
Amount = Annotated[float, Field(ge=0, le=1e7)]
Minutes = Annotated[float, Field(ge=0, le=7 * 1440)]
_SLACK = 1e-9
_MARGIN = 1.1
"""A plant can run a little over its rating."""
_MOST_FLOW = 1e6
_GAUGE_ERROR = 0.02
"""How far a reading may lie outside its range, as a share of the reservoir's or the largest plant's size."""
_MOST_AVAILABLE = 1.5
"""Of a rating. More is taken for a wrong unit."""


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class CurvePoint(_Part):
    discharge_m3s: Amount = Field(gt=0)
    power_mw: Amount = Field(gt=0)


class HeadPoint(_Part):
    """A plant's head when its reservoir holds so much."""

    level_mm3: Amount
    head_m: Amount = Field(gt=0)


class WaterValue(_Part):
    """What the water is worth that lies between the step below and this one."""

    up_to_mm3: Amount
    per_mwh: float = Field(
        ge=0, le=1e9, description="Per MWh that the water yields on its way to the sea, at best efficiency."
    )


class Reservoir(_Part):
    id: PartId
    capacity_mm3: Amount = Field(description="In million m³. Zero for a plant without storage.")
    minimum_mm3: Amount = 0.0
    level_mm3: Amount | None = Field(None, description="Used until a `level_<id>` series is posted.")
    target_mm3: Amount | None = Field(
        None, description="The level wanted at the day's end. A derived water value leans towards it."
    )
    inflow_m3s: Amount = Field(0.0, description="Local inflow, used until an `inflow_<id>` series is posted.")
    spill_to: PartId | None = Field(None, description="A reservoir, or null for the sea.")
    spill_travel_minutes: Minutes = 0.0
    min_spill_m3s: Amount = 0.0
    max_spill_m3s: Amount | None = None
    min_flow_m3s: Amount = Field(0.0, description="The least that discharge and spill release together.")
    water_value: tuple[WaterValue, ...] = Field(
        (),
        max_length=20,
        description="The worth of water left at the day's end, in steps that fall as the level rises. "
        "By default it is derived from the price forecast.",
    )


class Plant(_Part):
    id: PartId
    reservoir: PartId = Field(description="The one that it draws from.")
    curve: tuple[CurvePoint, ...] = Field(
        min_length=1, max_length=12, description="Concave, from no discharge up to the most that it can take."
    )
    discharge_to: PartId | None = Field(None, description="A reservoir, or null for the sea.")
    discharge_travel_minutes: Minutes = 0.0
    min_discharge_m3s: Amount = Field(0.0, description="In every period.")
    usual_discharge_m3s: Amount = Field(
        0.0, description="Gives the water already on its way, until a `discharge_<id>` series is posted."
    )
    start_cost: Amount = Field(0.0, description="Of each start. It counts in bids made with `start_costs`.")
    min_running_m3s: Amount = Field(0.0, description="The least discharge once started, in those bids.")
    head: tuple[HeadPoint, ...] = Field(
        (),
        max_length=20,
        description="Its head at two or more rising levels of its reservoir. `curve` then holds at the last, "
        "and power falls in proportion to the head. By default the head is constant.",
    )

    @property
    def capacity_mw(self) -> float:
        return self.curve[-1].power_mw

    @property
    def max_discharge_m3s(self) -> float:
        return self.curve[-1].discharge_m3s

    @property
    def segments(self) -> list[tuple[float, float]]:
        """Each segment's width in m³/s and its MW per m³/s, the best first."""
        points = [(0.0, 0.0), *((point.discharge_m3s, point.power_mw) for point in self.curve)]
        return [(width, rise / width) for width, rise in np.diff(points, axis=0).tolist()]

    def at_level(self, level_mm3: float) -> Self:
        """The plant with the curve that holds while its reservoir is at this level."""
        if not self.head:
            return self
        levels, heads = zip(*((point.level_mm3, point.head_m) for point in self.head), strict=True)
        share = float(np.interp(level_mm3, levels, heads)) / heads[-1]
        curve = tuple(point.model_copy(update={"power_mw": share * point.power_mw}) for point in self.curve)
        return self.model_copy(update={"curve": curve, "head": ()})


class Pump(_Part):
    id: PartId
    from_reservoir: PartId | None = Field(description="Null for the sea or a lake without limits.")
    to_reservoir: PartId
    max_flow_m3s: Amount = Field(gt=0)
    mw_per_m3s: Amount = Field(gt=0, description="The power that it draws.")

    @property
    def capacity_mw(self) -> float:
        """The power that it draws at full flow."""
        return self.max_flow_m3s * self.mw_per_m3s


class River(_Part):
    """Ids are lower-case, since series are named after them. A plant may share its reservoir's."""

    reservoirs: tuple[Reservoir, ...] = Field(min_length=1, max_length=60)
    plants: tuple[Plant, ...] = Field(min_length=1, max_length=60)
    pumps: tuple[Pump, ...] = Field((), max_length=20)

    @property
    def capacity_mw(self) -> float:
        return sum(plant.capacity_mw for plant in self.plants)

    @property
    def pumping_mw(self) -> float:
        """The power that all pumps draw at full flow."""
        return sum(pump.capacity_mw for pump in self.pumps)

    @property
    def ratings_mw(self) -> dict[str, float]:
        """The capacity that each `available` series lowers. A plant and a pump of one id share a series."""
        parts: list[Plant | Pump] = [*self.plants, *self.pumps]
        ratings = {"available": self.capacity_mw}
        for part in parts:
            name = f"available_{part.id}"
            ratings[name] = max(part.capacity_mw, ratings.get(name, 0.0))
        return ratings

    @property
    def series(self) -> list[str]:
        """The names of the series that describe its parts."""
        of_reservoirs = [
            f"{what}_{each.id}" for each in self.reservoirs for what in ("level", "inflow", "spill")
        ]
        of_plants = [f"discharge_{plant.id}" for plant in self.plants]
        return ["commitment", "reserved_up", "reserved_down", *of_reservoirs, *of_plants, *self.ratings_mw]

    def at_levels(self, level_mm3: Sequence[float]) -> Self:
        """The river with the curves that hold at these levels, which follow the order of its reservoirs."""
        levels = {each.id: level for each, level in zip(self.reservoirs, level_mm3, strict=True)}
        plants = tuple(plant.at_level(levels[plant.reservoir]) for plant in self.plants)
        return self.model_copy(update={"plants": plants})

    def range_of(self, series: str) -> tuple[float, float, str]:
        """The least and the most that one of its series can be, and the unit."""
        what, _, part = series.partition("_")
        if what == "commitment":
            return -_MARGIN * self.pumping_mw, _MARGIN * self.capacity_mw, "MW"
        if what == "available":
            return 0, _MOST_AVAILABLE * self.ratings_mw[series], "MW"
        if what == "reserved":
            return 0, self.capacity_mw, "MW"
        if what == "level":
            reservoir = next(each for each in self.reservoirs if each.id == part)
            return reservoir.minimum_mm3, reservoir.capacity_mm3, "million m³"
        if what == "discharge":
            return (
                0,
                _MARGIN * next(each.max_discharge_m3s for each in self.plants if each.id == part),
                "m³/s",
            )
        # An inflow worked out from levels is a little negative on a dry day.
        return -_MOST_FLOW if what == "inflow" else 0, _MOST_FLOW, "m³/s"

    def tolerance_of(self, series: str) -> float:
        """How far outside its range a gauge's reading may lie, and then count as being at the limit."""
        what = series.partition("_")[0]
        if what == "level":
            return _GAUGE_ERROR * self.range_of(series)[1]
        if what in ("discharge", "spill"):
            return _GAUGE_ERROR * max(plant.max_discharge_m3s for plant in self.plants)
        return 0.0

    def mwh_per_mm3(self) -> dict[str, float]:
        """What each reservoir's water yields on its best way to the sea, at best efficiency."""
        energy: dict[str | None, float] = {None: 0.0}
        for name in self._from_the_sea():
            energy[name] = max(gain + energy[to] for source, to, gain in self._routes() if source == name)
        return {each.id: energy[each.id] for each in self.reservoirs}

    def check(self) -> None:
        for field in ("reservoirs", "plants", "pumps"):
            name, count = (Counter(part.id for part in getattr(self, field)).most_common(1) or [("", 0)])[0]
            if count > 1:
                raise _fault(field, f"The id {name!r} is repeated.", "Give each its own.")
        known = [reservoir.id for reservoir in self.reservoirs]
        for index, reservoir in enumerate(self.reservoirs):
            _check_links(f"reservoirs.{index}", reservoir, ["spill_to"], known)
            _check_reservoir(f"reservoirs.{index}", reservoir)
        for index, plant in enumerate(self.plants):
            _check_links(f"plants.{index}", plant, ["reservoir", "discharge_to"], known)
            _check_plant(f"plants.{index}", plant)
        energy = self.mwh_per_mm3()
        for index, pump in enumerate(self.pumps):
            _check_links(f"pumps.{index}", pump, ["from_reservoir", "to_reservoir"], known)
            gain = (energy[pump.to_reservoir] - energy.get(pump.from_reservoir or "", 0)) * MM3_PER_M3S_HOUR
            if pump.from_reservoir == pump.to_reservoir or pump.mw_per_m3s < gain - _SLACK:
                cause = f"The pump {pump.id!r} must lift water, and draw more than the {gain:.4g} MW per m³/s"
                mend = "Check its reservoirs and `mw_per_m3s`."
                raise _fault(f"pumps.{index}", f"{cause} that the water then yields.", mend)

    def _routes(self) -> Iterator[tuple[str, str | None, float]]:
        """From, to, and the MWh that a million m³ yields on the way."""
        yield from ((each.id, each.spill_to, 0.0) for each in self.reservoirs)
        for plant in self.plants:
            yield plant.reservoir, plant.discharge_to, plant.segments[0][1] / MM3_PER_M3S_HOUR

    def _from_the_sea(self) -> list[str]:
        order = TopologicalSorter[str]()
        for source, to, _ in self._routes():
            order.add(source, *filter(None, [to]))
        try:
            return list(order.static_order())
        except CycleError as error:
            cause = f"Water runs in a circle: {' to '.join(reversed(error.args[1]))}."
            mend = "Fix `discharge_to` or `spill_to`. Only a pump takes water upstream."
            raise _fault("plants", cause, mend) from None


def _fault(field: str, cause: str, mend: str) -> InvalidInput:
    return InvalidInput(cause, field=f"river.{field}", mend=mend)


def _check_links(place: str, part: Reservoir | Plant | Pump, fields: Sequence[str], known: list[str]) -> None:
    for field in fields:
        if (name := getattr(part, field)) is not None and name not in known:
            cause = f"{part.id!r} has the `{field}` {name!r}, which is no reservoir of this river."
            raise _fault(
                f"{place}.{field}", cause, suggest(name, known) or "Add it, or give null for the sea."
            )


def _check_reservoir(place: str, reservoir: Reservoir) -> None:
    low, high = reservoir.minimum_mm3, reservoir.capacity_mm3
    for field in ("minimum_mm3", "level_mm3", "target_mm3"):
        if (level := getattr(reservoir, field)) is not None and not low <= level <= high:
            cause = f"`{field}` is {level:g}, outside the {low:g} to {high:g} Mm³ of {reservoir.id!r}."
            raise _fault(f"{place}.{field}", cause, "Give levels in million m³.")
    if reservoir.max_spill_m3s is not None and reservoir.max_spill_m3s < reservoir.min_spill_m3s:
        cause = f"{reservoir.id!r} must spill more than it can."
        raise _fault(f"{place}.min_spill_m3s", cause, "Keep it within `max_spill_m3s`.")
    if steps := reservoir.water_value:
        levels = [low, *(step.up_to_mm3 for step in steps)]
        if (np.diff(levels) <= 0).any() or levels[-1] < high:
            mend = f"Let `up_to_mm3` rise from above {low:g} to {high:g}."
            raise _fault(f"{place}.water_value", f"The steps do not span {reservoir.id!r}.", mend)
        if (np.diff([step.per_mwh for step in steps]) > 0).any():
            cause = f"The water value of {reservoir.id!r} is not concave."
            raise _fault(f"{place}.water_value", cause, "No step may be worth more than the one below.")


def _check_plant(place: str, plant: Plant) -> None:
    if (np.diff([point.discharge_m3s for point in plant.curve]) <= 0).any():
        raise _fault(f"{place}.curve", f"The discharges of {plant.id!r} do not rise.", "Sort the points.")
    slopes = np.array([slope for _, slope in plant.segments])
    if (np.diff(slopes) > _SLACK).any() or slopes[-1] <= 0:
        cause = f"The curve of {plant.id!r} is not concave and rising."
        mend = "Each segment must add power, and no more per m³/s than the one before it."
        raise _fault(f"{place}.curve", cause, mend)
    rises = np.diff(np.reshape([(point.level_mm3, point.head_m) for point in plant.head], (-1, 2)), axis=0)
    if len(plant.head) == 1 or (rises[:, 0] <= 0).any() or (rises[:, 1] < 0).any():
        mend = "Give two or more points, with rising levels and a head that does not fall."
        raise _fault(f"{place}.head", f"The head of {plant.id!r} does not rise with the level.", mend)
    for field in ("min_discharge_m3s", "min_running_m3s"):
        if getattr(plant, field) > plant.max_discharge_m3s:
            cause = f"`{field}` is above the {plant.max_discharge_m3s:g} m³/s that {plant.id!r} can take."
            raise _fault(f"{place}.{field}", cause, "Lower it, or extend the curve.")
