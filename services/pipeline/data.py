"""Posting values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from services import store
from services.errors import Conflict, InvalidInput
from services.forecasting import LOOKBACK, arrivals
from services.ingest import (
    CONTEXT,
    Coverage,
    Reading,
    ReadOptions,
    Upload,
    counterpart,
    coverage,
    misalignment,
    read_upload,
    suspicions,
)
from services.market import (
    OwnerKind,
    Values,
    instant,
    is_learnt,
    is_outcome,
    moment,
)
from services.pipeline import replay
from services.pipeline.owners import require
from services.pipeline.revisions import Change, compare


@dataclass(frozen=True)
class Preview(Reading):
    series: list[Coverage] = field(default_factory=list)


@dataclass(frozen=True)
class Receipt:
    stored: int
    unchanged: int
    revised: int
    warnings: list[str]
    job: store.Job | None = None
    import_id: int | None = None
    preview: Preview | None = None


class Data:
    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def post(
        self,
        kind: OwnerKind,
        name: str,
        content: bytes,
        *,
        filename: str | None = None,
        known_at: datetime | None = None,
        correct: bool = False,
        dry_run: bool = False,
        options: ReadOptions | None = None,
    ) -> Receipt:
        """Read a table, store it and update the models, all or nothing. A dry run only looks."""
        with self._database.connection() as connection:
            owner = require(connection, kind, name)
        if owner.asset and owner.asset.members:
            mend = f"Post to its members, such as /v1/assets/{owner.asset.members[0]}/data."
            raise InvalidInput("A portfolio has no data of its own.", field="asset", mend=mend)
        # Read before locking: a large file must not hold up the owner's other posts.
        upload = read_upload(
            content,
            area=owner.area,
            asset=owner.asset,
            filename=filename,
            known_at=known_at,
            options=options or ReadOptions(),
            name=name,
        )
        if not dry_run:
            return self.write(owner, upload, correct=correct, filename=filename)
        with self._database.connection() as connection:
            receipt = _compared(connection, owner, upload, correct, self._clock())[1]
        covered = [coverage(series, values) for series, values in upload.series.items()]
        return replace(receipt, preview=Preview(**vars(upload.reading), series=covered))

    def write(
        self,
        read_for: store.Owner,
        upload: Upload,
        *,
        correct: bool = False,
        filename: str | None = None,
        update_models: bool = True,
    ) -> Receipt:
        """Without `update_models`, those who read the values stay behind until the caller updates them."""
        with self._database.transaction() as connection:
            owner = require(connection, read_for.kind, read_for.name, lock=True)
            if (owner.area.settings, owner.asset) != (read_for.area.settings, read_for.asset):
                raise Conflict(f"The {owner.kind}'s settings changed during the post.", mend="Post it again.")
            now = self._clock()
            changes, receipt = _compared(connection, owner, upload, correct, now)
            import_id = _store(connection, owner, changes, now, filename, update_models)
            job = replay.update(connection, owner) if update_models else None
            return replace(receipt, import_id=import_id, job=job)


def _compared(
    connection: store.Connection, owner: store.Owner, upload: Upload, correct: bool, now: datetime
) -> tuple[dict[str, Change], Receipt]:
    """What the upload would change, and what looks wrong beside the stored values."""
    changes, warnings = {}, list(upload.warnings)
    for name, posted in upload.series.items():
        other = counterpart(name)
        span = posted.start[0] - CONTEXT, posted.start[-1] + CONTEXT
        stored = store.load_values(connection, owner.id, *span, [name, other])
        old = stored.get(name, Values.empty())
        change = changes[name] = compare(
            owner.area, name, posted, old, correct=correct, now=instant(now), published=upload.published
        )
        warnings += change.warnings
        if (change.stored or change.revised) and is_learnt(name, owner.kind):
            warnings += suspicions(
                name, posted, old, capacity=owner.asset.capacity_mw if owner.asset else None
            )
            if other != name and (partner := upload.series.get(other) or stored.get(other)):
                pair = (name, posted, partner) if is_outcome(name) else (other, partner, posted)
                warnings += filter(None, [misalignment(*pair)])
    return changes, Receipt(
        stored=sum(change.stored for change in changes.values()),
        unchanged=sum(change.unchanged for change in changes.values()),
        revised=sum(change.revised for change in changes.values()),
        warnings=list(dict.fromkeys(warnings)),
    )


def _store(
    connection: store.Connection,
    owner: store.Owner,
    changes: Mapping[str, Change],
    now: datetime,
    filename: str | None,
    update_models: bool,
) -> int | None:
    """Add the new versions as one write, and rewind whoever reads them."""
    added = {name: change.added for name, change in changes.items() if len(change.added)}
    if not added:
        return None
    label = filename and "".join(filter(str.isprintable, filename))[:200]
    write_id = store.add_write(connection, owner.id, now, label, sum(map(len, added.values())))
    store.add_values(connection, owner.id, write_id, added)
    if "spot_price" in added:
        first_known = moment(added["spot_price"].known_at.min())
        for reader in store.neighbours_reading(connection, owner.name):
            store.rewind(connection, reader.id, reader.area.next_day(first_known))
            if update_models:
                store.enqueue(connection, "catch_up", reader.id)
    if pairs := _arrivals(owner, changes):
        store.add_arrivals(connection, owner.id, write_id, pairs)
        store.rewind(connection, owner.id, min(pairs)[0])
    return write_id


def _arrivals(owner: store.Owner, changes: Mapping[str, Change]) -> set[tuple[date, date]]:
    pairs = set()
    for name, change in changes.items():
        if not is_learnt(name, owner.kind):
            continue
        pairs |= arrivals(owner.area, change.added[~change.revised_now])
        # No model reads a revision of a day long past, so it needs no step.
        revisions = arrivals(owner.area, change.added[change.revised_now])
        pairs |= {(step, day) for step, day in revisions if day >= step - LOOKBACK}
    return pairs
