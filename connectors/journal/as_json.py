"""Values as the journal's JSON."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass

import numpy as np


def to_json(value: object) -> bytes:
    text = json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=_plain)
    # A file name or a device's message may hold bytes that are no text.
    return text.encode(errors="replace")


def _plain(value: object) -> object:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be journalled")
