"""Loading and saving an owner's models, and how many of their past states are kept."""

import logging
from collections.abc import Sequence
from datetime import date

from services import store
from services.forecasting import MODELS, Model, UnreadableState

RECENT_STEPS = 8
"""Each of the last steps has a checkpoint, so that a post within them replays nothing older."""
_SPACING_BY_AGE = ((128, 16), (1024, 128))
_WIDEST_SPACING = 512

logger = logging.getLogger(__name__)


def resume(connection: store.Connection, owner: store.Owner, before: date) -> tuple[date, list[Model]]:
    """The latest sound checkpoint before a step, or untrained models. Those after it are dropped."""
    steps = store.checkpoint_steps(connection, owner.id)
    resumed, models = date.min, [kind() for kind in MODELS[owner.kind]]
    for step in reversed([step for step in steps if step < before]):
        states = store.load_checkpoint(connection, owner.id, step)
        try:
            resumed, models = (
                step,
                [kind.load(states[kind.name, kind.version]) for kind in MODELS[owner.kind]],
            )
            break
        except (KeyError, UnreadableState):
            logger.warning("The %s %s has an outdated or damaged state of %s", owner.kind, owner.name, step)
    store.drop_checkpoints(connection, owner.id, [step for step in steps if step > resumed])
    return resumed, models


def save(connection: store.Connection, owner: store.Owner, step: date, models: Sequence[Model]) -> None:
    states = {(model.name, model.version): model.save() for model in models}
    store.save_checkpoint(connection, owner.id, step, states)


def thin_out(connection: store.Connection, owner: store.Owner) -> None:
    store.drop_checkpoints(connection, owner.id, surplus(store.checkpoint_steps(connection, owner.id)))


def surplus(steps: Sequence[date]) -> list[date]:
    """The checkpoints to drop. Beyond the recent ones, the first of each block of days stays.

    Blocks widen with age and nest in each other, so a replay is never much longer than the correction is old.
    """
    blocks, dropped = set(), []
    for step in steps[:-RECENT_STEPS]:
        age = (steps[-RECENT_STEPS] - step).days
        spacing = next((days for younger, days in _SPACING_BY_AGE if age < younger), _WIDEST_SPACING)
        block = (spacing, step.toordinal() // spacing)
        if block in blocks:
            dropped.append(step)
        blocks.add(block)
    return dropped
