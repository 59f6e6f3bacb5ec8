"""Loading and saving an owner's models, and how many of their past states are kept."""

import logging
from collections.abc import Sequence
from datetime import date

from services import store
from services.engine.catalogue import models_for
from services.engine.models.model import Model
from services.engine.models.state import UnreadableState, in_parts

RECENT_STEPS = 8
"""Each of the last steps has a checkpoint, so that a post within them replays nothing older."""
_SPACING_BY_AGE = ((128, 16), (1024, 128))
_WIDEST_SPACING = 512

logger = logging.getLogger(__name__)


def latest(connection: store.Connection, owner: store.Owner, before: date) -> tuple[date, list[Model]]:
    """The latest sound checkpoint before a step, or untrained models and the earliest date."""
    kinds = models_for(owner.asset)
    for step in reversed([step for step in store.checkpoint_steps(connection, owner.id) if step < before]):
        states = store.load_checkpoint(connection, owner.id, step)
        try:
            return step, [kind.load(states[kind.name, kind.version]) for kind in kinds]
        except (KeyError, UnreadableState):
            logger.warning("The %s %s has an outdated or damaged state of %s", owner.kind, owner.name, step)
    return date.min, [kind() for kind in kinds]


def drop_after(connection: store.Connection, owner: store.Owner, kept: date) -> None:
    steps = store.checkpoint_steps(connection, owner.id)
    store.drop_checkpoints(connection, owner.id, [step for step in steps if step > kept])


def save(connection: store.Connection, owner: store.Owner, step: date, models: Sequence[Model]) -> None:
    states = {(model.name, model.version): in_parts(model.save()) for model in models}
    store.save_checkpoint(connection, owner.id, step, states)


def thin_out(connection: store.Connection, owner: store.Owner) -> None:
    store.drop_checkpoints(connection, owner.id, surplus(store.checkpoint_steps(connection, owner.id)))
    store.drop_unused_parts(connection, owner.id)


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
