"""Creating, changing and deleting areas and assets."""

from datetime import date
from operator import attrgetter

from services import store
from services.engine import replay
from services.engine.asset_kind import complete_settings, kind_of
from services.engine.models.fold import arrivals
from services.errors import Conflict, Hint, InvalidInput, NotFound, near_names
from services.market import FIRST_DAY, LAST_DAY, Area, AreaSettings, AssetSettings, OwnerKind, is_money
from services.notices import Notice

_FIXED_BY_DATA = ("timezone", "currency", "gate")
"""Stored prices, grids and publication times would mean something else if one of these changed."""
_NO_WRITE = 0
_READ_BY_MODELS = {
    "kind",
    "area",
    "capacity_mw",
    "capacity_changes",
    "marginal_cost",
    "power_curve",
    "latitude",
    "longitude",
    "tilt",
    "azimuth",
    "members",
}


def require(connection: store.Connection, kind: OwnerKind, name: str, *, lock: bool = False) -> store.Owner:
    owner = store.find_owner(connection, kind, name)
    if owner is not None and lock:
        owner = store.lock_owner(connection, owner.id)
    if owner is None:
        known = [other.name for other in store.list_owners(connection, kind, limit=1000)]
        mend = f"Create it with PUT /v1/{kind}s/{name}."
        raise NotFound(
            f"There is no {kind} {name!r}.", field=kind, mend=mend, hints=near_names(kind, name, known)
        )
    return owner


def input_fingerprint(connection: store.Connection, owner: store.Owner) -> str:
    """What a kept result rests on. It changes with the owner's settings and data, and its area's models."""
    fingerprint = f"{owner.revision} [{store.last_write_id(connection, owner.id) or ''}]"
    # No model reads a battery's level, so a post of it raises no revision of its portfolio.
    storage = [owner.asset.storage_member] if owner.asset and owner.asset.storage_member else []
    for member in store.find_owners(connection, "asset", storage):
        fingerprint += f" {store.last_write_id(connection, member.id)}"
    return fingerprint


def owner_of(connection: store.Connection, job: store.Job) -> store.Owner:
    owner = store.owner_by_id(connection, job.owner_id or 0)
    if owner is None:
        raise NotFound("The job's area or asset was deleted.", mend="Create it again.")
    return owner


class Owners:
    def __init__(self, database: store.Database) -> None:
        self._database = database

    def get(self, kind: OwnerKind, name: str) -> store.Owner:
        with self._database.connection() as connection:
            return require(connection, kind, name)

    def page(
        self, kind: OwnerKind, *, after: str, limit: int, key: store.Key | None = None
    ) -> list[store.Owner]:
        """The areas or assets that follow `after` by name. With a key, only those that it can read."""
        with self._database.connection() as connection:
            return store.list_owners(connection, kind, after=after, limit=limit, key=key)

    def put_area(self, name: str, settings: AreaSettings) -> tuple[store.Owner, bool]:
        """The area, and whether it is new. Changed settings replay its models and its assets'."""
        area = Area(settings.completed(name))
        stored = area.settings.model_dump(mode="json")
        with self._database.transaction() as connection:
            created = store.create_owner(connection, "area", name, stored, None)
            # With its neighbours locked, a post to one either sees the new settings or is seen by the replay.
            for other in sorted(
                store.find_owners(connection, "area", [name, *settings.neighbours]), key=attrgetter("id")
            ):
                store.lock_owner(connection, other.id)
            owner = require(connection, "area", name)
            if owner.area.settings.model_dump(mode="json") != stored:
                family = [owner, *store.dependants(connection, owner)]
                if any(store.series_names(connection, member.id) for member in family):
                    _refuse_new_meaning(owner.area.settings, area.settings)
                    _refuse_new_currency(connection, owner, area.settings)
                store.update_owner(connection, owner.id, stored, None)
                store.rewind_dependants(connection, owner, date.min)
                _replay_all(connection, require(connection, "area", name))
            return require(connection, "area", name), created

    def put_asset(self, name: str, settings: AssetSettings) -> tuple[store.Owner, bool]:
        """The asset, and whether it is new."""
        asset, created, _ = self.put_asset_with_notices(name, settings)
        return asset, created

    def put_asset_with_notices(
        self, name: str, settings: AssetSettings
    ) -> tuple[store.Owner, bool, list[Notice]]:
        """The asset, whether it is new, and what the desk should know of the change."""
        with self._database.transaction() as connection:
            try:
                area = require(connection, "area", settings.area, lock=True)
            except NotFound as error:
                raise InvalidInput(error.cause, field="area", mend=error.mend, hints=error.hints) from None
            before = store.find_owner(connection, "asset", name)
            created = _put_asset(connection, area, name, settings)
            asset = require(connection, "asset", name)
            # Their capacity follows this asset's, and they refuse a change that makes it unfit.
            for portfolio in store.dependants(connection, asset):
                assert portfolio.asset is not None
                _put_asset(connection, area, portfolio.name, portfolio.asset)
            return asset, created, _capacity_notices(connection, before, settings)

    def delete(self, kind: OwnerKind, name: str) -> None:
        """Delete it with its values, its states and the record of what it served."""
        with self._database.transaction() as connection:
            owner = require(connection, kind, name, lock=True)
            if dependants := store.dependants(connection, owner):
                cause = f"Assets depend on the {kind}: {len(dependants)} in all."
                hints = [Hint("asset", each.name, f"One is {each.name!r}.") for each in dependants]
                raise Conflict(cause, field=kind, mend="Delete or change them first.", hints=hints)
            store.delete_owner(connection, owner.id)
            for reader in store.neighbours_reading(connection, name) if kind == "area" else []:
                replay.in_background(connection, reader, date.min)


