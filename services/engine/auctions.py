"""Which auctions an area has."""

from datetime import date

from services import store
from services.errors import InvalidInput
from services.market import AUCTIONS, OUTSIDE_INTRADAY_AUCTIONS, Auction


def auctions_of(connection: store.Connection, owner: store.Owner, day: date) -> list[Auction]:
    """The auctions that trade this day in an area, or in an asset's area, in the order of their gates."""
    return [auction for auction in AUCTIONS.values() if _why_not(connection, owner, auction, day) is None]


def require_auction(connection: store.Connection, owner: store.Owner, auction: Auction, day: date) -> None:
    """Refuse an auction that does not trade this day in the area."""
    if (refusal := _why_not(connection, owner, auction, day)) is not None:
        raise refusal


def _why_not(
    connection: store.Connection, owner: store.Owner, auction: Auction, day: date
) -> InvalidInput | None:
    if not auction.is_intraday:
        return None
    preset, area = owner.area.settings.preset, owner.asset.area if owner.asset else owner.name
    if preset in OUTSIDE_INTRADAY_AUCTIONS:
        cause = (
            f"The area {area!r} has no `{auction.name}`: {preset} is outside the coupled intraday auctions."
        )
        return InvalidInput(cause, field="market", mend="Leave out `market`.")
    if day < auction.first_day:
        cause = f"There was no `{auction.name}` for {day}: its first delivery day was {auction.first_day}."
        return InvalidInput(cause, field="market", mend="Ask for a later day, or leave out `market`.")
    if preset is None and auction.price_series not in store.series_names(connection, owner.area_id):
        cause = (
            f"The area {area!r} has no preset and no `{auction.price_series}`, so it has no `{auction.name}`."
        )
        mend = f"Post `{auction.price_series}` to the area if it has this auction, or leave out `market`."
        return InvalidInput(cause, field="market", mend=mend)
    return None
