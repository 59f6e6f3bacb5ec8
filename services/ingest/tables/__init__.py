"""A desk's own tables and its vendors', however they were saved."""

from services.ingest.tables.compatibility import read_table
from services.ingest.tables.grid import Grid
from services.ingest.tables.reader import RawTable, read_rows, table_of
from services.ingest.tables.selection import find_column, groups, rows_where

__all__ = ["Grid", "RawTable", "find_column", "groups", "read_rows", "read_table", "rows_where", "table_of"]
