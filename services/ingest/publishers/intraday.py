"""Which of the three European intraday auctions a price is from."""

from dataclasses import replace

import numpy as np

from services.ingest.publishers.piece import Finding, LeftOut, Piece

_FIRST_DELIVERY = np.datetime64("2024-06-13T22:00", "us")


def intraday_prices(piece: Piece, session: str | None) -> list[Finding]:
    """The prices as `ida1_price` to `ida3_price`. Before June 2024, such numbers were regional auctions'."""
    is_european = (piece.start >= _FIRST_DELIVERY) & (session in ("1", "2", "3"))
    found: list[Finding] = []
    if not np.isnan(piece.values[is_european]).all():
        found.append(replace(piece.only(is_european), series=f"ida{session}_price"))
    if not np.isnan(piece.values[~is_european]).all():
        reason = "they are another auction's than IDA1, IDA2 or IDA3, or do not say which"
        found.append(LeftOut("Intraday prices", reason, piece.zone))
    return found
