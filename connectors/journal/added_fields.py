"""The fields of a cycle's rows that have no column, as lists of JSON values by name."""

import inspect
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, get_type_hints

from pydantic import TypeAdapter

_DIGITS = 4


def added_values(rows: Sequence[object], placed: tuple[str, ...]) -> dict[str, list[Any]]:
    """Of the fields that are not `placed`, those in which some row differs from the default."""
    if not rows:
        return {}
    kind: type = type(rows[0])
    found = {}
    for name, default in _defaults(kind, placed).items():
        values = [getattr(row, name) for row in rows]
        if any(value != default for value in values):
            found[name] = [round(value, _DIGITS) if isinstance(value, float) else value for value in values]
    return found


def restore_added(kind: type, stored: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """A field that the type no longer has is left out."""
    return {
        name: adapter.validate_python(values)
        for name, values in stored.items()
        if (adapter := _adapter(kind, name))
    }


@cache
def _defaults(kind: type, placed: tuple[str, ...]) -> dict[str, object]:
    return {
        name: field.default
        for name, field in inspect.signature(kind).parameters.items()
        if name not in placed
    }


@cache
def _adapter(kind: type, name: str) -> TypeAdapter[list[Any]] | None:
    hint = get_type_hints(kind).get(name)
    return hint and TypeAdapter(list[hint])  # type: ignore[valid-type]
