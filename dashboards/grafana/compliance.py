"""Past nights: was every rating period under its limit, and by how much?"""

from dashboards.grafana import panels as p
from dashboards.grafana.layout import any_of, dashboard, one_site
from dashboards.grafana.queries import NIGHT, count_assumed, seen_and_assumed, select

NAME = "compliance"

_LEVEL = {"unit": p.DB, "decimals": 2}
_EACH = "Each receiver's rating period counts once."


def build() -> p.Json:
    variables = [one_site(), any_of("receiver"), any_of("turbine")]
    rows = [_totals(), _nights(), _tables(), _beside(), _breaches()]
    return dashboard(NAME, "Compliance history", since="30d", refresh="5m", variables=variables, rows=rows)


def _totals() -> list[p.Json]:
    return [
        p.stat("Periods exceeded", select('sum("exceeded")', "hour"), _EACH, **p.NONE_IS_GOOD),
        p.stat("Periods rated", select('count("exceeded")', "hour"), _EACH, decimals=0),
        p.stat(
            "Periods incomplete",
            count_assumed("hour"),
            f"The service did not see all of them, or assumed a turbine's level for a time. {_EACH}",
            **p.NONE_IS_BEST,
        ),
        p.stat(
            "Smallest margin",
            select('min("margin_db")', "hour"),
            "The limit less the rated level. Where the permit rounds, a little below zero still passes.",
            **p.MARGIN,
        ),
    ]


def _nights() -> list[p.Json]:
    return [
        p.dots(
            "Loudest period of each night",
            {"$tag_receiver": select('max("rated_db")', "hour", NIGHT, "receiver")},
            "Shown at the noon before the night.",
            **_LEVEL,
        ),
        p.ratings(
            "Margin of each period",
            seen_and_assumed("margin_db", "hour"),
            "The limit less the rated level, at the period's start.",
            **p.MARGIN,
        ),
    ]


def _tables() -> list[p.Json]:
    totals = (
        'max("rated_db") AS "Loudest", min("limit_db") AS "Limit", min("margin_db") AS "Margin", '
        'sum("exceeded") AS "Exceeded"'
    )
    closest = 'bottom("margin_db", 20) AS "Margin", "receiver", "rated_db" AS "Level", "limit_db" AS "Limit"'
    return [
        p.table(
            "Receivers",
            select(totals, "hour", "receiver"),
            "Over all night periods of the range.",
            {"Loudest": _LEVEL, "Limit": _LEVEL, "Margin": p.MARGIN, "Exceeded": p.NONE_IS_GOOD},
            timed=False,
        ),
        p.table(
            "The 20 periods with the least margin",
            select(closest, "hour"),
            "Exceeded periods, if there are any, are among them.",
            {"Level": _LEVEL, "Limit": _LEVEL, "Margin": p.MARGIN},
        ),
    ]


def _beside() -> list[p.Json]:
    return [
        p.columns(
            "Time above the permitted mode",
            {"$tag_turbine": select('sum("above_permitted_s")', "energy", NIGHT, "turbine")},
            "For how long a turbine ran louder than the permit allows, from noon to noon.",
            unit="s",
        ),
        p.ratings(
            "Day levels",
            seen_and_assumed("rated_db", "day"),
            "They are rated, and not enforced.",
            **_LEVEL,
        ),
    ]


def _breaches() -> list[p.Json]:
    columns = (
        '"turbine", "duration_s" AS "Duration", "mode" AS "Mode", "permitted" AS "Permitted", '
        '"proof" AS "Shown by", "wind_ms" AS "Wind", "direction_deg" AS "Direction", "line" AS "Line", '
        '"condition" AS "Row"'
    )
    return [
        p.table(
            "Breaches of the permit",
            select(columns, "breach", then="ORDER BY time DESC LIMIT 500"),
            "The latest first, with the row of the mode table that was broken. A long one has a line for "
            "each ten minutes.",
            {"Duration": {"unit": "s"}, "Wind": {"unit": "velocityms"}, "Direction": {"unit": "degree"}},
        ),
        p.columns(
            "Permitted mode not proven",
            {"$tag_turbine": select('sum("unproven_s")', "energy", NIGHT, "turbine")},
            "For how long a restricted turbine reported no mode while the service ran, from noon to noon.",
            unit="s",
        ),
    ]
