"""What the quiet nights cost."""

from dashboards.grafana import panels as p
from dashboards.grafana.layout import any_of, dashboard, one_site
from dashboards.grafana.queries import NIGHT, select

NAME = "energy"

_LOST = 'sum("lost_kwh")'
_MADE = 'sum("energy_kwh")'
_AGAINST = "To noise control, against each turbine's first mode in the same wind."
_CAUSES = {
    "Noise control": "lost_kwh",
    "A person's hold": "lost_hold_kwh",
    "Measurement campaign": "lost_campaign_kwh",
    "Another system's stop": "lost_external_kwh",
}


def build() -> p.Json:
    totals = [
        p.stat("Energy lost", select(_LOST, "energy"), _AGAINST, unit=p.KWH, decimals=1),
        p.stat("Energy produced", select(_MADE, "energy"), "By day and night.", unit=p.KWH, decimals=1),
        p.stat(
            "Share lost",
            select(f"{_LOST} / ({_LOST} + {_MADE})", "energy"),
            "Of what the turbines could have produced, by day and night.",
            unit=p.SHARE,
            decimals=2,
        ),
    ]
    lost = [
        p.columns(
            "Lost each night",
            {"$tag_turbine": select(_LOST, "energy", NIGHT, "turbine")},
            _AGAINST,
            unit=p.KWH,
        ),
        p.gauges(
            "Lost by cause",
            {cause: select(f'sum("{field}")', "energy") for cause, field in _CAUSES.items()},
            "Against each turbine's first mode in the same wind.",
            unit=p.KWH,
        ),
        p.gauges(
            "Lost by turbine", {"$tag_turbine": select(_LOST, "energy", "turbine")}, _AGAINST, unit=p.KWH
        ),
    ]
    course = [
        p.columns(
            "Produced and lost each day",
            {"Produced": select(_MADE, "energy", NIGHT), "Lost": select(_LOST, "energy", NIGHT)},
            "Summed over the chosen turbines, from noon to noon.",
            unit=p.KWH,
        ),
        p.columns(
            "Commands each night",
            {"$tag_turbine": select('sum("sent")', "command", NIGHT, "turbine")},
            "Mode commands that a turbine or the broker accepted, from noon to noon.",
            decimals=0,
        ),
    ]
    variables = [one_site(), any_of("turbine")]
    return dashboard(
        NAME, "Energy lost", since="30d", refresh="5m", variables=variables, rows=[totals, lost, course]
    )
