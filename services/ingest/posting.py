"""Posting values, and withdrawing them."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from services import store
from services.engine import Change, PostedValues, Upload, compare, kind_of, replay, require, steps, withdrawal
from services.errors import Conflict, InvalidInput
from services.ingest.exchange import load_rates
from services.ingest.inspection import CONTEXT, counterpart, coverage, misalignment, suspicions
from services.ingest.options import ReadOptions
from services.ingest.plausibility import dead_meter, implausible
from services.ingest.receipts import Attempt, Preview, Receipt
from services.ingest.series import span_of
from services.ingest.timeliness import timely
from services.ingest.upload import read_upload
from services.market import (
    LONGEST_VALUE,
    OwnerKind,
    Values,
    check_series_name,
    instant,
    is_learnt,
    is_outcome,
    moment,
)


@dataclass(frozen=True)
class Withdrawn:
    """What a withdrawal did."""

    withdrawn: int
    warnings: list[str]
    job: store.Job | None
    import_id: int | None


class Data:
    """Writes to the series of areas and assets. Each is all or nothing, and updates the models."""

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
        idempotency_key: str | None = None,
        sender: str = "",
    ) -> Receipt:
        """Read a table, store it and update the models. A dry run only looks.

        A post that repeats a `sender`'s `idempotency_key` stores nothing, and gets the first receipt.
        """
        options, attempt = options or ReadOptions(), None
        if idempotency_key is not None and not dry_run:
            attempt = Attempt(sender, idempotency_key, request_digest(content, options, known_at, correct))
        with self._database.connection() as connection:
            owner = require(connection, kind, name)
            if attempt and (first := attempt.first_receipt(connection, owner, self._clock())):
                return first
            rates = load_rates(connection, owner)
        # Read before locking: a large file must not hold up the owner's other posts.
        upload = read_upload(
            content,
            area=owner.area,
            asset=owner.asset,
            filename=filename,
            known_at=known_at,
            options=options,
            name=name,
            rates=rates,
        )
        if not dry_run:
            return self.write(owner, upload, correct=correct, filename=filename, attempt=attempt)
        with self._database.connection() as connection:
            return previewed(connection, owner, upload, correct, self._clock())

    def write(
        self,
        read_for: store.Owner,
        upload: Upload,
        *,
        correct: bool = False,
        filename: str | None = None,
        update_models: bool = True,
        attempt: Attempt | None = None,
    ) -> Receipt:
        """Without `update_models`, those who read the values stay behind until the caller updates them."""
        with self._database.transaction() as connection:
            owner = require(connection, read_for.kind, read_for.name, lock=True)
            return store_upload(
                connection,
                owner,
                read_for,
                upload,
                self._clock(),
                correct=correct,
                filename=filename,
                update_models=update_models,
                attempt=attempt,
            )

    def withdraw(
        self,
        kind: OwnerKind,
        name: str,
        series: str,
        *,
        since: datetime | date | None,
        until: datetime | date | None,
        correct: bool = False,
    ) -> Withdrawn:
        """Withdraw the values that start in a range: from now on, or with `correct` at past gates too."""
        if since is None and until is None:
            mend = "Give `from`, `to` or both: an instant, or a delivery day."
            raise InvalidInput("A withdrawal needs a range.", field="from", mend=mend)
        with self._database.transaction() as connection:
            owner = require(connection, kind, name, lock=True)
            check_series_name(series, kind)
            now, (first, last) = self._clock(), span_of(owner, since, until)
            reach = first - np.timedelta64(LONGEST_VALUE)
            loaded = store.load_values(connection, owner.id, reach, last, [series], as_posted=True)
            old = loaded.get(series, Values.empty())
            change = withdrawal(series, old, first, correct=correct, now=instant(now))
            import_id = _store(connection, owner, {series: change}, now, f"Withdrawal of {series}", None)
            job = replay.update(connection, owner)
            return Withdrawn(change.revised, list(change.warnings), job, import_id)


def store_upload(
    connection: store.Connection,
    owner: store.Owner,
    read_for: store.Owner,
    upload: Upload,
    now: datetime,
    *,
    correct: bool,
    filename: str | None,
    update_models: bool,
    attempt: Attempt | None,
) -> Receipt:
    """Store an upload in the caller's transaction, which has locked `owner` since it was `read_for` it."""
    # Asked again under the lock, since a retry may have overtaken this attempt.
    if attempt and (first := attempt.first_receipt(connection, owner, now)):
        return first
    if (owner.area.settings, owner.asset) != (read_for.area.settings, read_for.asset):
        raise Conflict(f"The {owner.kind}'s settings changed during the post.", mend="Post it again.")
    changes, receipt = _compared(connection, owner, upload, correct, now)
    digest = _values_digest(upload.series)
    import_id = _store(connection, owner, changes, now, filename, digest, update_models=update_models)
    job = replay.update(connection, owner) if update_models else None
    receipt = replace(receipt, import_id=import_id, job=job)
    if attempt:
        attempt.keep(connection, owner, receipt, now)
    return receipt


