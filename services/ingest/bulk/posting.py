"""Posting one table to many areas and assets, all or nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import get_args

from services import store
from services.engine import Upload, require, start_updates, update_all
from services.errors import Forbidden, Hint, InvalidInput, NotFound
from services.ingest.bulk.splitting import Share, split_table
from services.ingest.exchange import load_rates
from services.ingest.options import ReadOptions
from services.ingest.posting import previewed, request_digest, store_upload
from services.ingest.receipts import Attempt, Receipt
from services.ingest.source import sources
from services.ingest.table import shown
from services.ingest.tables.reader import read_rows
from services.ingest.upload import read_series
from services.market import ExchangeRates, OwnerKind
from services.notices import Notice, merge_notices

UPDATED_IN_A_POST = 250
"""The models of up to this many assets are updated before the reply, beside those that a worker takes."""


@dataclass(frozen=True)
class BulkReceipt:
    """What a post to many did."""

    items: list[tuple[store.Owner, Receipt]]
    warnings: list[Notice]
    job: store.Job | None


class BulkData:
    """Writes of one table to all the areas and assets that it names."""

    def __init__(self, database: store.Database, clock: Callable[[], datetime]) -> None:
        self._database, self._clock = database, clock

    def post(
        self,
        content: bytes,
        *,
        filename: str | None = None,
        known_at: datetime | None = None,
        correct: bool = False,
        dry_run: bool = False,
        options: ReadOptions | None = None,
        idempotency_key: str | None = None,
        key: store.Key | None = None,
    ) -> BulkReceipt:
        """As `Data.post` for each of them, in one transaction. A `key` must be allowed to change them all."""
        options, attempt = options or ReadOptions(), None
        if idempotency_key is not None:
            attempt = Attempt(
                key.id if key else "", idempotency_key, request_digest(content, options, known_at, correct)
            )
        files = sources(content, filename)
        if len(files) > 1:
            raise InvalidInput(f"The archive holds {len(files)} files.", mend="Post one table at a time.")
        shares, options = split_table(read_rows(files.pop(), options), options)
        uploads, notices = list[tuple[store.Owner, Upload]](), list[Notice]()
        for share, owner in zip(shares, self._owners(shares, key), strict=True):
            with _naming(owner):
                if share.grids:
                    rates = self._rates(owner)
                    uploads.append((owner, _read(share, owner, known_at, options, rates)))
                else:
                    said = Notice.warning("part_of_file_unused", "The table has no value for it.")
                    notices.append(said.about(owner.name))
        if not uploads:
            raise InvalidInput("The table has no value.", field="rows", mend="Send at least one.")
        if dry_run:
            receipts, job = self._preview(uploads, correct), None
        else:
            receipts, job = self._write(uploads, correct, filename, attempt)
        items = [(owner, receipts[owner.id]) for owner, _ in uploads]
        notices += [
            Notice.read(each).about(owner.name) for owner, receipt in items for each in receipt.warnings
        ]
        return BulkReceipt(items, merge_notices(notices), job)

    def _owners(self, shares: Sequence[Share], key: store.Key | None) -> list[store.Owner]:
        for share in shares:
            if key and not key.reaches(share.kind, share.name, to_write=True):
                cause = f"The key cannot change the {share.kind} {shown(share.name)}."
                mend = "Leave it out, or use a key that covers it."
                raise Forbidden(cause, field=share.kind, row=share.first_row, mend=mend)
        with self._database.connection() as connection:
            known = {
                (kind, owner.name): owner
                for kind in get_args(OwnerKind)
                for owner in store.find_owners(connection, kind, _names(shares, kind))
            }
            for share in shares:
                if (share.kind, share.name) not in known:
                    raise _unknown(connection, share)
        return [known[share.kind, share.name] for share in shares]

    def _rates(self, owner: store.Owner) -> ExchangeRates | None:
        if owner.asset:
            return None
        with self._database.connection() as connection:
            return load_rates(connection, owner)

    def _preview(self, uploads: Sequence[tuple[store.Owner, Upload]], correct: bool) -> dict[int, Receipt]:
        receipts = {}
        with self._database.connection() as connection:
            for owner, upload in uploads:
                with _naming(owner):
                    receipts[owner.id] = previewed(connection, owner, upload, correct, self._clock())
        return receipts

    def _write(
        self,
        uploads: Sequence[tuple[store.Owner, Upload]],
        correct: bool,
        filename: str | None,
        attempt: Attempt | None,
    ) -> tuple[dict[int, Receipt], store.Job | None]:
        """The models follow after the commit, so that one asset's fault there costs no other its values."""
        receipts = {}
        # Locked in one order, with the areas first as in a change of settings, to avoid a deadlock.
        uploads = sorted(uploads, key=lambda pair: (pair[0].kind != "area", pair[0].id))
        with self._database.transaction() as connection:
            locked = {
                owner.id: owner for owner in store.lock_owners(connection, [owner.id for owner, _ in uploads])
            }
            now = self._clock()
            for read_for, upload in uploads:
                with _naming(read_for):
                    owner = locked.get(read_for.id) or require(
                        connection, read_for.kind, read_for.name, lock=True
                    )
                    receipts[read_for.id] = store_upload(
                        connection,
                        owner,
                        read_for,
                        upload,
                        now,
                        correct=correct,
                        filename=filename,
                        update_models=False,
                        attempt=attempt,
                    )
            changed = [owner for owner, _ in uploads if receipts[owner.id].import_id is not None]
            job = start_updates(connection, changed) if changed else None
        # The job begins at the other end, so the two meet. It also finishes the work if this process dies.
        own = [owner.id for owner in changed if owner.asset][::-1][:UPDATED_IN_A_POST]
        areas = [owner.id for owner in changed if not owner.asset]
        catch_ups = update_all(self._database, [*areas, *own])
        return receipts, job if catch_ups or len(areas) + len(own) < len(changed) else None


def _names(shares: Sequence[Share], kind: OwnerKind) -> list[str]:
    return [share.name for share in shares if share.kind == kind and share.name.isprintable()]


def _unknown(connection: store.Connection, share: Share) -> InvalidInput:
    hints: tuple[Hint, ...] = ()
    try:
        require(connection, share.kind, "".join(filter(str.isprintable, share.name)))
    except NotFound as error:
        hints = error.hints
    cause, mend = f"There is no {share.kind} {shown(share.name)}.", "Create it first, or leave it out."
    return InvalidInput(cause, field=share.kind, row=share.first_row, mend=mend, hints=hints)


def _read(
    share: Share,
    owner: store.Owner,
    known_at: datetime | None,
    options: ReadOptions,
    rates: ExchangeRates | None,
) -> Upload:
    first, *others = (
        read_series(
            grid,
            area=owner.area,
            asset=owner.asset,
            known_at=known_at,
            options=options,
            name=owner.name,
            rates=rates,
        )
        for grid in share.grids
    )
    for other in others:
        if repeated := first.series.keys() & other.series.keys():
            cause = f"`{min(repeated)}` is written in two ways."
            raise InvalidInput(cause, field="series", mend="Write each series' name in one way.")
        reading = replace(first.reading, columns=first.reading.columns | other.reading.columns)
        first = Upload(first.series | other.series, first.warnings + other.warnings, reading)
    return first


@contextmanager
def _naming(owner: store.Owner) -> Iterator[None]:
    """Make a refusal say whose values it is about."""
    try:
        yield
    except InvalidInput as error:
        cause = f"For the {owner.kind} {owner.name!r}: {error.cause}"
        raise InvalidInput(
            cause, mend=error.mend, field=error.field, row=error.row, hints=error.hints
        ) from None