def _put_asset(connection: store.Connection, area: store.Owner, name: str, settings: AssetSettings) -> bool:
    found = store.find_owners(connection, "asset", [member for member in settings.members if member != name])
    members = [store.lock_owner(connection, member.id) for member in found]
    settings = complete_settings(
        settings, {member.name: member.asset for member in members if member and member.asset}
    )
    stored = settings.model_dump(mode="json")
    created = store.create_owner(connection, "asset", name, stored, area.id)
    before = require(connection, "asset", name, lock=True)
    changed = {field for field in stored if getattr(before.asset, field, None) != getattr(settings, field)}
    if "area" in changed and (portfolios := store.dependants(connection, before)):
        cause = "The asset is a member of a portfolio, so it cannot leave its area."
        hints = [Hint("asset", each.name, f"It is in {each.name!r}.") for each in portfolios]
        raise Conflict(cause, field="area", mend="Take it out of the portfolio first.", hints=hints)
    if changed:
        store.update_owner(connection, before.id, stored, area.id)
    if (before.area.timezone, before.area.settings.gate) != (area.area.timezone, area.area.settings.gate):
        _index_again(connection, before.id, area.area)
    if created or changed & _READ_BY_MODELS:
        _replay_all(connection, require(connection, "asset", name))
    return created


def _capacity_notices(
    connection: store.Connection, before: store.Owner | None, new: AssetSettings
) -> list[Notice]:
    """A warning if a plant's undated capacity changes while it holds values."""
    if before is None or before.asset is None or not kind_of(new).learns_from_own_output:
        return []
    old_mw = before.asset.capacity_mw
    if old_mw == new.capacity_mw or not store.series_names(connection, before.id):
        return []
    message = (
        f"The capacity of {new.capacity_mw:g} MW replaces {old_mw:g} MW for the asset's past too, which is "
        f"learnt again. If it holds from a date, put `capacity_mw` back to {old_mw:g} and give that date in "
        "`capacity_changes`. For an outage, post `available`."
    )
    return [Notice.warning("capacity_rewrites_history", message)]


def _refuse_new_meaning(old: AreaSettings, new: AreaSettings) -> None:
    # Whether a change of currency suits the stored prices is judged day by day.
    changes = [each.currency_change for each in (old, new) if each.currency_change]
    is_linked = any(change.former in (old.currency, new.currency) for change in changes)
    for field in _FIXED_BY_DATA:
        if getattr(old, field) != getattr(new, field) and not (field == "currency" and is_linked):
            cause = f"The area holds data that was posted with the {field} {getattr(old, field)}."
            raise Conflict(cause, field=field, mend=f"Keep that {field}, or create another area.")


def _refuse_new_currency(connection: store.Connection, owner: store.Owner, new: AreaSettings) -> None:
    area, old = owner.area, owner.area.settings
    if (old.currency, old.currency_change) == (new.currency, new.currency_change):
        return
    span = area.day(FIRST_DAY).edges[0], area.day(LAST_DAY).edges[-1]
    for name in filter(is_money, store.series_names(connection, owner.id)):
        for values in store.load_values(connection, owner.id, *span, [name]).values():
            days = sorted(set(area.days(values.without_withdrawn().start).tolist()))
            if clashes := [day for day in days if old.currency_on(day) != new.currency_on(day)]:
                cause = (
                    f"`{name}` is stored in {old.currency_on(clashes[0])} from {clashes[0]} to "
                    f"{clashes[-1]}, and would be read as {new.currency_on(clashes[0])}."
                )
                mend = "Choose a `from` that leaves each stored day its currency, or withdraw those values."
                raise Conflict(cause, field="currency_change", mend=mend)


def _index_again(connection: store.Connection, owner_id: int, area: Area) -> None:
    """Sort the owner's values into steps anew, for another area's gates."""
    series = store.load_values(
        connection, owner_id, area.day(FIRST_DAY).edges[0], area.day(LAST_DAY).edges[-1]
    )
    store.clear_arrivals(connection, owner_id)
    pairs = set().union(*(arrivals(area, values) for values in series.values()))
    store.add_arrivals(connection, owner_id, _NO_WRITE, pairs)


def _replay_all(connection: store.Connection, owner: store.Owner) -> None:
    store.rewind(connection, owner.id, date.min)
    replay.update(connection, owner)
