"""What a heading says about a level: its frequency band and its weighting."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from connectors.tables.table import Table
from model.errors import InputError
from model.third_octaves import THIRDS_HZ, nominal_hz

_NUMBER = r"(\d+(?:[.,_]\d+){0,2}(?:e\+?\d\d?)?)"
_BAND = re.compile(rf"{_NUMBER}[ _]?(?:(k) ?)?hz(?![a-z])|^band[ _]{_NUMBER}(?:[ _]db)?$|^{_NUMBER} ?(k?)$")
# Elsewhere the first digits may be a channel's number, or the 3 of 1/3.
_GROUPED = re.compile(r"(^|[a-z]eq |band )(\d\d?)[ '’](\d{3})(?!\d)")
_LIKE_THOUSANDS = re.compile(r"([1-9]\d*)[.,](\d{3})([.,]\d+)?")
_AFTER_LEVEL = re.compile(rf"(.*eq(?:_dt)?)[ _]{_NUMBER} ?(k?)")
_OTHER_MEASURE = re.compile(
    r"max|(?<!\d)(?<!\d[ -])min(?!ute)|peak|\bl[acz]?[fs]?\d|\b(l[acz]?e|sel)\b|\blc|\b1/1\b",
    re.IGNORECASE,
)
_WEIGHTING = re.compile(
    r"\bl_?w?([acz])(?:[fs]?,?_?eq|[^a-z]|$)|db[ _]?[-(\[]?([acz]|lin)(?![a-z])|[(\[]([acz]|lin)[)\]]",
    re.IGNORECASE,
)


def is_other_measure(heading: str) -> bool:
    """A maximum, a percentile or the like, in place of an equivalent level."""
    return _OTHER_MEASURE.search(heading.strip()) is not None


def bands_of(headings: Sequence[str]) -> list[float | None]:
    """The third octave that each heading such as `band_125_db`, `LZeq 1.25 kHz` or `31,5` names."""
    texts = [
        _GROUPED.sub(r"\1\2\3", unicodedata.normalize("NFKC", one[:300]).strip().lower()) for one in headings
    ]
    trailing = [_AFTER_LEVEL.fullmatch(text) for text in texts]
    # `LZeq 63` is a band among others of its kind. Alone, `LAeq 10` is the mean of ten minutes.
    blocks = Counter(found[1] for found in trailing if found)
    written = {}
    for n, (text, after) in enumerate(zip(texts, trailing, strict=True)):
        if is_other_measure(text):
            continue
        if found := _BAND.search(text):
            written[n] = (found[1] or found[3] or found[4], bool(found[2] or found[5]))
        elif after and blocks[after[1]] > 1:
            written[n] = (after[2], bool(after[3]))
    hz = dict(zip(written, frequencies_hz(list(written.values())), strict=True))
    return [nominal_hz(hz[n]) if n in hz else None for n in range(len(headings))]


def frequencies_hz(written: Sequence[tuple[str, bool]]) -> list[float]:
    """Of numbers, each with whether it counts in kHz. 10.000 is 10 Hz only beside the likes of 63.000."""
    grouped = [None if kilo else _LIKE_THOUSANDS.fullmatch(number) for number, kilo in written]
    has_decimals = any(found and int(found[1] + found[2]) > THIRDS_HZ[-1] for found in grouped)
    frequencies = []
    for (number, kilo), found in zip(written, grouped, strict=True):
        plain = "".join(found.groups("")) if found and (found[3] or not has_decimals) else number
        try:
            frequencies.append(float(re.sub("[,_]", ".", plain)) * (1000 if kilo else 1))
        except ValueError:
            frequencies.append(0)
    return frequencies


def weighting_of(table: Table, column: str, allowed: str) -> str | None:
    """The letter that a column's heading or unit states, if any. One that is not `allowed` is refused."""
    found = _WEIGHTING.search(column) or _WEIGHTING.search(f"({table.unit(column)})")
    if found is None:
        return None
    weighting = next(filter(None, found.groups())).upper().replace("LIN", "Z")
    if weighting not in allowed:
        raise InputError(
            f"{column} holds dB({weighting})",
            f"Give it in {' or '.join(f'dB({letter})' for letter in allowed)}.",
            table.name,
        )
    return weighting
