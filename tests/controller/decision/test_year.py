"""Hostile years. The truth is rated from the formulas."""

import numpy as np
import pytest

from controller.decision.step import Controller
from model.errors import SiteError
from model.site.site import Site
from tests.controller.decision.rig import at
from tests.controller.decision.year_rig import CYCLE_S, DAY_S, RULES, Farm, hostile_year, yearly
from tests.support.yearly import YearFormulas


@pytest.mark.parametrize("seed", [0, 3])
def test_no_whole_hostile_year_is_exceeded(seed):
    farm = hostile_year(seed)
    assert 0 <= farm.margin_db() < 2
    assert [period.exceeded for period in farm.periods if period.start_s == at("2025-01-01")] == [False] * 2


@pytest.mark.parametrize("seed", range(6))
def test_no_hostile_end_of_a_year_is_exceeded(seed):
    """A climate that promises calm, a storm to the end, and an outage of repair_days at any moment."""
    rng = np.random.default_rng(seed)
    rule, fallback = list(RULES)[seed % 2], ["hush", "soft", "open"][seed % 3]
    farm = Farm(yearly(rule, weibull=(rng.uniform(2, 5), 2), fallback=fallback, repair_days=1), "2025-12-20")
    storm_s = farm.now_s + rng.uniform(0, 4) * DAY_S
    dies_s = farm.now_s + DAY_S * (10.9 if seed == 5 else rng.uniform(1, 11))

    def wind(time_s):
        return 15.0 if time_s > storm_s else float(rng.uniform(3, 11))

    farm.run(dies_s, wind).run(dies_s + DAY_S - CYCLE_S, wind, alive=False)
    farm.restart().run("2026-01-01 02:00", wind)
    assert 0 <= farm.margin_db() < 2
    assert {period.kind for period in farm.periods} == (
        {"year_night", "year_day"} if rule == "lsv" else {"lnight", "lden"}
    )
    assert not any(level.exceeded for period in farm.periods for level in period.levels)
    assert not any(period.complete for period in farm.periods)


def test_an_outage_beyond_repair_days_can_lose_the_year_and_the_record_says_so():
    farm = Farm(yearly("netherlands", fallback="open", repair_days=0.5), "2025-12-26").run("2025-12-27", 15.0)
    farm.run("2026-01-01", 15.0, alive=False).restart().run("2026-01-01 01:00", 15.0)
    assert farm.margin_db() < -1
    assert any(level.exceeded for period in farm.periods for level in period.levels)


def test_a_second_outage_finds_no_reserve_and_an_alarm_has_said_so():
    farm = Farm(yearly("netherlands", fallback="open", repair_days=1), "2025-12-24").run("2025-12-29", 15.0)
    farm.run("2025-12-29 23:50", 15.0, alive=False).restart().run("2025-12-30 02:00", 15.0)
    assert "limit_at_risk" in {kind for kind, _ in farm.state.board}
    assert set(farm.trace.tail(2)["mode"]) == {"stop"}
    farm.run("2025-12-31 01:50", 15.0, alive=False).restart().run("2026-01-01 01:00", 15.0)
    assert farm.margin_db() < 0
    assert any(period.exceeded for period in farm.periods)


def test_calm_nights_pay_for_a_loud_one():
    farm = Farm(yearly("lsv", weibull=(3, 2)), "2025-12-24").run("2025-12-31 18:00", 2.0)
    farm.run("2026-01-01", 15.0)
    last = farm.trace.tail(2 * 24)
    assert set(last["mode"]) == {"open"}
    assert YearFormulas(farm.data).margin_db(last) < -3
    assert farm.margin_db() > 0


def test_a_stop_is_announced_weeks_ahead_and_the_new_year_starts_afresh():
    farm = Farm(yearly("lsv", weibull=(13, 3), lower_db=2), "2025-10-01").run("2025-10-01 02:00", 12.0)
    assert [alarm.subject for alarm in farm.alarms if alarm.kind == "stop_ahead"] == ["north"]
    assert min(budget.stop_s or np.inf for budget in farm.standing.budgets) > at("2025-10-22")

    farm = Farm(yearly("lsv"), "2025-12-30").run("2026-01-01 03:00", 15.0)
    assert "stop" in set(farm.trace["mode"])
    assert "stop" not in set(farm.trace.tail(2)["mode"])
    assert (farm.standing.start_s, farm.standing.complete) == (at("2026-01-01"), True)
    assert farm.standing.budgets[0].used < 0.005


def test_the_unseen_part_counts_at_the_limit_and_a_changed_site_file_keeps_what_is_spent_and_learnt():
    farm = Farm(yearly("netherlands"), "2025-07-02 12:00").run("2025-07-04 12:00", 0.0)
    before = farm.standing
    assert [budget.used for budget in before.budgets] == pytest.approx([0.5] * 4, abs=0.002)
    learnt = farm.state.year.learnt

    farm.restart(yearly("netherlands", lower_db=1))
    assert farm.state.year.learnt.wind_s == learnt.wind_s > 1.9 * DAY_S
    farm.run("2025-07-04 12:10", 0.0)
    assert [budget.used for budget in farm.standing.budgets] == pytest.approx([0.5 * 10**0.1] * 4, abs=0.003)
    assert farm.standing.wind_factor < 1


def test_a_fallback_that_would_use_up_a_year_during_a_repair_is_refused():
    with pytest.raises(SiteError, match=r"during control\.repair_days"):
        Controller(Site.model_validate(yearly("lsv", fallback="open", repair_days=300)))
