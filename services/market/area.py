"""An area's calendar and rules."""

from bisect import bisect_right
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np

from services.errors import InvalidInput
from services.market.days_off import days_off
from services.market.presets import preset_rules
from services.market.rules import RESOLUTION_MINUTES, RuleOverrides, Rules
from services.market.settings import AreaSettings
from services.market.time import ONE_DAY, Array, DeliveryDay, delivery_day, instant, wall_clock
from services.market.weather_sites import preset_sites


class Area:
    """Answers every question about days, gates and rules, from completed settings.

    Methods with plural names take and give arrays, with days as `datetime64[D]`.
    """

    def __init__(self, settings: AreaSettings) -> None:
        self.settings = settings
        self.timezone, self.currency = str(settings.timezone), str(settings.currency)
        self.timeline = _timeline(settings)
        self._first_days = list(self.timeline)
        self.weather_sites = settings.weather_sites or preset_sites(settings.preset)
        # Published prices break the order down <= spot <= up by rounding; less than this is no penalty.
        self.least_penalty = 0.5 if self.currency == "DKK" else 0.07 * (settings.eur_rate or 1.0)

    def rules(self, day: date) -> Rules:
        return self.timeline[self._first_days[bisect_right(self._first_days, day) - 1]]

    def day(self, day: date) -> DeliveryDay:
        """The day, cut into the periods that its auction trades."""
        return delivery_day(self.timezone, day, RESOLUTION_MINUTES[self.rules(day).resolution])

    def gate_closure(self, day: date) -> np.datetime64:
        return wall_clock(self.timezone, day - ONE_DAY, self.settings.gate_time)

    def is_holiday(self, day: date) -> bool:
        """Whether the day is a public holiday, or behaves like one."""
        country = self.settings.holidays
        return day in self.settings.extra_holidays or bool(country and day in days_off(country, day.year))

    def next_day(self, now: datetime) -> date:
        """The delivery day whose gate closes next. At the gate's own instant it is still open."""
        tomorrow = now.astimezone(ZoneInfo(self.timezone)).date() + ONE_DAY
        return tomorrow if instant(now) <= self.gate_closure(tomorrow) else tomorrow + ONE_DAY

    def instants(self, days: Array, at: time = time()) -> Array:
        """When the clock shows `at` on each of the days."""
        distinct, position = np.unique(days, return_inverse=True)
        found = [wall_clock(self.timezone, day, at) for day in distinct.tolist()]
        return np.array(found, dtype="datetime64[us]")[position]

    def days(self, instants: Array) -> Array:
        """The delivery day in which each instant lies."""
        in_utc = np.unique(instants.astype("datetime64[D]"))
        candidates = np.unique(np.concatenate([in_utc - 1, in_utc, in_utc + 1]))
        return candidates[np.searchsorted(self.instants(candidates), instants, side="right") - 1]

    def gate_closures(self, days: Array) -> Array:
        return self.instants(days - 1, self.settings.gate_time)

    def next_days(self, instants: Array) -> Array:
        """`next_day` of each instant: the first step that can use a value known then."""
        tomorrow = self.days(instants) + 1
        return tomorrow + (instants > self.gate_closures(tomorrow)).astype(int)


def _timeline(settings: AreaSettings) -> dict[date, Rules]:
    """The full rules from each day on which one of them changes."""
    names = set(RuleOverrides.model_fields)
    preset = (
        preset_rules(settings.preset, str(settings.currency), settings.eur_rate) if settings.preset else []
    )
    own = [(date.min, settings.model_dump(include=names, exclude_none=True))]
    for change in sorted(settings.rule_changes, key=lambda change: change.first_day):
        own.append((change.first_day, change.model_dump(include=names, exclude_none=True)))
    timeline: dict[date, Rules] = {}
    latest = None
    for day in sorted({rule.first_day for rule in preset} | {first_day for first_day, _ in own}):
        in_force = {rule.name: rule for rule in preset if rule.first_day <= day}
        given = {name: value for since, values in own if since <= day for name, value in values.items()}
        assumed = sorted(name for name, rule in in_force.items() if rule.is_assumed and name not in given)
        rules = Rules(**{name: rule.value for name, rule in in_force.items()} | given, assumed=tuple(assumed))
        _check_limits(rules)
        if rules != latest:
            timeline[day] = latest = rules
    return timeline


def _check_limits(rules: Rules) -> None:
    if rules.price_floor is not None and rules.price_cap is not None and rules.price_floor >= rules.price_cap:
        cause = f"The price floor {rules.price_floor:g} is not below the cap {rules.price_cap:g}."
        raise InvalidInput(cause, field="price_floor", mend="Lower `price_floor` or raise `price_cap`.")
