"""Checks of a battery's posted series against its store and its power."""

from services.bidding.intraday.series import check_commitment
from services.bidding.kinds.battery.models.settings import METER_ERROR, BatterySettings
from services.engine import PostedValues
from services.errors import InvalidInput
from services.market import COMMITMENTS, AssetSettings, stamp


def check_battery_series(settings: AssetSettings, name: str, values: PostedValues) -> None:
    """Refuse a series that a battery does not have, and values that this one cannot have had."""
    battery = BatterySettings.model_validate(getattr(settings, "battery", None))
    capacity = settings.largest_capacity_mw
    charge = battery.charge_mw or capacity
    if name in COMMITMENTS:
        check_commitment(name, values, max(capacity, charge))
        return
    ranges = {
        "level": (battery.energy_mwh, "MWh", "battery.energy_mwh"),
        "available": (capacity, "MW", "capacity_mw"),
        "reserved_up": (capacity, "MW", "capacity_mw"),
        "reserved_down": (charge, "MW", "battery.charge_mw"),
    }
    if name not in ranges:
        mend = f"It takes {', '.join(ranges)}, commitment and commitment_<market>."
        raise InvalidInput(f"A battery has no series `{name}`.", field=name, mend=mend)
    most, unit, setting = ranges[name]
    slack = most * (METER_ERROR if name == "level" else 1e-9)
    if (outside := (values.value < -slack) | (values.value > most + slack)).any():
        t = int(outside.argmax())
        cause = f"`{name}` is {values.value[t]:g} at {stamp(values.start[t])}, outside 0 to {most:g} {unit}."
        mend = f"Send it in {unit}, or fix the asset's `{setting}`."
        raise InvalidInput(cause, field=name, row=int(values.row[t]), mend=mend)
