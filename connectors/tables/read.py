"""One way in for every table."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeVar

from connectors.encoding import decode
from connectors.tables.delimited import DELIMITERS, read_delimited
from connectors.tables.file_kinds import SAVE_AS, other_kind
from connectors.tables.power_curves import MARK, read_power_curves
from connectors.tables.sources import Source, sources_in
from connectors.tables.table import NoTable, Table
from connectors.tables.tally import Tally
from model.errors import InputError
from model.phrase import Phrase
from model.site.table_format import TableFormat

Result = TypeVar("Result")

_NO_TABLE = Phrase("holds no table")
_UNSET = TableFormat()


def read_table(path: Path, expect: Collection[str] = (), form: TableFormat = _UNSET) -> Table:
    """The one table in a file; of several sheets, the one with most of the expected headings.

    `expect` lists headings that the table may have, which tells its header from the titles above it.
    """
    tables = read_each([path], lambda table: table, Tally(), expect, form)
    scores = [sum(table.has(name) for name in expect) for table in tables]
    best = [table for table, score in zip(tables, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        raise InputError(
            f"holds several tables that would fit ({'; '.join(table.name for table in best[:3])})",
            "Save the right one as a file of its own.",
            str(path),
        )
    return best[0]


def read_each(
    paths: Iterable[Path],
    read: Callable[[Table], Result],
    tally: Tally,
    expect: Collection[str] = (),
    form: TableFormat = _UNSET,
    settings: str = "--{}",
) -> list[Result]:
    """Apply `read` to each table in these files, holding one at a time.

    Exports come with status logs and notes. What is no such table is passed over, as long as another is one.
    `settings` is how messages name a field of `form`, such as `scada_files.{}`.
    """
    expect = [*expect, *form.columns.values()]
    results: list[Result] = []
    passed: list[tuple[int, NoTable]] = []
    for path in paths:
        before = len(results) + len(passed)
        for load in _tables_in(path):
            rows = 0
            try:
                table = _split_further(load(expect), expect)
                if not (rows := len(table)):
                    raise NoTable(Phrase("has no rows below its headings"), "Export it again.", table.name)
                table.form, table.settings, table.expected = form, settings, expect
                _take_named_columns(table)
                results.append(read(table))
                tally.add(table.tally)
            except NoTable as error:
                passed.append((rows, error.with_traceback(None)))
        if len(results) + len(passed) == before:
            passed.append((0, NoTable(_NO_TABLE, SAVE_AS, str(path))))
    if not results and not passed:
        raise InputError("no file is given", "Name at least one.")
    if not results:
        # The longest table is the one that was meant.
        raise max(passed, key=lambda pair: pair[0])[1]
    for _, reason in passed:
        # A report repeats the warning, so its cause must be one that can be translated.
        cause = reason.cause if isinstance(reason.cause, Phrase) else _NO_TABLE
        tally.warn(Phrase("passed over {file}: {cause}", file=reason.where, cause=cause))
    return results


def _tables_in(path: Path) -> Iterator[Callable[[Collection[str]], Table]]:
    for source in sources_in(path):
        if source.kind == "xlsx":
            from connectors.tables.workbook import read_sheet, sheets_in

            for title, frame in sheets_in(source).items():
                yield partial(read_sheet, f"{source.name}, sheet {title}", frame)
        else:
            yield partial(_read_file, source)


def _read_file(source: Source, expect: Collection[str]) -> Table:
    if source.kind == "parquet":
        from connectors.tables.parquet import read_parquet

        return read_parquet(source)
    if other := other_kind(source.data):
        if "lwa_db" in expect and MARK in source.data:
            return read_power_curves(source.name, decode(source.data, source.name))
        raise NoTable(*other, source.name)
    try:
        data = decode(source.data, source.name).encode()
    except InputError as error:
        raise NoTable.because(error) from None
    return read_delimited(source.name, data, expect)


def _split_further(table: Table, expect: Collection[str]) -> Table:
    """A spreadsheet that expects another delimiter puts each whole line into one cell, and saves it so."""
    if len(table.columns) != 1 or not len(table) or not set(DELIMITERS) & set(table.columns[0]):
        return table
    head = [*map("".join, table.above), *table.columns]
    body = table.strings(table.columns[0]).reindex(range(len(head) + 1, table.frame.index[-1] + 1))
    return read_delimited(table.name, "\n".join([*head, *body.fillna("")]).encode(), expect)


def _take_named_columns(table: Table) -> None:
    """Head the columns that the user has named with our names, which every reader looks for first."""
    found = {}
    for key, heading in table.form.columns.items():
        if (column := table.find(heading)) is not None:
            found[key] = table.columns.index(column)
        elif heading.isdecimal() and 0 < float(heading) <= len(table.columns):
            found[key] = int(heading) - 1
        else:
            raise NoTable.because(table.lacks(heading, remedy=table.naming(key)))
    for key, n in found.items():
        table.rename(n, key)
