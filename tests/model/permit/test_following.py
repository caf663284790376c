import numpy as np
import pytest

from model.permit.findings import Signals
from model.permit.following import Follower
from model.permit.watching import Watcher
from model.records.audit import FINDINGS
from tests.support.permits import MODES, at, permit_of, row

NAN = float("nan")
WINDY = row("hush", wind_from_ms=8)
NO = np.zeros(2, dtype=bool)


def run(permit, winds_ms, start="2025-01-10 23:00", mode=None, power_kw=900, yaws_deg=0, mast_ms=NAN):
    """T1's ceiling and finding in each cycle of 5 s. Without a `mode` it follows a minute late."""
    follower, watcher = Follower(permit, lead_s=70), Watcher(permit, np.full(2, 70.0))
    followed = watched = None
    ceilings, findings = [], []
    for n, (wind_ms, yaw_deg) in enumerate(np.broadcast(winds_ms, yaws_deg)):
        now_s, wind_t = at(start) + 5 * n, np.full(2, float(wind_ms))
        followed = follower.step(followed, now_s, wind_t, np.full(2, float(yaw_deg)), mast_ms)
        ceilings.append(permit.turbines.mode_name[0].get(followed.ceiling_t[0], "open"))
        mode_t = np.full(2, MODES[ceilings[max(n - 13, 0)] if mode is None else mode])
        signals = Signals(wind_t, np.full(2, float(power_kw)), np.full(2, NAN))
        watched = watcher.step(watched, now_s, followed, mode_t, signals, NO, NO)
        findings.append(FINDINGS[watched.finding_t[0]])
    return ceilings, findings, watched


def changes(names):
    """Each with its second."""
    return [(5 * n, name) for n, name in enumerate(names) if n == 0 or name != names[n - 1]]


def test_the_ceiling_falls_when_the_mean_reaches_the_edge_and_rises_when_it_has_left_it():
    ceilings, findings, _ = run(permit_of(WINDY), [6] * 120 + [10] * 120 + [6] * 120)
    # The mean is 8 m/s after 60 samples of 10, and under 8 after 61 of 6 again.
    assert changes(ceilings) == [(0, "open"), (5 * (119 + 60), "hush"), (5 * (239 + 61), "open")]
    assert set(findings) == {"free", "kept"}


def test_near_an_edge_the_ceiling_rises_after_one_averaging_time():
    ceilings, _, _ = run(permit_of(WINDY), [8] * 120 + [7.6, 8.2] * 65)
    assert changes(ceilings) == [(0, "hush"), (5 * 119 + 600, "open")]


def test_a_wind_that_no_longer_touches_the_row_leaves_it_after_half_that_time():
    ceilings, _, _ = run(permit_of(WINDY), [8] * 120 + [7.9] * 130)
    assert changes(ceilings) == [(0, "hush"), (5 * 119 + 300, "open")]


@pytest.mark.parametrize(
    ("start", "expected"), [("21:55", [(0, "open"), (230, "hush")]), ("05:55", [(0, "hush"), (300, "open")])]
)
def test_a_row_by_the_clock_is_in_place_when_it_begins_and_lifted_when_it_ends(start, expected):
    assert changes(run(permit_of(WINDY), [12] * 80, f"2025-01-10 {start}")[0]) == expected


def test_an_unknown_wind_takes_the_quietest_row_at_once():
    assert changes(run(permit_of(WINDY), [4] * 120 + [NAN] * 2 + [4] * 30)[0]) == [
        (0, "open"), (600, "hush"), (720, "open"),
    ]  # fmt: skip


def test_directions_are_averaged_across_north():
    permit = permit_of(row("hush", direction_from_deg=170, direction_to_deg=190))
    assert set(run(permit, 9, yaws_deg=[350, 10] * 20)[0]) == {"open"}


def test_a_mast_may_speak_for_all():
    permit = permit_of(WINDY, table={"reference": "M"}, masts=[{"name": "M", "low_m": 40, "high_m": 100}])
    assert run(permit, [4], mast_ms=9)[0] == ["hush"]
    assert run(permit, [9], mast_ms=4)[0] == ["open"]


def test_a_turbine_that_does_not_follow_is_in_breach_once_it_has_had_time_to_switch():
    _, findings, _ = run(permit_of(WINDY), [12] * 100, "2025-01-10 21:55", "open")
    assert changes(findings) == [(0, "free"), (370, "mode")]
    assert changes(run(permit_of(WINDY), [12] * 20, mode="open")[1]) == [(0, "unknown"), (70, "mode")]


@pytest.mark.parametrize(
    ("power_kw", "finding", "rated_in"), [(1200, "consistent", "hush"), (2000, "power", "")]
)
def test_without_a_mode_the_assumed_one_counts_as_long_as_the_power_fits(power_kw, finding, rated_in):
    permit = permit_of(WINDY, control={"operation": "monitor", "assumed_mode": "permitted"})
    _, findings, watched = run(permit, [12] * 20, mode="", power_kw=power_kw)
    assert (findings[-1], watched.assumed_t[0]) == (finding, MODES[rated_in])
