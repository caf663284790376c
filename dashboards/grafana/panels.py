"""The kinds of panel that the dashboards use, as Grafana's JSON."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase, ascii_uppercase
from typing import Any

from model.section import STOP

Json = dict[str, Any]

DATA_SOURCE = {"type": "influxdb", "uid": "${datasource}"}
DB = "suffix:dB"
KW = "kwatt"
KWH = "kwatth"
SHARE = "percentunit"

_LEGEND = {"showLegend": True, "displayMode": "list", "placement": "bottom", "calcs": []}
_TOOLTIP = {"mode": "multi", "sort": "desc"}
_LAST = {"calcs": ["lastNotNull"], "fields": "", "values": False}
_GREY = {"mode": "fixed", "fixedColor": "gray"}
_MODE_COLOURS = (
    "#9575cd", "#73bf69", "#fade2a", "#1a9c8a", "#5794f2",
    "#c7d21f", "#f5a9cf", "#8fe3f5", "#ff9830", "#b08968",
)  # fmt: skip


def steps(base: str, *from_value: tuple[float, str]) -> Json:
    """Field settings that colour by value."""
    listed = [{"value": value, "color": color} for value, color in [(None, base), *from_value]]
    return {"color": {"mode": "thresholds"}, "thresholds": {"mode": "absolute", "steps": listed}}


def flag(unset: tuple[str, str], raised: tuple[str, str]) -> Json:
    """Field settings that give 0 and 1 a word and a colour each."""
    options = {
        str(value): {"text": text, "color": color} for value, (text, color) in enumerate([unset, raised])
    }
    return steps("text") | {"mappings": [{"type": "value", "options": options}]}


# None is not green: a count is also 0, or absent, where nothing was recorded.
NONE_IS_GOOD = steps("text", (1, "red")) | {"decimals": 0}
NONE_IS_BEST = steps("text", (1, "orange")) | {"decimals": 0}
MARGIN = steps("red", (0, "green")) | {"unit": DB, "decimals": 2}
GUARANTEE = flag(("At risk", "red"), ("Fits", "green"))
OPERATION = flag(("Monitoring only", "orange"), ("Enforcing", "green"))


def stat(title: str, query: str, about: str, **field: Any) -> Json:
    options = {
        "reduceOptions": _LAST,
        "orientation": "auto",
        "colorMode": "value",
        "graphMode": "none",
        "justifyMode": "auto",
        "textMode": "value",
        "wideLayout": True,
        "showPercentChange": False,
        "percentChangeColorMode": "standard",
    }
    return _panel("stat", title, about, _targets({title: query}), options, steps("text") | field)


def current(panel: Json) -> Json:
    """Looks back five minutes only, so that a dead service's last word is not shown as the present."""
    defaults = panel["fieldConfig"]["defaults"] | {"noValue": "No current data"}
    if panel["type"] == "stat":
        absent = {"match": "null", "result": {"text": "No current data", "color": "red"}}
        defaults["mappings"] = [*defaults.get("mappings", []), {"type": "special", "options": absent}]
    return panel | {"timeFrom": "5m", "fieldConfig": panel["fieldConfig"] | {"defaults": defaults}}


def gauges(title: str, queries: Mapping[str, str], about: str, **field: Any) -> Json:
    options = {
        "reduceOptions": _LAST,
        "orientation": "horizontal",
        "displayMode": "basic",
        "valueMode": "text",
        "namePlacement": "left",
        "showUnfilled": True,
        "sizing": "manual",
        "minVizWidth": 8,
        "minVizHeight": 16,
        "maxVizHeight": 32,
        "legend": _LEGEND | {"showLegend": False},
    }
    return _panel("bargauge", title, about, _targets(queries), options, steps("blue") | {"min": 0} | field)


def lines(title: str, queries: Mapping[str, str], about: str, *, dashed: str = "", **field: Any) -> Json:
    """Queries are keyed by their series' name. `dashed` is the key of the one to draw as a reference."""
    style = {"drawStyle": "line", "lineWidth": 2, "showPoints": "auto", "spanNulls": False}
    panel = _graph(title, queries, about, style, field)
    if dashed:
        dashes = {"custom.lineStyle": {"fill": "dash", "dash": [8, 6]}}
        _override(panel, "byFrameRefID", ascii_uppercase[list(queries).index(dashed)], dashes)
    return panel


