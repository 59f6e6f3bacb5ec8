"""The fold over stored data: rewind to a checkpoint, run the steps, and keep what they leave."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from services import store
from services.engine import checkpoints, records
from services.engine.catalogue import models_for
from services.engine.inputs import Inputs, load_inputs
from services.engine.job_kind import enqueue
from services.engine.models.fold import Step, run_step, steps_from
from services.engine.models.model import Model
from services.engine.models.view import LOOKBACK
from services.market import ONE_DAY

STEPS_IN_A_POST = 7
_LATE_DAYS_IN_A_POST = 14
"""One step can have years to learn, when history is posted as known today."""
STEPS_IN_A_BATCH = 64
"""A catch-up commits, and lets waiting posts have the lock, this often."""


@dataclass(frozen=True)
class _Plan:
    resumed: date
    models: list[Model]
    steps: list[Step]
    """The steps to run, and those after them as far as they matter to these."""


def update(connection: store.Connection, owner: store.Owner) -> store.Job | None:
    """Bring a locked owner up to date now if that is quick. Otherwise give the job that will."""
    plan = _plan(connection, owner, STEPS_IN_A_POST)
    if plan is None:
        return None
    late_days = sum(day < step.day - LOOKBACK for step in plan.steps for day in step.arrivals)
    if len(plan.steps) > STEPS_IN_A_POST or late_days > _LATE_DAYS_IN_A_POST:
        store.rewind(connection, owner.id, plan.resumed + ONE_DAY)
        return enqueue(connection, "catch_up", owner.id)
    _run(connection, owner, plan, STEPS_IN_A_POST)
    if store.dependants_behind(connection, owner):
        enqueue(connection, "update", owner.id)
    return None


def in_background(connection: store.Connection, owner: store.Owner, step: date) -> None:
    """Have an owner replay from `step`, without waiting for its lock."""
    store.rewind(connection, owner.id, step)
    enqueue(connection, "update", owner.id)


def advance(connection: store.Connection, owner: store.Owner) -> tuple[int, int]:
    """Run one batch for a locked owner. Gives the number of steps run and the number left."""
    plan = _plan(connection, owner, STEPS_IN_A_BATCH)
    if plan is None:
        return 0, 0
    _run(connection, owner, plan, STEPS_IN_A_BATCH)
    done = min(len(plan.steps), STEPS_IN_A_BATCH)
    return done, store.count_steps(
        connection, store.value_sources(connection, owner), after=plan.resumed
    ) - done


def _plan(connection: store.Connection, owner: store.Owner, count: int) -> _Plan | None:
    rewound_to = store.take_rewind(connection, owner.id)
    if rewound_to is None:
        return None
    if not models_for(owner.asset):
        checkpoints.drop_after(connection, owner, date.min)
        return _Plan(date.min, [], [])
    resumed, models = checkpoints.latest(connection, owner, before=rewound_to)
    checkpoints.drop_after(connection, owner, resumed)
    sources = store.value_sources(connection, owner)
    arrivals = store.load_arrivals(connection, sources, after=resumed, steps=count + checkpoints.RECENT_STEPS)
    return _Plan(resumed, models, steps_from(arrivals))


def _run(connection: store.Connection, owner: store.Owner, plan: _Plan, count: int) -> None:
    steps = plan.steps[:count]
    if not steps:
        if plan.resumed == date.min:
            store.replace_records(connection, owner.id, date.min, date.max, [])
        return
    following = [*(step.day for step in plan.steps[1:]), date.max]
    inputs = load_inputs(connection, owner, min(s.span[0] for s in steps), max(s.span[1] for s in steps))
    written = []
    for number, step in enumerate(steps):
        view = inputs.view(step)
        written += records.encode(run_step(plan.models, view, step, step.covers(following[number])))
        if step is steps[-1] or len(plan.steps) - number <= checkpoints.RECENT_STEPS:
            checkpoints.save(connection, owner, step.day, plan.models)
    until = following[len(steps) - 1]
    store.replace_records(
        connection, owner.id, steps[0].day if plan.resumed > date.min else date.min, until, written
    )
    checkpoints.thin_out(connection, owner)
    _rewind_dependants(connection, owner, steps[0], inputs)
    if until < date.max:
        store.rewind(connection, owner.id, until)


def _rewind_dependants(connection: store.Connection, owner: store.Owner, step: Step, inputs: Inputs) -> None:
    """Of its area's news at one gate, an asset's step reads only whether prices are above its marginal cost.

    It reads that only of days that it has meter readings of, so an auction's result, which comes before
    delivery, leaves the latest step of every asset as it is.
    """
    if owner.asset:
        store.rewind_dependants(connection, owner, step.day)
        return
    store.rewind_dependants(connection, owner, step.day + ONE_DAY)
    # Replaced versions count too: an asset may have read one of them.
    lowest = {
        day: np.nanmin([np.inf, *inputs.history.all_versions("spot_price", owner.area.day(day))])
        for day in step.arrivals
    }
    if priced := [day for day, price in lowest.items() if price < np.inf]:
        store.rewind_undercut(connection, owner, step.day, days=priced, price=float(min(lowest.values())))
