"""Plant data as it comes, brought to one value a period: short steps averaged, and turbines added up."""

from dataclasses import replace

import numpy as np

from services.engine import PostedValues
from services.market import MINUTE, PERIOD_MINUTES, Array, stamps
from services.notices import Notice

STEP_MINUTES = (1, 2, 3, 4, 6, 10)
"""The steps of loggers and meters that are no period's length."""
DECIMALS = 9
"""Rounding a computed value makes 12,345.6 kW the very number that 12.3456 MW is."""

_SHORTEST = PERIOD_MINUTES[0] * MINUTE
_PERIODS_NAMED = 100


def in_periods(name: str, values: PostedValues, notices: list[Notice]) -> PostedValues:
    """Steps of 1 to 10 minutes as five-minute means, which keeps the energy.

    Five minutes fit every market's periods, and do not depend on where a file was cut in two.
    """
    is_step = np.isin((values.end - values.start) // MINUTE, STEP_MINUTES)
    if not is_step.any():
        return values
    steps = values[is_step]
    # A step on its own grid touches at most two periods.
    first = steps.start - (steps.start - np.datetime64(0, "us")) % _SHORTEST
    halves, start = joined([steps, steps]), np.r_[first, first + _SHORTEST]
    share = (np.minimum(halves.end, start + _SHORTEST) - np.maximum(halves.start, start)) / _SHORTEST
    halves, share = replace(halves, start=start, end=start + _SHORTEST)[share > 0], share[share > 0]
    periods, group = _grouped(halves, by_version=_has_versions(steps))
    covered = np.bincount(group, share)
    if name == "wind_direction_forecast":
        east, north = (
            np.bincount(group, share * part(np.radians(halves.value))) for part in (np.sin, np.cos)
        )
        mean = np.degrees(np.arctan2(east, north)).round(DECIMALS) % 360
    else:
        mean = (np.bincount(group, share * halves.value) / covered).round(DECIMALS)
    if (thin := covered < 0.5).any():
        message = f"`{name}` is missing in {thin.sum()} five-minute periods with too few steps."
        notices.append(Notice.info("values_left_out", message))
    return _sorted(joined([values[~is_step], replace(periods, value=mean)[~thin]]))


def added_up(name: str, parts: dict[str, PostedValues], notices: list[Notice]) -> PostedValues:
    """The sum of the parts that have a value in each period. A turbine that is down often reports none."""
    if silent := [label for label, values in parts.items() if not len(values)]:
        message = f"The sum of `{name}` lacks {', '.join(silent[:12])}, for which the file has no values."
        notices.append(Notice.warning("incomplete_total", message))
    present = [values for values in parts.values() if len(values)] or list(parts.values())
    together = joined(present)
    periods, group = _grouped(together, by_version=any(map(_has_versions, present)))
    if (short := np.bincount(group) < len(present)).any():
        first = stamps(periods.start[short][:_PERIODS_NAMED])
        message = (
            f"In {short.sum()} of {len(short)} periods, first at {first[0]}, `{name}` sums fewer than "
            f"all {len(present)} parts. It is too low if the others were running."
        )
        notices.append(Notice.warning("incomplete_total", message, periods=first))
    return _sorted(replace(periods, value=np.bincount(group, together.value).round(DECIMALS)))


def joined(parts: list[PostedValues]) -> PostedValues:
    """The values one after the other."""
    return PostedValues(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def _has_versions(values: PostedValues) -> bool:
    return bool((values.start[1:] == values.start[:-1]).any())


def _grouped(values: PostedValues, *, by_version: bool) -> tuple[PostedValues, Array]:
    """One value for each period, known when the last of its parts was, and each part's place among them."""
    keys = [values.end, values.start, *([values.known_at] if by_version else [])]
    order = np.lexsort(keys)
    opens = np.zeros(len(order), dtype=bool)
    opens[:1] = True
    for key in keys:
        opens[1:] |= np.diff(key[order].view(np.int64)) != 0
    group = np.empty(len(order), dtype=int)
    group[order] = np.cumsum(opens) - 1
    periods = values[order[opens]]
    np.maximum.at(periods.known_at, group, values.known_at)
    return periods, group


def _sorted(values: PostedValues) -> PostedValues:
    return values[np.lexsort((values.known_at, values.start))]