def dots(title: str, queries: Mapping[str, str], about: str, **field: Any) -> Json:
    style: Json = {"drawStyle": "points", "pointSize": 6}
    if "thresholds" in field:
        style["thresholdsStyle"] = {"mode": "dashed"}
    return _graph(title, queries, about, style, field)


def ratings(title: str, seen_and_assumed: tuple[str, str], about: str, **field: Any) -> Json:
    """A dot for each rated period. One query gives those that were seen throughout, and one the rest."""
    seen, assumed = seen_and_assumed
    queries = {"$tag_receiver": seen, "$tag_receiver, partly assumed": assumed}
    panel = dots(
        title, queries, f"{about} Small grey dots are partly assumed, and show no compliance.", **field
    )
    _override(panel, "byFrameRefID", "B", {"color": _GREY, "custom.pointSize": 4})
    return panel


def columns(title: str, queries: Mapping[str, str], about: str, **field: Any) -> Json:
    style = {"drawStyle": "bars", "barAlignment": 1, "fillOpacity": 70, "stacking": {"mode": "normal"}}
    return _graph(title, queries, about, style, {"min": 0} | field)


def modes(title: str, queries: Mapping[str, str], about: str) -> Json:
    """Grafana colours text only by mappings, and the dashboards cannot know a site's names for its modes."""
    mappings = [{"type": "value", "options": {STOP: {"color": "dark-red"}}}]
    for digit, color in enumerate(_MODE_COLOURS):
        # A name's last digit, or without any its last letter.
        pattern = rf"/{digit}\D*$|^\D*[{ascii_lowercase[digit::10]}]$/i"
        mappings.append({"type": "regex", "options": {"pattern": pattern, "result": {"color": color}}})
    options = {"mergeValues": True, "showValue": "auto", "rowHeight": 0.85, "perPage": 20}
    options |= {"legend": _LEGEND, "tooltip": {"mode": "single", "sort": "none"}}
    field = {"color": _GREY, "mappings": mappings, "custom": {"fillOpacity": 70, "lineWidth": 0}}
    return _panel("state-timeline", title, about, _targets(queries), options, field) | {"interval": "1m"}


def table(title: str, query: str, about: str, formats: Mapping[str, Json], *, timed: bool = True) -> Json:
    """`formats` holds field settings by column. A table of totals has no time worth showing."""
    panel = _panel(
        "table", title, about, _targets({"": query}, "table"), {"showHeader": True, "frameIndex": 0}, {}
    )
    for column, settings in formats.items():
        if "thresholds" in settings:
            settings = settings | {"custom.cellOptions": {"type": "color-text"}}
        _override(panel, "byName", column, settings)
    if not timed:
        panel["transformations"] = [{"id": "organize", "options": {"excludeByName": {"Time": True}}}]
    return panel


def sorted_by(column: str, panel: Json) -> Json:
    """With ORDER BY time DESC, InfluxDB gives the series backwards too."""
    return panel | {"transformations": [{"id": "sortBy", "options": {"sort": [{"field": column}]}}]}


def _override(panel: Json, matcher: str, matched: str, settings: Json) -> None:
    properties = [{"id": key, "value": value} for key, value in settings.items()]
    override = {"matcher": {"id": matcher, "options": matched}, "properties": properties}
    panel["fieldConfig"]["overrides"].append(override)


def _graph(title: str, queries: Mapping[str, str], about: str, style: Json, field: Json) -> Json:
    options = {"legend": _LEGEND, "tooltip": _TOOLTIP}
    field = field | {"color": {"mode": "palette-classic"}, "custom": style}
    return _panel("timeseries", title, about, _targets(queries), options, field) | {"interval": "1m"}


def _targets(queries: Mapping[str, str], shape: str = "time_series") -> list[Json]:
    return [
        {"refId": letter, "rawQuery": True, "query": query, "alias": alias, "resultFormat": shape}
        for letter, (alias, query) in zip(ascii_uppercase, queries.items(), strict=False)
    ]


def _panel(kind: str, title: str, about: str, targets: Sequence[Json], options: Json, field: Json) -> Json:
    return {
        "type": kind,
        "title": title,
        "description": about,
        "datasource": DATA_SOURCE,
        "targets": targets,
        "options": options,
        "fieldConfig": {"defaults": field, "overrides": []},
    }
