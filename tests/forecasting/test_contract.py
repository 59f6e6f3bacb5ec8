"""What every model in the catalogue must do, on simulated data."""

from dataclasses import dataclass, fields, is_dataclass, replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from services.engine import models_for
from services.engine.models import (
    HORIZON_DAYS,
    History,
    Member,
    Model,
    PortfolioHistory,
    View,
    arrivals,
    run_step,
    steps_from,
    to_bytes,
)
from services.errors import NoForecast
from services.forecasting.models import Production
from services.market import HOUR, AssetSettings, is_outcome
from services.operations import FARM_CAPACITY_MW, simulate
from tests.forecasting.folding import (
    DK1,
    after,
    changed,
    during,
    joined,
    with_intraday_prices,
    with_revisions,
    with_volumes,
    with_weather,
)

FIRST, LAST = date(2024, 3, 4), date(2024, 4, 4)
MIDDLE = date(2024, 3, 25)
FARM = AssetSettings(kind="wind", area="DK1", capacity_mw=FARM_CAPACITY_MW)
PAIR = AssetSettings(kind="portfolio", area="DK1", members=("north", "south"))
SETTINGS = {"area": None, "asset": FARM, "portfolio": PAIR}
MODELS = {kind: models_for(settings) for kind, settings in SETTINGS.items()}


def discovered(base=Model):
    """Every model that the services define. One that none of `SETTINGS` runs fails the collection."""
    for model in base.__subclasses__():
        if model.__module__.startswith("services.") and "name" in vars(model):
            kinds = [kind for kind, models in MODELS.items() if model in models]
            assert kinds, f"Add settings that run {model.__name__}."
            yield pytest.param(kinds[0], model, id=model.name)
        yield from discovered(model)


pytestmark = pytest.mark.parametrize(("kind", "model"), list(discovered()))


@dataclass
class Run:
    forecasts: dict
    states: dict
    """By model name and step, as they were after it."""

    def of(self, model, until=date.max):
        """The model's answers as bytes, and its refusals as text, by day."""
        return {
            day: str(said) if isinstance(said, NoForecast) else to_bytes(said)
            for (name, day), said in self.forecasts.items()
            if name == model.name and day <= until
        }

    def answers(self, model):
        mine = ((day, said) for (name, day), said in self.forecasts.items() if name == model.name)
        return {day: said for day, said in mine if not isinstance(said, NoForecast)}

    def last_state(self, model):
        return self.states[max(key for key in self.states if key[0] == model.name)]


def simulated(kind, first=FIRST, last=LAST):
    simulation = simulate(DK1, first, last)
    return (
        with_intraday_prices(with_weather(with_volumes(simulation.market)))
        if kind == "area"
        else with_revisions(simulation.farm)
    )


def fold(kind, series, *, reload=False, whole_horizon=False, saved=None, resume=None):
    """All of an owner's models run together, because one may read another's forecast.

    `saved` names the steps whose states are kept, beside the last. By default all are. With `resume`, the
    clean run stands in for the steps up to that day.
    """
    models, run, history = [model() for model in MODELS[kind]], Run({}, {}), History(series)
    steps = steps_from(set().union(*(arrivals(DK1, values) for values in series.values())))
    if resume:
        models = [model.load(clean(kind).states[model.name, resume]) for model in models]
        steps = [step for step in steps if step.day > resume]
    members = ()
    if kind == "portfolio":
        farm = fold("asset", series, saved=(), resume=resume).answers(Production)
        earlier = clean("asset").answers(Production) if resume else {}
        members = tuple(Member(name, history, earlier | farm) for name in PAIR.members)
        history = PortfolioHistory([member.history for member in members])
    for step, following in zip(steps, [*(step.day for step in steps[1:]), None], strict=True):
        view = View(DK1, SETTINGS[kind], history, step.day, step.span, members=members)
        run.forecasts |= run_step(models, view, step, step.covers(None if whole_horizon else following))
        if saved is None or step.day in saved or following is None:
            run.states |= {(model.name, step.day): model.save() for model in models}
        if reload:
            models = [model.load(run.states[model.name, step.day]) for model in models]
    return run


