"""Changes to a network or its paths, to clear beside the base case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from services.errors import InvalidInput
from services.market import Array, CapacityPeriod, Network, Span, suggest
from services.scenarios.models import Paths


class LineChange(CapacityPeriod):
    """Other capacities for a line. Its ends can be named in either order; forward is as named here."""

    kind: Literal["line"]
    from_zone: str = Field(max_length=100)
    to_zone: str = Field(max_length=100)


class Outage(Span):
    """Supply that would have run at any price is lost, so the zone's curve moves left."""

    kind: Literal["outage"]
    zone: str = Field(max_length=100)
    mw: float = Field(gt=0, le=1e6)


class AddedWind(Span):
    """More wind, which blows as the zone's present wind does."""

    kind: Literal["wind"]
    zone: str = Field(max_length=100)
    added_mw: float = Field(gt=0, le=1e6)
    installed_mw: float | None = Field(
        None, ge=1, le=1e6, description="Today's capacity. By default the highest wind in the history."
    )


Change = Annotated[LineChange | Outage | AddedWind, Field(discriminator="kind")]


def changed_network(network: Network, changes: Sequence[Change], starts: Array) -> Network:
    """The network with its lines changed. It refuses any change that does not fit it or these hours."""
    lines, zones = {line.name: line for line in network.lines}, [zone.id for zone in network.zones]
    for index, change in enumerate(changes):
        field = f"changes.{index}"
        if not change.covers(starts).any():
            cause = "The change holds in none of the simulated hours."
            raise InvalidInput(cause, field=field, mend="Mend its `start` and `end`, or leave them out.")
        if not isinstance(change, LineChange):
            if change.zone not in zones:
                mend = suggest(change.zone, zones) or f"Name one of {', '.join(zones)}."
                cause = f"The network has no zone {change.zone!r}."
                raise InvalidInput(cause, field=f"{field}.zone", mend=mend)
            continue
        name, forward, backward = (
            f"{change.from_zone}>{change.to_zone}",
            change.forward_mw,
            change.backward_mw,
        )
        if forward is None and backward is None:
            mend = "Give `forward_mw`, `backward_mw` or both."
            raise InvalidInput("The change sets no capacity.", field=field, mend=mend)
        if name not in lines:
            name, forward, backward = f"{change.to_zone}>{change.from_zone}", backward, forward
        if name not in lines:
            cause = f"No line joins {change.from_zone!r} and {change.to_zone!r}."
            raise InvalidInput(cause, field=field, mend="To try a new line, put it in the network with 0 MW.")
        period = CapacityPeriod(start=change.start, end=change.end, forward_mw=forward, backward_mw=backward)
        lines[name] = lines[name].model_copy(update={"periods": (*lines[name].periods, period)})
        lines[name].check(field)
    return network.model_copy(update={"lines": tuple(lines.values())})


def changed_paths(paths: Paths, changes: Sequence[Change], highest_wind_mw: Mapping[str, float]) -> Paths:
    """The same paths with wind added, and with each outage as that much more load."""
    series = dict(paths.series)
    for index, change in enumerate(changes):
        during = change.covers(paths.start)
        if isinstance(change, Outage):
            series[f"load:{change.zone}"] = series[f"load:{change.zone}"] + change.mw * during
        elif isinstance(change, AddedWind):
            name, highest = f"wind:{change.zone}", highest_wind_mw.get(change.zone, 0.0)
            if name not in series or highest <= 0:
                cause = f"The zone {change.zone!r} has no wind to scale up."
                raise InvalidInput(cause, field=f"changes.{index}.zone", mend="Post `wind` to the area.")
            growth = change.added_mw / (change.installed_mw or highest)
            series[name] = series[name] + growth * during * paths.series[name]
    return replace(paths, series=series)
