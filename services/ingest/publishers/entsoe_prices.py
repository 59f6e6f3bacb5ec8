"""Which of ENTSO-E's prices are Gatebid's."""

from dataclasses import replace

import numpy as np

from services.ingest.publishers.clock import QUARTERLY_AUCTION
from services.ingest.publishers.intraday import intraday_prices
from services.ingest.publishers.piece import Finding, LeftOut, Piece
from services.ingest.publishers.zones import known_zone
from services.market import HOUR

_TWO_AUCTIONS = ("AT", "DE", "DE-LU", "DE-AT-LU")


def auction_prices(piece: Piece, sequence: str | None, *, is_intraday: bool) -> list[Finding]:
    """The prices under their auction's series, which the contract type and the sequence tell."""
    if is_intraday:
        return intraday_prices(piece, sequence)
    return _coupled_only(replace(piece, series="spot_price"), sequence)


def _coupled_only(piece: Piece, sequence: str | None) -> list[Finding]:
    """Day-ahead prices, less those of the other exchange that serves Germany and Austria."""
    if sequence not in (None, "1"):
        return [LeftOut(f"Sequence {sequence}", "it is another auction than the coupled one", piece.zone)]
    if sequence or known_zone(piece.zone or "") not in _TWO_AUCTIONS:
        return [piece]
    # Older files have no sequences. The coupled auction had one price an hour, which a file may repeat.
    early = (piece.start < QUARTERLY_AUCTION) & (piece.end - piece.start < HOUR)
    priced = early & ~np.isnan(piece.values)
    hours, prices = piece.start[priced].astype("datetime64[h]"), piece.values[priced]
    if not ((hours[1:] == hours[:-1]) & (prices[1:] != prices[:-1])).any():
        return [piece]
    reason = "until October 2025 they are another auction's, and the coupled one is hourly"
    return [piece.only(~early), LeftOut("Prices by the quarter hour", reason, piece.zone)]
