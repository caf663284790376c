"""All farms that write to one InfluxDB."""

from dashboards.grafana import panels as p
from dashboards.grafana.layout import any_sites, dashboard
from dashboards.grafana.queries import NIGHT, latest, select

NAME = "fleet"

_TO_THE_FARM = {"title": "Live night", "url": "/d/quietwind-live?var-site=${__value.raw:percentencode}"}


def build() -> p.Json:
    columns = (
        '"fits" AS "Worst case", "enforce" AS "Operation", "alarms" AS "Alarms", "stale_turbines" AS "Stale"'
    )
    sites = p.table(
        "Sites",
        latest(columns, "service", "site"),
        "Each site's last cycle. If that is minutes ago, its service or its link is down.",
        {
            "site": {"links": [_TO_THE_FARM]},
            "Time": {"unit": "dateTimeFromNow"},
            "Worst case": p.GUARANTEE,
            "Operation": p.OPERATION,
            "Alarms": p.NONE_IS_BEST,
            "Stale": p.NONE_IS_BEST,
        },
    )
    compliance = [
        p.gauges(
            "Periods exceeded",
            _by_site('sum("exceeded")', "hour"),
            "Each receiver's rating period counts once.",
            **p.NONE_IS_GOOD,
        ),
        p.dots(
            "Smallest margin of each night",
            _by_site('min("margin_db")', "hour", NIGHT),
            "The limit less the rated level, at the receiver and period where that is least.",
            **p.MARGIN,
        ),
    ]
    against = "Against each turbine's first mode in the same wind."
    energy = [
        p.gauges("Energy lost", _by_site('sum("lost_kwh")', "energy"), against, unit=p.KWH),
        p.columns("Lost each night", _by_site('sum("lost_kwh")', "energy", NIGHT), against, unit=p.KWH),
    ]
    rows = [[p.sorted_by("site", sites)], compliance, energy]
    return dashboard(NAME, "Fleet", since="7d", refresh="1m", variables=[any_sites()], rows=rows)


def _by_site(fields: str, measurement: str, *groups: str) -> dict[str, str]:
    return {"$tag_site": select(fields, measurement, *groups, "site", whole_site=True)}
