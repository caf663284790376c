"""What a table's titles and headings say about its times."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple

from connectors.tables.dates import clock_s, offset_s
from connectors.tables.headings import words
from connectors.tables.table import Table
from model.site.table_format import zone_named

_ZONE_NAME = r"(?<![a-z])(?:(?:UTC|GMT|BST|CE\(?S?\)?T|ME\(?S?\)?Z)(?![a-z])|Europe/)"
_ZONE_KEY = re.compile(
    r"(?:time[ _-]?zone|zeitzone|fuseau(?: horaire)?|\btz\b|(?:utc|gmt)[ _-]?offset|offset (?:from|to) utc"
    rf"|(?:time|zeit|clock)[a-z ]{{0,25}}?(?=[ :=(]+{_ZONE_NAME}))\b[ :=]*([^;\n]{{1,80}})",
    re.IGNORECASE,
)
_OFFSET = re.compile(
    r"(?:(?<![a-z])(?:UTC|GMT)\W*?(?=[-+−]\s*\d)|^(?:offset|\((?P<before>\w+)\))?[\s:=]*)"
    r"(?P<sign>[-+−]?)\s*(?P<number>\d{1,4})(?:(?P<mark>[:.,])(?P<part>\d\d?))?\s*(?P<unit>min)?",
    re.IGNORECASE,
)
_WITH_SUMMER_TIME = {
    "Europe/Berlin": r"CET\W+CEST|CE\(S\)T|MEZ\W+MESZ|ME\(S\)Z",
    "Europe/London": r"GMT\W+BST|WET\W+WEST",
}
# On a file these name the winter's offset, and may or may not include summer time. Most are Windows'.
_WINTER_HOURS = {
    r"^(CET|MEZ|MET)\b|Mitteleuropäische Zeit": 1,
    r"(W\. Europe|Central Europe(an)?|Romance) (Standard )?Time": 1,
    r"^EET\b|(FLE|GTB) Standard Time": 2,
    r"^WET\b|GMT Standard Time": 0,
}
_STAMP = re.compile(
    r"(?:time[ _]?stamp|zeitstempel|horodatage)[^.;\n]{0,40}?"
    r"\b(?:(end|fin)|start|begin|anfang|début)[a-z]*(?: (?:of|de[sr]?|du)\b|[ .]*$)",
    re.IGNORECASE | re.MULTILINE,
)
_START = re.compile(
    r"\b(?:start|beginn?|début)[^\d;\n]{0,30}(?:[\d./-]{8,10}\W+|\d+-\d+-\d+T)?(\d\d?:\d\d[\d:.]*)", re.I
)


class StatedZone(NamedTuple):
    text: str
    zone: tzinfo | None
    """None if the text is not understood."""
    in_winter_only: bool = False


def stated_zones(table: Table, columns: Sequence[str]) -> Iterator[StatedZone]:
    """Those in the headings of the time come first."""
    for heading in (f"{column} {table.unit(column)}" for column in columns if "local" not in words(column)):
        if found := re.search(f"{_ZONE_NAME}.*", heading, re.IGNORECASE):
            yield _zone(found[0].strip(" ()[]"))
    for text in _ZONE_KEY.findall(_titles(table)):
        yield _zone(text.strip())


def stated_stamp(table: Table) -> str | None:
    """From a sentence such as `Time stamps indicate the end of the time step`."""
    found = _STAMP.search(_titles(table))
    return found and ("end" if found[1] else "start")


def start_of_day_s(table: Table) -> float:
    """The time of day at which the titles say that the logging began, or NaN."""
    found = _START.search(_titles(table))
    return clock_s(found[1]) if found else float("nan")


def _titles(table: Table) -> str:
    """A line for each row. Where several cells of a row are each a key and a value, a line for each."""
    cells = ([cell.strip()[:300] for cell in row if cell.strip()] for row in table.above)
    return "\n".join(
        " ".join(f"\n{cell}\n" if re.search(r"[a-z][:=] ?\S", cell) else cell for cell in row)
        for row in cells
    )


def _zone(text: str) -> StatedZone:
    for name, pattern in _WITH_SUMMER_TIME.items():
        if re.search(pattern, text, re.IGNORECASE):
            return StatedZone(text, zone_named(name))
    if (found := _OFFSET.search(text)) and (hours := _hours(found)) is not None:
        return StatedZone(text, timezone(timedelta(hours=hours)), bool(re.match(r"\(.*\) \w", text)))
    if (named := re.search(r"[A-Za-z]+(/[\w+-]+)+", text)) and (zone := zone_named(named[0])):
        return StatedZone(text, zone)
    for pattern, hours in _WINTER_HOURS.items():
        if re.search(pattern, text, re.IGNORECASE):
            return StatedZone(text, timezone(timedelta(hours=hours)), True)
    fixed_s = offset_s("".join(words(text.replace("Coordinated Universal Time", "UTC"))[:1]))
    return StatedZone(text, timezone(timedelta(seconds=fixed_s)) if abs(fixed_s) < 86400 else None)


def _hours(found: re.Match[str]) -> float | None:
    """Of `+1`, `+01:00`, `+0100`, `+1,0 hrs` or `60 min`."""
    number, part = found["number"], found["part"] or "0"
    if found["unit"] or (found["before"] or "").lower().startswith("min"):
        hours = int(number) / 60
    elif len(number) == 4:
        hours = int(number[:2]) + int(number[2:]) / 60
    else:
        hours = int(number) + (
            int(part) / 60 if found["mark"] == ":" or part in ("30", "45") else float(f".{part}")
        )
    return None if hours > 14 or hours * 4 % 1 else -hours if found["sign"] in ("-", "−") else hours
