"""Checks of a river's posted series against its reservoirs, plants and pumps."""

from services.engine import PostedValues
from services.errors import InvalidInput
from services.market import River, suggest
from services.notices import Notice


def check_river_series(name: str, values: PostedValues, river: River) -> list[Notice]:
    """Refuse a series that the river has no part for, and values that the part cannot have had.

    A reading just outside its range is accepted with a notice. Bids and plans take it at the limit.
    """
    if name == "production":
        return []
    if name not in river.series:
        usual = (
            "level_, inflow_ and spill_<reservoir>, discharge_ and available_<plant>, "
            "reserved_up, reserved_down and commitment"
        )
        takes = ", ".join(river.ratings_mw) if name.startswith("available") else usual
        mend = f"{suggest(name, river.series)} It takes {takes}.".lstrip()
        raise InvalidInput(f"This river has no series `{name}`.", field=name, mend=mend)
    low, high, unit = river.range_of(name)
    beyond = abs(values.value - values.value.clip(low, high))

    def outside(row: int) -> str:
        return f"{values.value[row]:g} in `{name}` is outside its range of {low:g} to {high:g} {unit}."

    if (wild := beyond > river.tolerance_of(name)).any():
        first, mend = int(wild.argmax()), f"Send it in {unit}, or fix the asset's `river`."
        raise InvalidInput(outside(first), field=name, row=int(values.row[first]), mend=mend)
    if not (near := beyond > 0).any():
        return []
    message = (
        f"{outside(int(near.argmax()))} Such readings, {near.sum()} in all, count as being at the limit."
    )
    return [Notice.warning("reading_taken_at_limit", message)]
