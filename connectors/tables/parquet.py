"""Parquet files, whose columns keep their types."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from connectors.tables.sources import Source, check_size
from connectors.tables.table import Table
from model.errors import InputError


def read_parquet(source: Source) -> Table:
    try:
        file = pq.ParquetFile(pa.py_buffer(source.data))
        about = file.metadata
        stored = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        check_size(source.name, max(stored, 4 * about.num_rows * about.num_columns))
        # Lists are no cells of a table.
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        frame = file.read(flat).to_pandas(types_mapper=pd.ArrowDtype, ignore_metadata=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"is a damaged Parquet file ({error})", "Export it again.", source.name) from None
    # pandas stores an index without a name under this one.
    headings = tuple("" if name == "__index_level_0__" else name for name in frame)
    return Table(source.name, headings, frame.set_axis(frame.index + 1), line_word="row")
