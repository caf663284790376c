"""Yearly limits: how much of each budget is spent, and where the year is heading."""

from dashboards.grafana import panels as p
from dashboards.grafana.layout import any_of, dashboard, one_site
from dashboards.grafana.queries import STEP, latest, select

NAME = "year"

_LEVEL: p.Json = {"unit": p.DB, "decimals": 2}
_SHARE: p.Json = {"unit": p.SHARE, "decimals": 1}
_EACH = "$tag_receiver, $tag_kind"


def build() -> p.Json:
    variables = [one_site(), any_of("receiver")]
    rows = [[_standing()], _courses(), [_ended()]]
    return dashboard(NAME, "Yearly limits", since="1y", refresh="5m", variables=variables, rows=rows)


def _standing() -> p.Json:
    columns = (
        '"limit_db" AS "Limit", "used" AS "Spent", "expected_used" AS "Expected", '
        '"forecast_low_db" AS "If calm", "forecast_db" AS "Forecast", "forecast_high_db" AS "If windy", '
        '"decibel_mwh" AS "MWh per dB", "days_to_stop" AS "Days to a stop", "unseen_s" AS "Assumed"'
    )
    formats: dict[str, p.Json] = dict.fromkeys(["Limit", "If calm", "Forecast", "If windy"], _LEVEL) | {
        "Spent": p.steps("text", (1, "red")) | _SHARE,
        "Expected": _SHARE,
        "Days to a stop": p.steps("orange") | {"decimals": 0},
        "Assumed": {"unit": "s"},
    }
    about = "The newest standing. MWh per dB is what a limit one decibel lower would cost."
    query = latest(columns, "year_budget", "receiver", "kind")
    return p.sorted_by("receiver", p.table("The year now", query, about, formats))


def _courses() -> list[p.Json]:
    def course(field: str) -> str:
        return select(f'last("{field}")', "year_budget", STEP, "receiver", "kind", then="fill(none)")

    expected = select('last("expected_used")', "year_budget", STEP, "kind", then="fill(none)")
    return [
        p.lines(
            "Budget spent",
            {_EACH: course("used"), "Expected, $tag_kind": expected},
            "The dashed course is that of the stated wind climate, if it used up the budget exactly.",
            dashed="Expected, $tag_kind",
            **_SHARE,
        ),
        p.lines("Forecast for the year's end", {_EACH: course("forecast_db")}, "In a usual wind.", **_LEVEL),
    ]


def _ended() -> p.Json:
    columns = (
        '"receiver", "kind", "rated_db" AS "Level", "limit_db" AS "Limit", "exceeded" AS "Exceeded", '
        '"unseen_s" AS "Assumed"'
    )
    formats: dict[str, p.Json] = {
        "Level": _LEVEL,
        "Limit": _LEVEL,
        "Exceeded": p.NONE_IS_GOOD,
        "Assumed": {"unit": "s"},
    }
    about = "Each stands at its 1 January, so the time range must reach back to that."
    return p.table("Years that have ended", select(columns, "year"), about, formats)
