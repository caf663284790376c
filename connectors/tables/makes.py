"""The programs and instruments whose tables are known. `makes.toml` describes them."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files


@dataclass(frozen=True)
class Make:
    name: str = ""
    sign: str = ""
    stamp: str = "start"
    footer: str = ""
    interval: str = ""
    columns: dict[str, list[str]] = field(default_factory=dict)


_KNOWN = tomllib.loads(files("connectors.tables").joinpath("makes.toml").read_text("utf-8"))
MAKES = [Make(name, **facts) for name, facts in _KNOWN.items()]
SIGNALS = tuple(key for key in MAKES[0].columns if key != "turbine")
"""Of a turbine."""


def headings_of(key: str) -> tuple[str, ...]:
    """What any make calls this column."""
    return tuple(heading for make in MAKES for heading in make.columns.get(key, ()))


def make_of(rows: Iterable[Sequence[str]]) -> Make:
    """By a table's titles and headings. One that is not known has no name."""
    text = "\n".join(" ".join(row).strip()[:1000] for row in rows)
    return next((make for make in MAKES if make.sign and re.search(make.sign, text, re.I | re.M)), Make())
