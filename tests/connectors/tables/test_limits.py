"""Small files that would be vast if they were unfolded, and files that are no tables."""

import gzip
import io

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from connectors.tables.read import read_table
from model.errors import InputError
from tests.connectors.tables.export import HEADER, assert_right, read, text
from tests.connectors.tables.test_saved_ways import frame, typed, zipped


def workbook_with(cells):
    book = openpyxl.Workbook()
    for row in [HEADER, *typed()]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_cell_in_the_far_corner_of_a_sheet_is_one_stray_row(tmp_path):
    recording, report = read(tmp_path, workbook_with({"XFD1048576": "x"}))
    assert_right(recording)
    assert "row 1048576" in report.tally.first["no readable time"]


def test_a_column_at_the_far_edge_is_refused(tmp_path):
    with pytest.raises(InputError, match="more cells than the limit"):
        read(tmp_path, workbook_with({f"XFD{row}": 1 for row in range(1, 300)}))


def test_a_long_text_that_parquet_stores_once_is_not_repeated(tmp_path):
    table = pa.Table.from_pandas(frame()).take(list(range(8)) * 500)
    note = pa.DictionaryArray.from_arrays([0] * len(table), ["x" * 10**6])
    pq.write_table(table.append_column("note", note), buffer := io.BytesIO(), store_schema=False)
    assert_right(read(tmp_path, buffer.getvalue())[0])
    (path := tmp_path / "a.parquet").write_bytes(buffer.getvalue())
    assert read_table(path).frame.memory_usage().sum() < 10**6


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, lambda data: zipped(**{f"{n}.gz": gzip.compress(data[:3_000_000]) for n in range(9)})],
)
def test_what_unpacks_out_of_all_proportion_is_refused(tmp_path, pack):
    with pytest.raises(InputError, match="200 times its size"):
        read(tmp_path, pack(text().encode() + b"\n" * 9_000_000))


@pytest.mark.parametrize("more", ["\n" * 1_000_000, "\n" * 1000 + "," * 10_000, "," * 20_000], ids=range(3))
def test_a_text_that_is_nearly_all_padding_is_refused(tmp_path, more):
    with pytest.raises(InputError, match="past the limit for a file of its size"):
        read(tmp_path, text() + more)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ('{\n "rows": [1, 2]}', "a JSON document"),
        ('<?xml version="1.0"?>\n<WindTurbineGenerator/>', r"a WAsP turbine file .* no sound power"),
        ("<rows><row/></rows>", "an XML document"),
        ("<html><body><table>", "an HTML page"),
        ("# ours\nformat: 1\nname: meadow\n", "a site file"),
        (b"SQLite format 3\0", "an SQLite database"),
        (b"RIFF\0\0\0\0WAVEfmt ", "a sound recording"),
        (b"\x89HDF\r\n", "a netCDF or HDF5 file"),
        (zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet"), "an OpenDocument file"),
    ],
    ids=range(9),
)
def test_a_file_of_another_kind_is_called_what_it_is(tmp_path, content, kind):
    with pytest.raises(InputError, match=f"scada.csv: is {kind}"):
        read(tmp_path, content)
