"""Sends rows as JSON or CSV while they are read, so that a long range is never in memory as a whole."""

import json
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from itertools import islice
from typing import Annotated, Any, Literal

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from fastapi import Query
from fastapi.responses import StreamingResponse
from pydantic import create_model

from connectors.tables.write import csv_text
from controller.api.rows import Row

Format = Annotated[Literal["json", "csv"], Query(alias="format", description="`csv` is a file to download.")]

_BATCH = 500
# All exports of a server share one thread, and leave the others to the page, the metrics and the overrides.
_THREAD = RunVar[CapacityLimiter]("exports")
# Without it, Excel reads UTF-8 as the system's code page.
_BYTE_ORDER_MARK = "\ufeff"


def described(key: str, kind: type[Row]) -> dict[str, Any]:
    """The arguments that tell OpenAPI what a route of rows answers."""
    fields: dict[str, Any] = {key: (list[kind], ...)}  # type: ignore[valid-type]
    model = create_model(f"{kind.__name__}s", **fields)
    return {"response_model": model, "responses": {200: {"content": {"text/csv": {}}}}}


async def send(
    key: str, kind: type[Row], rows: Iterable[Row], wanted: Callable[[Row], bool], form: str, file_stem: str
) -> StreamingResponse:
    """The rows are read in short steps, between which other exports get their turn and a client can leave."""
    batches = _batches(rows, wanted)
    pieces = _as_json(key, batches) if form == "json" else _as_csv(list(kind.model_fields), batches)
    # The first is read now, while a journal that cannot be read can still become an error's status.
    first = await _next(pieces)

    async def body() -> AsyncIterator[str]:
        piece = first
        while piece is not None:
            yield piece
            piece = await _next(pieces)

    if form == "json":
        return StreamingResponse(body(), media_type="application/json")
    headers = {"Content-Disposition": f'attachment; filename="{file_stem}.csv"'}
    return StreamingResponse(body(), media_type="text/csv", headers=headers)


async def _next(pieces: Iterator[str]) -> str | None:
    if _THREAD.get(None) is None:
        _THREAD.set(CapacityLimiter(1))
    return await to_thread.run_sync(next, pieces, None, limiter=_THREAD.get())


def _batches(rows: Iterable[Row], wanted: Callable[[Row], bool]) -> Iterator[list[Row]]:
    rest = iter(rows)
    while batch := list(islice(rest, _BATCH)):
        yield list(filter(wanted, batch))


def _as_json(key: str, batches: Iterable[list[Row]]) -> Iterator[str]:
    opening, comma = f'{{"{key}":[', ""
    for batch in batches:
        yield opening + (comma + ",".join(row.model_dump_json() for row in batch) if batch else "")
        opening, comma = "", "," if batch else comma
    yield opening + "]}"


def _as_csv(columns: list[str], batches: Iterable[list[Row]]) -> Iterator[str]:
    header = csv_text(columns, [])
    opening = _BYTE_ORDER_MARK + header
    for batch in batches:
        cells = ([_cell(getattr(row, column)) for column in columns] for row in batch)
        yield opening + csv_text(columns, cells).removeprefix(header)
        opening = ""
    yield opening


def _cell(value: object) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | bool) else value
