"""A desk's own tables, however they were saved."""

from services.ingest.tables.reader import read_table

__all__ = ["read_table"]
