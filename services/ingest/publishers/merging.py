"""One series out of pieces that repeat, overlap, or each hold a kind of wind."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from services.engine import PostedValues
from services.errors import InvalidInput
from services.ingest.combining import joined
from services.ingest.consistency import without_repeats
from services.ingest.parsing.instants import FIRST_YEAR, LARGEST_VALUE, LAST_YEAR
from services.ingest.publishers.piece import Piece, WindKind
from services.market import MINUTE, PERIOD_MINUTES, RESOLUTION_MINUTES, Area, Array, stamp
from services.notices import Notice


def merge(
    name: str, pieces: Sequence[Piece], area: Area, known_at: np.datetime64, warnings: list[Notice]
) -> PostedValues | None:
    """The series, or None if it has no value. Adds to `warnings`."""
    kinds: dict[WindKind | None, PostedValues] = {}
    for kind in dict.fromkeys(piece.kind for piece in pieces):
        values = joined([_known(piece, known_at, warnings) for piece in pieces if piece.kind == kind])
        if len(values):
            _check(name, values, area)
            kinds[kind] = without_repeats(name, _one_resolution(name, values, area, warnings))
    if None in kinds or not kinds:
        return kinds.get(None)
    if len(kinds) == 1:
        (present,) = kinds
        (absent,) = set(get_args(WindKind)) - {present}
        warnings.append(
            Notice.warning(
                "incomplete_total",
                f"`{name}` is {present} wind alone: the file has no {absent} values. If the area has both, "
                "send them together, in one file or ZIP: a later post replaces this one, not adds to it.",
            )
        )
        return kinds[present]
    total = _sum(name, kinds["onshore"], kinds["offshore"], warnings)
    return total if len(total) else None


def _known(piece: Piece, known_at: np.datetime64, warnings: list[Notice]) -> PostedValues:
    size = len(piece.values)
    own = np.full(size, known_at) if piece.known_at is None else piece.known_at.astype("datetime64[us]")
    values = PostedValues(
        piece.start.astype("datetime64[us]"),
        piece.end.astype("datetime64[us]"),
        piece.values,
        np.where(np.isnat(own), known_at, own),
        np.arange(1, size + 1),
        np.zeros(size, dtype=bool),
    )[~np.isnan(piece.values)]
    if (unplaced := np.isnat(values.start)).any():
        warnings.append(
            Notice.warning(
                "values_left_out",
                f"{unplaced.sum()} values of `{piece.series}` were left out: "
                "the clock skips their time, or shows it twice and the file does not say which is meant.",
            )
        )
    return values[~unplaced]


def _check(name: str, values: PostedValues, area: Area) -> None:
    def refuse(wrong: Array, fault: str, mend: str = "Send the file as its publisher delivered it.") -> None:
        if wrong.any():
            first = int(wrong.argmax())
            cause = f"The value of `{name}` at {stamp(values.start[first])} {fault}."
            raise InvalidInput(cause, field=name, row=int(values.row[first]), mend=mend)

    year, length = values.start.astype("datetime64[Y]").astype(int) + 1970, values.end - values.start
    refuse((year < FIRST_YEAR) | (year > LAST_YEAR), f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    refuse(np.abs(values.value) > LARGEST_VALUE, f"is beyond ±{LARGEST_VALUE:g}")
    refuse(
        ~np.isin(length / MINUTE, PERIOD_MINUTES),
        f"does not last one of {', '.join(map(str, PERIOD_MINUTES))} minutes",
        "Download the file in the market's own resolution.",
    )
    into_day = values.start - area.instants(area.days(values.start))
    refuse((into_day % length).astype(bool), "is off the grid of its periods")


def _one_resolution(name: str, values: PostedValues, area: Area, warnings: list[Notice]) -> PostedValues:
    """Where lengths overlap, the auction's own wins for its price, and otherwise the shortest."""
    rank = (values.end - values.start) // MINUTE
    if rank.min() == rank.max():
        return values
    if name == "spot_price":
        days, day = np.unique(area.days(values.start), return_inverse=True)
        traded = np.array([RESOLUTION_MINUTES[area.rules(each).resolution] for each in days.tolist()])
        rank[rank == traded[day]] = 0
    kept = rank == rank.min()
    for level in np.unique(rank)[1:]:
        begun = np.searchsorted(np.sort(values.start[kept]), values.end, side="left")
        ended = np.searchsorted(np.sort(values.end[kept]), values.start, side="right")
        kept |= (rank == level) & (begun == ended)
    if not kept.all():
        warnings.append(
            Notice.info(
                "part_of_file_unused",
                f"{(~kept).sum()} values of `{name}` were left out: their time stands in two resolutions.",
            )
        )
    return values[kept]


def _sum(name: str, onshore: PostedValues, offshore: PostedValues, warnings: list[Notice]) -> PostedValues:
    """Both kinds, in the shorter of their periods. One alone would pass for a lull, so it is left out."""
    sums, alone = [], 0
    for own, other in ((onshore, offshore), (offshore, onshore)):
        # Of several versions, the last is the latest.
        at = np.maximum(np.searchsorted(other.start, own.start, side="right") - 1, 0)
        match = other[_same_version(own, other, at)]
        within = (match.start <= own.start) & (own.end <= match.end)
        alone += int(
            (np.searchsorted(other.start, own.end) == np.searchsorted(other.end, own.start, "right")).sum()
        )
        known_at = np.maximum(own.known_at, match.known_at)
        total = PostedValues(
            own.start, own.end, own.value + match.value, known_at, own.row, own.length_is_guess
        )
        sums.append(total[within])
    if alone:
        warnings.append(
            Notice.warning(
                "values_left_out",
                f"`{name}` is missing in {alone} periods that have only one of onshore and offshore wind.",
            )
        )
    both = joined(sums)
    return without_repeats(name, both) if len(both) else both


def _same_version(own: PostedValues, other: PostedValues, latest: Array) -> Array:
    """Steps back from the other kind's latest version to the one known with each value, or else its first."""
    at = latest.copy()
    while True:
        later = (at > 0) & (other.start[at - 1] == other.start[at]) & (other.known_at[at] > own.known_at)
        if not later.any():
            return at
        at -= later