def previewed(
    connection: store.Connection, owner: store.Owner, upload: Upload, correct: bool, now: datetime
) -> Receipt:
    """The receipt that storing the upload would give, with how it was read."""
    receipt = _compared(connection, owner, upload, correct, now)[1]
    covered = [coverage(series, values) for series, values in upload.series.items()]
    return replace(receipt, preview=Preview(**vars(upload.reading), series=covered))


def request_digest(content: bytes, options: ReadOptions, known_at: datetime | None, correct: bool) -> bytes:
    """What tells a retry from another post under the same idempotency key."""
    asked = options.model_dump_json(include=set(ReadOptions.model_fields), exclude_defaults=True)
    digest = hashlib.sha256(f"{asked} {known_at and instant(known_at)} {correct}\n".encode())
    digest.update(content)
    return digest.digest()


def _values_digest(series: Mapping[str, Values]) -> bytes:
    digest = hashlib.sha256()
    for name, values in sorted(series.items()):
        digest.update(name.encode())
        for column in (values.start, values.end, values.value, values.known_at):
            digest.update(column.tobytes())
    return digest.digest()


def _compared(
    connection: store.Connection, owner: store.Owner, upload: Upload, correct: bool, now: datetime
) -> tuple[dict[str, Change], Receipt]:
    """What the upload would change, and what looks wrong beside the stored values."""
    series, untimely = timely(connection, owner, upload.series, now=instant(now), keep_distant=correct)
    changes = {}
    warnings: list[str] = [*upload.warnings, *untimely]
    for name, stored in _surroundings(connection, owner, series):
        posted, old = series[name], stored.get(name, Values.empty())
        change = changes[name] = compare(
            owner.area, name, posted, old, correct=correct, now=instant(now), published=upload.published
        )
        warnings += change.warnings
        if change.stored or change.revised:
            warnings += _doubts(owner, name, series, stored)
    return changes, Receipt(
        stored=sum(change.stored for change in changes.values()),
        unchanged=sum(change.unchanged for change in changes.values()),
        revised=sum(change.revised for change in changes.values()),
        warnings=list(dict.fromkeys(warnings)),
    )


def _surroundings(
    connection: store.Connection, owner: store.Owner, series: Mapping[str, PostedValues]
) -> Iterator[tuple[str, dict[str, Values]]]:
    """For each posted series, the stored values around it: its own, and those that it is checked against."""
    spans = {name: (posted.start[0] - CONTEXT, posted.start[-1] + CONTEXT) for name, posted in series.items()}
    names = {name: [name, counterpart(name), *(["available"] * (name == "production"))] for name in series}
    edges = [edge for span in spans.values() for edge in span]
    # A day's post takes one query. A long one is read series by series, to bound its memory.
    is_short = len(series) > 1 and max(edges) - min(edges) <= 3 * CONTEXT
    if not is_short:
        for name, span in spans.items():
            yield name, store.load_values(connection, owner.id, *span, names[name], as_posted=True)
        return
    wanted = sorted(set().union(*names.values()))
    loaded = store.load_values(connection, owner.id, min(edges), max(edges), wanted, as_posted=True)
    for name, span in spans.items():
        cut = {n: loaded[n][slice(*loaded[n].start.searchsorted(span))] for n in names[name] if n in loaded}
        yield name, {n: values for n, values in cut.items() if len(values)}


