"""The soak can tell a kept limit from a broken one."""

from benchmarks.soak_night import Night
from simulators.farm.defects import Defect
from simulators.farm.schedule import Episode, Schedule

SEED = 0
"""A windy night with the longest cycle, and so a quick one."""


def test_faults_within_the_conditions_exceed_no_hour():
    night = Night(seed=SEED)
    hours = night.run()
    assert night.starts_while_held == 0
    assert max(hour.shortfall_db for hour in hours) <= 0.1
    assert not any(hour.broken_by or hour.stopped for hour in hours)
    assert max(hour.excess_db for hour in hours) <= 0


def test_a_farm_stuck_in_its_loudest_mode_is_exceeded_recorded_and_alarmed():
    night = Night(seed=SEED)
    night.schedule = Schedule(night.farm, [Episode("park", Defect.STUCK, 0, float("inf"))])
    night.deaths = []
    exceeded = [hour for hour in night.run() if hour.excess_db > 0.2]
    assert exceeded
    assert all(hour.broken_by == ("stuck",) and hour.recorded and hour.alarmed for hour in exceeded)
