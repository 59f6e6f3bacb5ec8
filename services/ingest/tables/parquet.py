"""A Parquet file as a grid."""

from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.parsing.numbers import Column
from services.ingest.table import printable, shown
from services.ingest.tables.grid import Grid

_BATCH_ROWS = 65_536


def read_parquet(content: bytes) -> Grid:
    import pyarrow as pa

    try:
        table = _bounded_table(content)
        return Grid(table.column_names, [_cells(column) for column in table.columns])
    except (pa.ArrowException, OSError, ValueError, OverflowError, IndexError) as error:
        raise InvalidInput("The Parquet file is damaged or cut short.", mend="Write it again.") from error


def _bounded_table(content: bytes) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    declared = pq.ParquetFile(pa.BufferReader(content))
    metadata, schema = declared.metadata, declared.schema_arrow
    limits.check_size(rows=metadata.num_rows, columns=metadata.num_columns)
    limits.check_unpacked(sum(metadata.row_group(n).total_byte_size for n in range(metadata.num_row_groups)))
    for column in schema:
        if pa.types.is_nested(column.type) or pa.types.is_fixed_size_binary(column.type):
            cause = f"The column {shown(column.name)} holds neither numbers, times nor text."
            raise InvalidInput(cause, field=printable(column.name), mend="Write a flat table.")
    # As a dictionary, a long text that is repeated a million times is held once.
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=range(metadata.num_columns))
    batches, rows, size = [], 0, 0
    for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
        limits.check_size(rows=(rows := rows + batch.num_rows), columns=batch.num_columns)
        limits.check_unpacked(size := size + batch.nbytes)
        batch.validate(full=True)
        batches.append(batch)
    return pa.Table.from_batches(batches) if batches else pa.table({})


def _cells(column: Any) -> Column:
    import pyarrow as pa

    kind = column.type
    if pa.types.is_dictionary(kind):
        cells = []
        for chunk in column.chunks:
            words = chunk.dictionary.to_pylist()
            cells += [None if index is None else words[index] for index in chunk.indices.to_pylist()]
        return cells
    if pa.types.is_timestamp(kind):
        counts = column.cast(pa.int64()).fill_null(np.iinfo(np.int64).min)
        stamps = np.array(counts.to_pylist()).view(f"datetime64[{kind.unit}]").astype("datetime64[us]")
        return stamps if kind.tz else stamps.tolist()
    if pa.types.is_float32(kind) or pa.types.is_decimal(kind):
        column = column.cast(pa.string()).cast(pa.float64())  # By way of text, 41.2 stays 41.2.
    if pa.types.is_float64(column.type):
        return np.asarray(column.to_numpy())
    return column.to_pylist()