def _doubts(
    owner: store.Owner, name: str, series: Mapping[str, PostedValues], stored: Mapping[str, Values]
) -> list[str]:
    """What looks wrong in one of a post's series, beside its others and the stored ones."""
    posted, old, other = series[name], stored.get(name, Values.empty()), counterpart(name)
    capacity = owner.asset.largest_capacity_mw if owner.asset else None
    doubts: list[str] = [*implausible(name, posted, old, area=owner.area, capacity=capacity)]
    if not is_learnt(name, owner.kind):
        return doubts
    doubts += suspicions(name, posted, old, capacity=capacity)
    if other != name and (partner := series.get(other) or stored.get(other)):
        pair = (name, posted, partner) if is_outcome(name) else (other, partner, posted)
        doubts += filter(None, [misalignment(*pair)])
    if not (owner.asset and kind_of(owner).chooses_output):
        doubts += dead_meter(name, series, stored, capacity=capacity)
    return doubts


def _store(
    connection: store.Connection,
    owner: store.Owner,
    changes: Mapping[str, Change],
    now: datetime,
    filename: str | None,
    digest: bytes | None,
    *,
    update_models: bool = True,
) -> int | None:
    """Make the changes as one write, and rewind whoever reads them. Gives its id, if a value changed."""
    added = {name: change.added for name, change in changes.items() if len(change.added)}
    struck = {name: change.struck for name, change in changes.items() if len(change.struck)}
    confirmed = {name: change.confirmed for name, change in changes.items() if len(change.confirmed)}
    # The same file again is no second witness, or a bad file that was sent twice could not be undone.
    if confirmed and digest and store.has_write(connection, owner.id, digest):
        confirmed = {}
    if not (added or struck or confirmed):
        return None
    label = filename and "".join(filter(str.isprintable, filename))[:200]
    count = sum(map(len, added.values())) or sum(map(len, struck.values()))
    write_id = store.add_write(connection, owner.id, now, label, count, digest)
    store.add_confirmations(connection, owner.id, write_id, confirmed)
    if not count:
        return None
    store.strike_values(connection, owner.id, write_id, struck)
    store.add_values(connection, owner.id, write_id, added)
    steps.rewind_readers(connection, owner, added, update_models=update_models)
    arrived = (steps.arrivals_of(owner, name, each.added, each.revised_now) for name, each in changes.items())
    if pairs := set().union(*arrived):
        store.add_arrivals(connection, owner.id, write_id, pairs)
        store.rewind(connection, owner.id, min(pairs)[0])
    if "spot_price" in struck:
        # A struck price leaves no version by which the area's replay could tell which assets had read it.
        store.rewind_dependants(
            connection, owner, owner.area.next_day(moment(struck["spot_price"].known_at.min()))
        )
    # A version whose place a new one takes leaves the steps as they are.
    gone = {name: _without_successor(values, changes[name].added) for name, values in struck.items()}
    if gone := {name: values for name, values in gone.items() if len(values)}:
        steps.rewrite_past(connection, owner, gone)
    return write_id


def _without_successor(struck: Values, added: Values) -> Values:
    struck_keys, added_keys = (
        np.rec.fromarrays([values.periods(), values.known_at.view(np.int64)]) for values in (struck, added)
    )
    return struck[~np.isin(struck_keys, added_keys)]
