"""InfluxQL for the panels, limited to the dashboard's time range and variables."""

import math

STEP = "time($__interval)"
NIGHT = "time(1d, 12h)"
"""From noon to noon in UTC, so that no European night is cut in two."""

# The variables that choose among each measurement's series, beside the site.
_VARIABLES = {
    "turbine": "turbine",
    "energy": "turbine",
    "command": "turbine",
    "breach": "turbine",
    "receiver": "receiver",
    "hour": "receiver",
    "day": "receiver",
    "year": "receiver",
    "year_budget": "receiver",
}


def matches(variable: str) -> str:
    """The regex format escapes each value, so that no name can end the pattern."""
    return f'"{variable}" =~ /^${{{variable}:regex}}$/'


def select(
    fields: str, measurement: str, *groups: str, where: str = "", then: str = "", whole_site: bool = False
) -> str:
    conditions = [matches("site"), *[f"({where})"] * bool(where)]
    if measurement in _VARIABLES and not whole_site:
        conditions.append(matches(_VARIABLES[measurement]))
    source = f'"{measurement}" WHERE {" AND ".join(conditions)} AND $timeFilter'
    return f"SELECT {fields} FROM {source}{_group_by(groups)} {then}".rstrip()


def latest(fields: str, measurement: str, *tags: str) -> str:
    """Each series' newest point. `last()` would reach back for a field that this point lacks."""
    return select(fields, measurement, *tags, then="ORDER BY time DESC LIMIT 1")


def seen_and_assumed(field: str, measurement: str) -> tuple[str, str]:
    """Each receiver's rated periods: those that were seen throughout, and the others."""
    return (
        select(f'"{field}"', measurement, "receiver", where='"complete" = 1 AND "unseen_s" = 0'),
        select(f'"{field}"', measurement, "receiver", where='"complete" = 0 OR "unseen_s" > 0'),
    )


def count_assumed(measurement: str) -> str:
    """A WHERE would leave no row, and so no 0, where all were seen throughout."""
    marks = select('1 - floor("complete" / (1 + "unseen_s")) AS "assumed"', measurement, "receiver")
    return f'SELECT sum("assumed") FROM ({marks})'


def energy_mean(field: str, measurement: str, tag: str) -> str:
    energies = select(f'pow(10, "{field}" / 10) AS "energy"', measurement, tag)
    return _over_time('10 * log10(mean("energy"))', energies, tag)


def direction_mean(field: str, measurement: str, *tags: str) -> str:
    # Turned by half a circle and back, because atan2 ends at ±180° and a compass at 0° and 360°.
    angle = f'("{field}" - 180) * {math.radians(1):.12f}'
    vectors = select(f'sin({angle}) AS "east", cos({angle}) AS "north"', measurement, *tags)
    return _over_time(f'180 + atan2(mean("east"), mean("north")) * {math.degrees(1):.9f}', vectors, *tags)


def farm_total(field: str) -> str:
    """The sum over the turbines of each one's mean."""
    means = select(f'mean("{field}") AS "each"', "turbine", STEP, "turbine")
    return _over_time('sum("each")', means)


def _over_time(expression: str, inner: str, *tags: str) -> str:
    return f'SELECT {expression} AS "value" FROM ({inner}) WHERE $timeFilter{_group_by((STEP, *tags))}'


def _group_by(groups: tuple[str, ...]) -> str:
    names = [group if group.startswith("time(") else f'"{group}"' for group in groups]
    return f" GROUP BY {', '.join(names)}" if names else ""