@cache
def clean(kind, first=FIRST, last=LAST, **options):
    return fold(kind, simulated(kind, first, last), **options)


@cache
def spoilt(kind, spoil):
    series = {name: spoil(name, values) for name, values in simulated(kind).items()}
    return fold(kind, {name: values for name, values in series.items() if len(values)}, saved=())


def numbers(value):
    """Every number in a state or a forecast."""
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, dict | list | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return np.concatenate([[], *map(numbers, parts)])
    return np.ravel(value) if isinstance(value, np.ndarray | np.number | float) else []


def assert_sound(model, day, forecast):
    assert isinstance(forecast, model.output)
    assert np.isfinite(numbers(forecast)).all()
    for value in vars(forecast).values():
        if isinstance(value, np.ndarray):
            assert value.shape == (len(DK1.day(day)),)
    if distribution := getattr(forecast, "distribution", None):
        assert distribution.quantiles.shape == (len(DK1.day(day)), len(distribution.levels))
        assert (np.diff(distribution.quantiles) >= 0).all()


def test_saving_and_loading_at_every_step_changes_no_bit(kind, model):
    assert LAST in clean(kind).answers(model)
    assert clean(kind, reload=True).of(model) == clean(kind).of(model)
    assert clean(kind, reload=True).last_state(model) == clean(kind).last_state(model)


def other_future(name, values):
    return changed(values, values.known_at > DK1.gate_closure(MIDDLE), 0.5 * values.value + 7)


def no_future(name, values, gate=MIDDLE):
    return values[values.known_at <= DK1.gate_closure(gate)]


@pytest.mark.parametrize("spoil", [other_future, no_future])
def test_nothing_known_after_the_gate_changes_a_forecast(kind, model, spoil):
    assert MIDDLE in clean(kind).answers(model)
    assert spoilt(kind, spoil).of(model, until=MIDDLE) == clean(kind).of(model, until=MIDDLE)
    assert spoilt(kind, spoil).of(model) != clean(kind).of(model)


def test_predicting_later_days_leaves_the_state_alone(kind, model):
    assert clean(kind, whole_horizon=True).last_state(model) == clean(kind).last_state(model)


def test_every_day_of_the_horizon_has_a_forecast(kind, model):
    answers = spoilt(kind, no_future).answers(model)
    for lead in range(HORIZON_DAYS):
        assert_sound(model, after(MIDDLE, lead), answers[after(MIDDLE, lead)])


def revised(name, values):
    """The first day's outcomes change when no model can read them as an input any more."""
    old = values[during(values, FIRST) & is_outcome(name)]
    known_at = np.full(len(old), DK1.gate_closure(LAST) - HOUR)
    return joined(values, replace(old, value=old.value + 9, known_at=known_at))


def test_a_revision_is_not_learnt_twice(kind, model):
    assert spoilt(kind, revised).last_state(model) == clean(kind).last_state(model)


def scattered_gaps(name, values):
    return values[np.random.default_rng(list(name.encode())).random(len(values)) > 0.3]


def lost_days(name, values):
    return values[~during(values, after(FIRST, 16), after(FIRST, 25))]


def no_inputs(name, values):
    return values[np.full(len(values), is_outcome(name))]


def inputs_come_and_go(name, values):
    return values[during(values, after(FIRST, 10), MIDDLE) | is_outcome(name)]


def constant_inputs(name, values):
    return changed(values, not is_outcome(name), 33.3)


def all_zero(name, values):
    return changed(values, True, 0.0)


def negative_prices(name, values):
    return changed(values, name.endswith("_price"), values.value - 200)


def spikes(name, values):
    return changed(values, np.arange(len(values)) % 211 == len(name), 15_000.0)


