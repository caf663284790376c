"""Puts rows of panels on Grafana's grid, with the variables and the links that all dashboards share."""

from collections.abc import Sequence

from dashboards.grafana.panels import DATA_SOURCE, Json
from dashboards.grafana.queries import matches

_GRID_WIDTH = 24
_STAT_HEIGHT = 4
_PANEL_HEIGHT = 9
_ON_LOAD = 1
_NATURAL_ORDER = 7
_ONE_SITE, _FLEET = "quietwind-site", "quietwind-fleet"


def dashboard(
    name: str,
    title: str,
    *,
    since: str,
    refresh: str,
    variables: Sequence[Json],
    rows: Sequence[Sequence[Json]],
) -> Json:
    source = {"type": "datasource", "name": "datasource", "label": "Data source", "query": "influxdb"}
    source_chosen = {"current": {"text": "quietwind", "value": "quietwind"}, "refresh": _ON_LOAD}
    # The variables travel only among the dashboards of one site. Several sites would be merged there.
    fleet = any_sites() in variables
    links = [_links(_ONE_SITE, with_variables=not fleet), _links(_FLEET, with_variables=False)]
    return {
        "uid": f"quietwind-{name}",
        "title": f"quietwind: {title}",
        "tags": ["quietwind", _FLEET if fleet else _ONE_SITE],
        "schemaVersion": 39,
        "timezone": "browser",
        "graphTooltip": 1,
        "time": {"from": f"now-{since}", "to": "now"},
        "refresh": refresh,
        "links": links,
        "templating": {"list": [source | source_chosen, *variables]},
        "panels": _placed(rows),
    }


def one_site() -> Json:
    """Grafana takes All from an address even where the menu has none. Here it then matches no site."""
    return _variable("site", 'SHOW TAG VALUES FROM "service" WITH KEY = "site"') | {"allValue": "$."}


def any_sites() -> Json:
    return one_site() | _ANY


def any_of(tag: str) -> Json:
    """The site's turbines or receivers."""
    return _variable(tag, f'SHOW TAG VALUES FROM "{tag}" WITH KEY = "{tag}" WHERE {matches("site")}') | _ANY


_ANY = {"multi": True, "includeAll": True, "allValue": ".*", "current": {"text": "All", "value": "$__all"}}


def _links(tag: str, *, with_variables: bool) -> Json:
    """To the other dashboards that have this tag."""
    return {
        "type": "dashboards",
        "tags": [tag],
        "title": tag,
        "tooltip": "",
        "icon": "dashboard",
        "asDropdown": False,
        "includeVars": with_variables,
        "keepTime": False,
        "targetBlank": False,
    }


def _variable(name: str, query: str) -> Json:
    return {
        "type": "query",
        "name": name,
        "label": name.capitalize(),
        "datasource": DATA_SOURCE,
        "query": query,
        "refresh": _ON_LOAD,
        "sort": _NATURAL_ORDER,
    }


def _placed(rows: Sequence[Sequence[Json]]) -> list[Json]:
    panels: list[Json] = []
    top = 0
    for row in rows:
        height = _STAT_HEIGHT if row[0]["type"] == "stat" else _PANEL_HEIGHT
        width = _GRID_WIDTH // len(row)
        for index, panel in enumerate(row):
            place = {"x": index * width, "y": top, "w": width, "h": height}
            panels.append({"id": len(panels) + 1, "gridPos": place} | panel)
        top += height
    return panels
