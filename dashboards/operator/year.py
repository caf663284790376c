"""The page's card on the yearly limits."""

from dashboards.operator.sentences import Colour, Json, Titles
from dashboards.reports.year import forecast_text
from model.records.year import YEAR_KINDS, YearBudget, YearStanding
from model.site.site import Site

# What the receivers' card calls the level that it shows: the first at night, the last by day.
_SHOWN = YEAR_KINDS | {"year_night": "nights", "year_day": "days"}


def year_view(site: Site, standing: YearStanding, night: bool, words: Titles) -> Json:
    steers = site.control.steers_by_budget
    change = standing.wind_factor - 1
    wind = f"{words.percent(abs(change), 0)} {'more' if change > 0 else 'less'} wind than the climate says"
    kinds = [budget.kind for budget in standing.budgets]
    limited = [budget for budget in standing.budgets if budget.used is not None]
    return {
        "title": f"The year {words.date(standing.start_s)[:4]}",
        "shown": _SHOWN[kinds[0] if night else kinds[-1]],
        "outlook": f"Expecting {wind}" if abs(change) >= 0.005 else "Expecting the climate's wind",
        "note": f"The forecast is {'under' if steers else 'without'} noise control. Its range is for a rest "
        "of the year as calm or as windy as one in ten.",
        "levels": [
            {
                "title": YEAR_KINDS[kind],
                "rows": [_row(site, budget, words) for budget in limited if budget.kind == kind],
            }
            for kind in dict.fromkeys(budget.kind for budget in limited)
        ],
    }


def _row(site: Site, budget: YearBudget, words: Titles) -> Json:
    tone, remark = _standing(budget, words)
    cost = f"{words.number(budget.decibel_mwh, 0)} MWh"
    if site.tariff and budget.decibel_money is not None:
        cost = f"{words.number(budget.decibel_money, 0)} {site.tariff.currency}"
    return {
        "name": budget.receiver,
        "title": words.receiver(budget.receiver),
        "used": budget.used,
        "expected_used": budget.expected_used,
        "limit_db": budget.limit_db,
        "forecast": forecast_text(budget, words),
        "cost": cost,
        "tone": tone,
        "remark": remark,
    }


def _standing(budget: YearBudget, words: Titles) -> tuple[Colour, str]:
    if budget.exceeded:
        return "bad", "The year is over its limit."
    if budget.stop_s is not None:
        return "warn", f"If the year stays windy, a stop is needed from about {words.date(budget.stop_s)}."
    if round(budget.forecast_db or 0, 1) > (budget.limit_db or 0) + 0.05:
        return "warn", "Heading over its limit."
    return "down" if budget.decibel_mwh >= 0.5 else "good", ""
