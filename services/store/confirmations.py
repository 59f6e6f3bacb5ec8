"""Stored values that a later post repeated. They outlive the undoing of the post that brought them."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from services.market import MINUTE, Values
from services.store.database import Connection, driver_connection

_ADD = """
    INSERT INTO confirmations (write_id, series_id, first_start, last_start, minutes, known_at)
    SELECT %(write)s, series.id, first AT TIME ZONE 'UTC', last AT TIME ZONE 'UTC', minutes,
        known_at AT TIME ZONE 'UTC'
    FROM series, unnest(
        %(first)s::timestamp[], %(last)s::timestamp[], %(minutes)s::int[], %(known_at)s::timestamp[]
    ) AS run (first, last, minutes, known_at)
    WHERE owner_id = %(owner)s AND name = %(name)s
"""
# A post without a known_at confirmed the version that was the newest when it came.
_HAND_OVER = """
    UPDATE series_values SET write_id = heirs.heir FROM (
        SELECT v.ctid AS place, min(c.write_id) AS heir
        FROM confirmations c
        JOIN series_values v ON v.series_id = c.series_id
            AND v.period_start BETWEEN c.first_start AND c.last_start
            AND v.period_end - v.period_start = make_interval(mins => c.minutes)
        WHERE c.series_id IN (SELECT id FROM series WHERE owner_id = %(owner)s)
            AND c.write_id > %(write)s AND v.write_id = %(write)s
            AND (v.struck_by IS NULL OR v.struck_by > c.write_id)
            AND v.known_at = coalesce(c.known_at, v.known_at)
            AND NOT EXISTS (
                SELECT FROM series_values newer
                WHERE (newer.series_id, newer.period_start, newer.period_end)
                        = (v.series_id, v.period_start, v.period_end)
                    AND newer.write_id <= c.write_id
                    AND (newer.struck_by IS NULL OR newer.struck_by > c.write_id)
                    AND (newer.known_at, newer.write_id) > (v.known_at, v.write_id)
                    AND newer.known_at = coalesce(c.known_at, newer.known_at))
        GROUP BY v.ctid
    ) heirs WHERE series_values.ctid = heirs.place
    RETURNING heirs.heir
"""


def add_confirmations(
    connection: Connection, owner_id: int, write_id: int, confirmed: Mapping[str, Values]
) -> None:
    """Note the values that a write repeated, as runs of periods. `known_at` is NaT where it gave none."""
    for name, values in confirmed.items():
        values = values[np.lexsort((values.start, values.known_at))]
        minutes = (values.end - values.start) // MINUTE
        goes_on = values.start[1:] == values.end[:-1]
        goes_on &= (np.diff(minutes) == 0) & (np.diff(values.known_at.view(np.int64)) == 0)
        firsts, lasts = np.r_[True, ~goes_on], np.r_[~goes_on, True]
        runs = {
            "first": values.start[firsts].tolist(),
            "last": values.start[lasts].tolist(),
            "minutes": minutes[firsts].tolist(),
            "known_at": values.known_at[firsts].tolist(),
        }
        driver_connection(connection).execute(
            _ADD, {"write": write_id, "owner": owner_id, "name": name, **runs}
        )


def hand_over_confirmed(connection: Connection, owner_id: int, write_id: int) -> dict[int, int]:
    """Give each of a write's values to the first later write that confirmed it. Gives how many each got."""
    driver = driver_connection(connection)
    moved = driver.execute(_HAND_OVER, {"owner": owner_id, "write": write_id}, prepare=False)
    counts = Counter(heir for (heir,) in moved)
    for heir, count in counts.items():
        driver.execute('UPDATE writes SET "values" = "values" + %s WHERE id = %s', [count, heir])
    return dict(counts)
