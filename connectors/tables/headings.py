"""Column headings: how they are compared, and which row holds them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import zip_longest

Row = Sequence[str]

SEARCHED_ROWS = 5000
"""The headings are looked for in this many rows."""


_BRACKETS = re.compile(r"\s*(?:\(([^()]*(?:\([^()]*\))?[^()]*)\)|\[([^\[\]]*)\])\s*")
_UNIT = re.compile(
    r"[km]?wh?|kva?r?|m/s|ms|ms-1|m s-1|met(re|er)s?(/second)?|km/h|kn(ots)?|mph|k?m|ft|°[cf]?"
    r"|deg(rees?)?[ _]?[cf]?|grad|rad|k|cel[cs]ius|rpm|1/min|u/min|db ?\(?[acz]?\)?|hz|%|mm|hpa|utc|ts|units?"
    r"|[ymdj]{2,4}[-./][md]{2}[-./][ymdj]{2,4}.*|hh:mm.*",
    re.IGNORECASE,
)
# In brackets, these make it another column: `Limit (day)` is not `Limit`.
_QUALIFIER = re.compile(
    r"(?<!\d)(?<!\d[ -])min|max|st\w*d|\bsd\b|dev|day|night|\btags?\b|nacht", re.IGNORECASE
)
_MEAN_WORDS = {"avg", "average", "mean", "ø", "mittel", "mittelwert", "moy", "moyenne", "value"}
_MEAN_SPAN = re.compile(r"\b\d+ min(ute)?s?\b")
_VALUE = re.compile(r"[-+−]?[.,]?\d[\d\s.,:/'+\-TZEe]*")


@lru_cache(maxsize=8192)
def words(text: str) -> tuple[str, ...]:
    """Runs of letters and of digits, without case, accents or leading zeros."""
    plain = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return tuple(word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", plain))


def key_of(text: str) -> str:
    """What is left of a heading when its spelling is taken away: `Wind speed` and `WIND_SPEED` are one."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words(text)))


def mode_key(name: str) -> str:
    """What is left of a mode's name in a spreadsheet, which takes `01` or `104.5` for a number."""
    number = re.fullmatch(r"(\d+)(?:[.,](\d+))?", name)
    if number is None:
        return name.casefold()
    return f"{number[1].lstrip('0') or '0'}.{number[2] or ''}".rstrip("0").rstrip(".")


def matching(headings: Sequence[str], name: str) -> list[int]:
    """Those that are this name: exactly, or else in any spelling, or else with a unit."""
    key = key_of(name)
    return (
        [n for n, heading in enumerate(headings) if heading == name]
        or [n for n, heading in enumerate(headings) if key and key_of(heading) == key]
        or [n for n, heading in enumerate(headings) if key and key_of(split_unit(heading)[0]) == key]
    )


@lru_cache(maxsize=8192)
def core_of(heading: str) -> str:
    """The key without the unit and the words for a mean: `Power, 10-min avg. (kW)` and `power_kw` are one."""
    text = _MEAN_SPAN.sub("", " ".join(word for word in words(heading) if word not in _MEAN_WORDS))
    return key_of(re.sub(r" (m ?s|kw|deg|m|db ?a?)$", "", text.strip()))


def is_slip(heading: str, name: str) -> bool:
    """Whether one letter of a long name, after its first three, is added, lost, wrong or swapped."""
    one, other = core_of(heading), core_of(name)
    start = _shared_start(one, other)
    end = _shared_start(one[start:][::-1], other[start:][::-1])
    slip, right = one[start : len(one) - end], other[start : len(other) - end]
    small = max(len(slip), len(right)) < 2 or (len(slip) == 2 and slip == right[::-1])
    return small and start > 2 and len(other) > 6 and not re.search(r"\d", slip + right)


def _shared_start(one: str, other: str) -> int:
    return next((n for n, (a, b) in enumerate(zip_longest(one, other)) if a != b), len(one))


@lru_cache(maxsize=8192)
def split_unit(heading: str) -> tuple[str, str]:
    """`Power (kW)` gives `Power` and `kW`. The unit is empty if the heading states none."""
    heading = unicodedata.normalize("NFKC", heading[:300])
    brackets = [(found, (found[1] or found[2] or "").strip()) for found in _BRACKETS.finditer(heading)]
    for found, unit in sorted(brackets, key=lambda pair: (not is_unit(pair[1]), -pair[0].start())):
        if is_unit(unit) or not (heading[found.end() :] or _QUALIFIER.search(unit)):
            return f"{heading[: found.start()]} {heading[found.end() :]}".strip(), unit
    ending = re.fullmatch(
        r"(.+?)(?: in | ?/ ?|, |[ _])([kM]?W|m/s|km/?h|[km]ph|kts|knots|ft|°C?|deg|rpm|dB\(?A?\)?)",
        heading,
        re.I,
    )
    # In IEC 61400-25, W names the active power, whatever its unit.
    return (ending[1], ending[2]) if ending and not key_of(heading).endswith("wturw") else (heading, "")


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(bare_unit(cell)) is not None


def bare_unit(cell: str) -> str:
    cell = cell.strip("# ")
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number or a time."""
    return _VALUE.fullmatch(cell.strip()) is not None


def is_unit_row(row: Row) -> bool:
    # A dash stands for no unit.
    filled = [cell for cell in row if cell.strip().strip("-–")]
    units = sum(is_unit(cell) or cell.strip().startswith("[") for cell in filled)
    return (
        units > 0 and units >= len(filled) / 3 and not any(is_value(cell) for cell in filled if cell != "1")
    )


def is_toa5_row(row: Row) -> bool:
    return bool(row) and row[0].strip().upper() == "TOA5"


def head_length(lines: Iterable[str]) -> int:
    """How many rows may hold the headings. Two hundred running that are full of digits are data."""
    length = run = 0
    for length, line in enumerate(lines, start=1):
        run = run + 1 if re.search(r"(\d\D*+){4}", line) else 0
        if run > 200 or length > SEARCHED_ROWS:
            break
    return length


def find_header(rows: Sequence[Row], expected: Collection[str]) -> tuple[int, tuple[float, ...]]:
    """The row of headings, and a score by which readings with different delimiters can be compared.

    It is the row that holds most of the expected names. Failing that, it is the fullest row of words.
    If there is none, the score is empty.
    """
    keys = {key_of(name) for name in expected} - {""}
    best: tuple[int, tuple[float, ...]] = 0, ()
    for index, row in enumerate(rows):
        filled = [cell for cell in row if cell.strip()]
        if not filled or is_toa5_row(row):
            continue
        values = sum(map(is_value, filled))
        # Octaves and wind speeds head columns too, beside a first column that has a name.
        is_data = (
            values > len(filled) / 2 and any(map(is_value, filled[:2])) and key_of(filled[0]) not in keys
        )
        if best[1] and is_data:
            continue
        named = len(keys & {key for cell in filled for key in (key_of(cell), key_of(split_unit(cell)[0]))})
        if values and (not named or (named == 1 and len(filled) == 2)):
            continue
        below = [other for other in rows[index + 1 : index + 12] if any(map(is_value, other[:20]))]
        fits = sum(len(filled) / 2 <= filled_width(other) <= len(row) for other in below) > len(below) / 2
        score = (len(filled) > 1, named if named > 1 else 0, fits, not is_unit_row(row), len(filled), named)
        if score > best[1]:
            best = index, score
    return best


def filled_width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=0)
