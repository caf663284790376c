"""Parquet files, whose columns keep their types."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from connectors.tables.sources import MAX_BYTES, Source, check_size
from connectors.tables.table import Table
from model.errors import InputError

_LONGEST_TEXT = 60


def read_parquet(source: Source) -> Table:
    try:
        frame = _cells(source).to_pandas(types_mapper=pd.ArrowDtype)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"is a damaged Parquet file ({error})", "Export it again.", source.name) from None
    # pandas stores an index without a name under this one.
    headings = tuple("" if name == "__index_level_0__" else name for name in frame)
    return Table(source.name, headings, frame.set_axis(frame.index + 1), line_word="row")


def _cells(source: Source) -> pa.Table:
    """A text that is stored once for many rows is cut short before it is repeated."""
    file = pq.ParquetFile(pa.py_buffer(source.data))
    about = file.metadata
    stored = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    # Constant columns take no room at all, so their cells count for little.
    check_size(source.name, max(stored, about.num_rows * about.num_columns), source.room)
    check_size(source.name, 4 * about.num_rows * about.num_columns, MAX_BYTES)
    kinds = {
        field.name: getattr(field.type, "value_type", field.type)
        for field in file.schema_arrow
        if not pa.types.is_nested(field.type)
    }
    texts = [name for name, kind in kinds.items() if "string" in str(kind)]
    # Lists and raw bytes are no cells of a table.
    names = [name for name, kind in kinds.items() if "binary" not in str(kind)]
    table = pq.ParquetFile(pa.py_buffer(source.data), read_dictionary=texts).read(names)
    columns = [
        pa.chunked_array(map(_short_texts, column.chunks), pa.string()) if name in texts else column
        for name, column in zip(table.column_names, table.columns, strict=True)
    ]
    return pa.table(columns, table.column_names)


def _short_texts(chunk: pa.DictionaryArray) -> pa.Array:
    return pc.utf8_slice_codeunits(chunk.dictionary, 0, _LONGEST_TEXT).cast(pa.string()).take(chunk.indices)
