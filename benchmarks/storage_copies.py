"""Thousands of owners in seconds: copies of one area and one farm, with just what a scrape reads."""

from datetime import date

from services import store

_WHOLE_FARMS = 60
"""These get the last week's values and records, as the areas do: their errors are scored."""


def copy_owners(
    database: store.Database, area: store.Owner, farm: store.Owner, day: date, *, areas: int, assets: int
) -> None:
    """Add copies until there are that many areas and assets, each with a record of `day`."""
    statements = f"""
        INSERT INTO owners (kind, name, settings)
        SELECT kind, 'copy-' || n, settings FROM owners, generate_series(2, {areas}) n WHERE id = {area.id};

        INSERT INTO owners (kind, name, area_id, settings)
        SELECT o.kind, 'copy-' || to_char(n, 'FM00000'), a.id,
            o.settings || jsonb_build_object('area', a.name)
        FROM owners o, owners a,
            generate_series((SELECT count(*) + 1 FROM owners WHERE kind = 'asset'), {assets}) n
        WHERE o.id = {farm.id} AND a.kind = 'area' AND a.name = 'copy-' || 2 + mod(n, {areas - 1});

        CREATE TABLE copies AS
        SELECT id, CASE kind WHEN 'area' THEN {area.id} ELSE {farm.id} END AS original,
            kind = 'area' OR name < 'copy-{_WHOLE_FARMS:05}' AS whole
        FROM owners WHERE name ^@ 'copy-';

        INSERT INTO series (owner_id, name)
        SELECT c.id, name FROM copies c JOIN series ON owner_id = original;

        CREATE TABLE recent AS
        SELECT s.owner_id AS original, s.name, whole, v.*
        FROM series_values v JOIN series s ON s.id = series_id, unnest(ARRAY[true, false]) whole
        WHERE period_start > date '{day}' - 9 AND (whole OR period_start = date '{day}' - 3);
        ANALYZE;

        INSERT INTO series_values
        SELECT s.id, write_id, period_start, period_end, known_at, value
        FROM copies c JOIN series s ON s.owner_id = c.id JOIN recent USING (original, name, whole);

        INSERT INTO records
        SELECT c.id, day, model, version, CASE WHEN whole THEN forecast ELSE '' END, refusal
        FROM copies c JOIN records ON owner_id = original
        WHERE day BETWEEN date '{day}' - 7 AND '{day}' AND (whole OR day = '{day}');
        ANALYZE
    """
    with database.connection() as connection:
        connection.exec_driver_sql(statements)
