"""All dashboards, by the name of their file."""

from dashboards.grafana import compliance, energy, fleet, health, live, year
from dashboards.grafana.panels import Json


def dashboards() -> dict[str, Json]:
    return {module.NAME: module.build() for module in (live, compliance, year, energy, health, fleet)}
