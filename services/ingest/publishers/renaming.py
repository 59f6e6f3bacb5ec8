"""The option `columns` on a publisher's file: the sender's names win; the reader still places the rows."""

from collections.abc import Sequence
from dataclasses import replace

from services.ingest.naming import WHOLE_TABLE, folded, given_names
from services.ingest.options import ReadOptions
from services.ingest.publishers.imbalance import STORED_AS
from services.ingest.publishers.piece import Finding, LeftOut, Piece
from services.market import OwnerKind, takes_series


def named_series(options: ReadOptions, kind: OwnerKind) -> dict[str, str]:
    """The folded headers that `columns` makes into series."""
    given = given_names(options.columns).items()
    return {key: name for key, name in given if name and key != WHOLE_TABLE and takes_series(name, kind)}


def renamed(found: Sequence[Finding], options: ReadOptions) -> list[Finding] | None:
    """The findings as the sender names them, or None if it takes the reader of tables to do what is asked."""
    given, wanted = given_names(options.columns), named_series(options, "area")
    if not given.keys() - {WHOLE_TABLE}:
        return list(found)
    held: dict[str, set[str]] = {}
    for piece in found:
        if isinstance(piece, Piece) and (key := _key(piece.column, given)):
            held.setdefault(key, set()).add(STORED_AS.get(piece.series, piece.series))
    if wanted.keys() - held.keys() or (wanted and (options.where or options.sum_over)):
        return None
    for key, series in held.items():
        name = given[key]
        is_like = (
            len(series) == 1
            and key in wanted
            and wanted[key].endswith("_price") == min(series).endswith("_price")
        )
        if name and name not in series and not is_like:
            return None

    def as_named(piece: Piece) -> Finding:
        key = _key(piece.column, given)
        if key is None:
            return LeftOut(piece.column) if wanted and options.others == "ignore" else piece
        if given[key] == STORED_AS.get(piece.series, piece.series):
            return piece
        if key not in wanted or len(held[key]) > 1:
            return LeftOut(piece.column)
        return replace(piece, series=wanted[key], kind=piece.kind if wanted[key].startswith("wind") else None)

    return [as_named(each) if isinstance(each, Piece) else each for each in found]


def _key(column: str, given: dict[str, str | None]) -> str | None:
    """A header may be named with or without its unit."""
    spellings = map(folded, (column, column.partition("[")[0], column.rpartition("(")[0]))
    return next((spelling for spelling in spellings if spelling in given), None)
