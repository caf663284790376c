"""The step where the limits follow the wind: each ten minutes are rated at their own wind."""

import json

from pytest import approx

from controller.decision.step import Controller
from model.records.snapshot import Reading, Snapshot
from model.site.site import Site
from tests.controller.decision.rig import at
from tests.support.wind_rules import DAY, NIGHT, TO_HUB, french_allowed_db, wind_data


def rated(winds_10m_ms, start, restart_at=None):
    """A minute for each wind, in steps of 10 s."""
    controller = Controller(Site.model_validate(wind_data(control={"operation": "monitor", "cycle_s": 10})))
    state, periods = controller.start(), []
    for step in range(6 * len(winds_10m_ms)):
        now_s, wind_ms = at(start) + 10 * step, winds_10m_ms[step // 6]
        if step == restart_at:
            state = controller.restore(json.loads(json.dumps(controller.save(state))))
        reading = Reading(sampled_s=now_s, mode="open", wind_ms=wind_ms * TO_HUB, power_kw=100, yaw_deg=200)
        state, decision = controller.step(state, Snapshot(now_s, (reading, reading)))
        periods += decision.periods
    return periods, controller.status(state)


def test_each_ten_minutes_have_the_limit_of_their_own_wind_and_period():
    (day, night), status = rated([5] * 10 + [8] * 10 + [4] * 9, "2025-03-04 21:50")
    assert (day.kind, night.kind, day.direction_deg) == ("day", "night", 200)
    assert (day.wind_ms, night.wind_ms) == approx((5, 8), abs=0.04)
    limits_db = [day.levels[0].limit_db, night.levels[0].limit_db, status.receivers[0].limit_db]
    wanted_db = [french_allowed_db(DAY, 5), french_allowed_db(NIGHT, 8), french_allowed_db(NIGHT, 4)]
    assert limits_db == approx(wanted_db, abs=0.1)


def test_the_wind_so_far_outlives_a_restart():
    (period,), _ = rated([4] * 5 + [8] * 6, "2025-03-04 23:00", restart_at=30)
    assert period.wind_ms == approx(6, abs=0.04)
