"""Units that exports use, and how they become ours."""

import math
import re

from connectors.tables.headings import key_of

KW_PER_UNIT = {"w": 1e-3, "kw": 1.0, "mw": 1e3}

_SAME = (1.0, 0.0)
# Brackets also say how a value was averaged, at which height, or which column it is.
_NO_UNIT = re.compile(r"\b(avg|average|mean|mittel(wert)?|[\d.,]+[ -]?(min|s|m)|^\d+$)\b", re.IGNORECASE)
_METRES = "m|met(er|re)s?"
# By the end of a quantity's name: the spellings of each unit as `key_of` leaves them, its factor and shift.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "ms": {
        f"({_METRES})(p|per)?(s|sec|sek|second)1?": _SAME,
        "km(p|per)?(h|hr)1?|kph": (1 / 3.6, 0),
        "mph|mih": (0.44704, 0),
        "kn|kts?|knots?|knoten": (1852 / 3600, 0),
        "fts|fps": (0.3048, 0),
    },
    "deg": {"o|deg(rees?)?n?|grad|n": _SAME, "rad(ians?)?": (180 / math.pi, 0)},
    "rpm": {"rpm|(1|u|r|rev|tr)min|min1": _SAME, "rads": (30 / math.pi, 0)},
    "c": {
        "(o|deg(rees?)?|grad)?(c|cel[cs]ius)?": _SAME,
        "k|kelvin": (1, -273.15),
        "(o|deg(rees?)?)?f(ahrenheit)?": (5 / 9, -32 * 5 / 9),
    },
    "m": {f"({_METRES})?(a[gs]l|amsl|u?nh?n|um)?": _SAME, "ft|feet": (0.3048, 0), "km": (1000, 0)},
    "kw": {unit: (factor, 0) for unit, factor in KW_PER_UNIT.items()},
}
_OURS = {"ms": "m/s", "deg": "degrees", "rpm": "rpm", "c": "°C", "m": "metres", "kw": "kW"}


def our_unit(quantity: str) -> str | None:
    """The unit that ends a name such as `wind_ms`, if exports give that quantity in others too."""
    return _OURS.get(quantity.rpartition("_")[2])


def factor_and_shift(unit: str, quantity: str) -> tuple[float, float] | None:
    """What takes values to our unit. None if the unit is unknown; values without one are in ours."""
    key = key_of(_NO_UNIT.sub("", unit))
    if not key or not our_unit(quantity):
        return _SAME
    units = _UNITS[quantity.rpartition("_")[2]]
    return next((found for spelling, found in units.items() if re.fullmatch(spelling, key)), None)
