"""Tonight: is it safe, and why is a turbine turned down?"""

from dashboards.grafana import panels as p
from dashboards.grafana.layout import any_of, dashboard, one_site
from dashboards.grafana.queries import STEP, direction_mean, energy_mean, farm_total, latest, select

NAME = "live"


def build() -> p.Json:
    variables = [one_site(), any_of("receiver"), any_of("turbine")]
    rows = [_verdict(), _present(), _levels(), [_modes()], _conditions()]
    return dashboard(NAME, "Live night", since="12h", refresh="30s", variables=variables, rows=rows)


def _verdict() -> list[p.Json]:
    def last(title: str, field: str, about: str, settings: p.Json) -> p.Json:
        return p.current(p.stat(title, select(f'last("{field}")', "service"), about, **settings))

    return [
        last("Worst case", "fits", "Whether the guarantee's sum fits every budget.", p.GUARANTEE),
        last("Operation", "enforce", "Under monitoring no command is sent and nothing is held.", p.OPERATION),
        last("Alarms", "alarms", "Active alarms, acknowledged or not.", p.NONE_IS_BEST),
        last("Stale turbines", "stale_turbines", "Turbines without fresh data.", p.NONE_IS_BEST),
    ]


def _present() -> list[p.Json]:
    columns = (
        '"mode" AS "Mode", "commanded" AS "Commanded", "reason" AS "Reason", '
        '"binding_receiver" AS "For", "loss_kw" AS "Given up"'
    )
    budgets = p.gauges(
        "Budget spent",
        {"$tag_receiver": select('last("budget_used")', "receiver", "receiver")},
        "The share of the present rating period's sound energy that is spent. There is none by day.",
        **p.steps("green", (1, "red")),
        unit=p.SHARE,
        max=1,
        decimals=0,
    )
    turbines = p.table(
        "Turbines",
        latest(columns, "turbine", "turbine"),
        "Each turbine's mode, and the receiver for which it is turned down.",
        {"Given up": {"unit": p.KW, "decimals": 0}},
    )
    return [p.current(budgets), p.current(p.sorted_by("turbine", turbines))]


def _levels() -> list[p.Json]:
    return [
        p.lines(
            "Level by the permit's method",
            {
                "$tag_receiver": energy_mean("permit_db", "receiver", "receiver"),
                "$tag_receiver limit": select('min("limit_db")', "receiver", STEP, "receiver"),
            },
            "Energy means. The limit holds for the mean of a rating period, so a minute may lie above it.",
            dashed="$tag_receiver limit",
            unit=p.DB,
            decimals=1,
        ),
        p.lines(
            "Expected and measured level",
            {
                "$tag_receiver expected": energy_mean("expected_db", "receiver", "receiver"),
                "$tag_microphone measured": energy_mean("laeq_db", "microphone", "microphone"),
            },
            "Energy means. A microphone also hears wind, rain and traffic, which no prediction holds.",
            dashed="$tag_receiver expected",
            unit=p.DB,
            decimals=1,
        ),
    ]


def _modes() -> p.Json:
    modes = {"$tag_turbine": select('last("mode")', "turbine", STEP, "turbine")}
    return p.modes(
        "Modes", modes, "The mode that each turbine reported. A stop is dark red, and a gap is no data."
    )


def _conditions() -> list[p.Json]:
    return [
        p.lines(
            "Power",
            {"Output": farm_total("power_kw"), "Given up": farm_total("loss_kw")},
            "Summed over the chosen turbines.",
            unit=p.KW,
        ),
        p.lines(
            "Wind",
            {"Mean": select('mean("wind_ms")', "turbine", STEP)},
            "The mean of the chosen turbines' anemometers.",
            unit="velocityms",
            min=0,
        ),
        p.dots(
            "Direction",
            {"Mean": direction_mean("yaw_deg", "turbine")},
            "The vector mean of the yaw, as the turbines report it.",
            unit="degree",
            min=0,
            max=360,
        ),
    ]