def late_and_in_parts(name, values):
    delay = np.random.default_rng(1).integers(0, 100, len(values)) * HOUR
    return replace(values, known_at=values.known_at + delay * is_outcome(name))


@pytest.mark.parametrize(
    "spoil",
    [
        *(scattered_gaps, lost_days, no_inputs, inputs_come_and_go, constant_inputs),
        *(all_zero, negative_prices, spikes, late_and_in_parts),
    ],
)
def test_awkward_data_leaves_state_and_forecasts_sound(kind, model, spoil):
    run = spoilt(kind, spoil)
    assert LAST in run.answers(model)
    for day, forecast in run.answers(model).items():
        assert_sound(model, day, forecast)
    assert np.isfinite(numbers(model.load(run.last_state(model)))).all()


@cache
def corrupted(kind):
    """A run for each series, in which 3 to 24 hours of `MIDDLE` hold a zero, the price cap or a sentinel."""
    runs, series = {}, simulated(kind)
    for name, values in series.items():
        random = np.random.default_rng(list(name.encode()))
        wrong = random.choice(
            [4000.0, -500.0, 999_999.0] if name.endswith("_price") else [0.0, 99_999.0, 1e6]
        )
        rows = np.flatnonzero(during(values, MIDDLE))[-random.choice([3, 12, 24]) :]
        spoilt_values = changed(values, np.isin(np.arange(len(values)), rows), wrong)
        week = {
            key: no_future(key, each, after(MIDDLE, 7))
            for key, each in (series | {name: spoilt_values}).items()
        }
        runs[name] = fold(kind, week, saved=(), resume=after(MIDDLE, -1))
    return runs


def test_one_corrupted_input_moves_the_next_week_by_a_bounded_amount(kind, model):
    """The yardstick is a field's root mean square over a clean week, and at least 0.3 for a share."""
    usual = clean(kind).answers(model)
    for name, run in corrupted(kind).items():
        # After seven days the bad day is read once more, as the same weekday of the week before.
        for lead, limit in ((1, 1.0), (2, 1.0), (3, 0.5), (6, 0.25), (7, 0.5)):
            day = after(MIDDLE, lead)
            for part, value in vars(usual[day]).items():
                before, now = numbers(value), numbers(getattr(run.answers(model)[day], part))
                # Contributions come and go, and eigenvectors and past scores say nothing of the day itself.
                if len(before) and part not in ("contributions", "loadings", "recent_scores"):
                    week = numbers([getattr(usual[after(MIDDLE, ahead)], part) for ahead in range(7)])
                    yardstick = max(np.sqrt(np.mean(week**2)), 0.3)
                    assert np.abs(now - before).mean() <= limit * yardstick, (name, lead, part)


@pytest.mark.parametrize(
    ("first", "last", "lengths"),
    [
        (FIRST, LAST, {date(2024, 3, 31): 23, date(2024, 4, 1): 24}),
        (date(2024, 10, 8), date(2024, 10, 28), {date(2024, 10, 27): 25, date(2024, 10, 28): 24}),
        (date(2025, 9, 12), date(2025, 10, 27), {date(2025, 10, 1): 96, date(2025, 10, 26): 100}),
        (date(2026, 3, 10), date(2026, 3, 30), {date(2026, 3, 29): 92, date(2026, 3, 30): 96}),
    ],
)
def test_clock_changes_and_quarters(kind, model, first, last, lengths):
    answers = clean(kind, first, last, saved=()).answers(model)
    for day, length in lengths.items():
        assert len(DK1.day(day)) == length
        assert_sound(model, day, answers[day])


def test_the_state_stops_growing(kind, model):
    steps = after(FIRST, 160), after(FIRST, 200)
    states = clean(kind, FIRST, steps[-1], saved=steps).states
    earlier, later = (len(states[model.name, step]) for step in steps)
    # For its first year, a screen adds each day's lowest and highest value of every input.
    screened_inputs = len(getattr(model, "forecasts_read", ()))
    assert later < 1.01 * earlier + 100 + 40 * 8 * screened_inputs
