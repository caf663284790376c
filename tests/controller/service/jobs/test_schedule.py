from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from controller.service.jobs.schedule import Job, due, each_day


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London", "America/Havana"])
@pytest.mark.parametrize("minute", [0, 30, 90, 150, 1410])
def test_a_job_falls_due_on_each_day_of_the_year(zone, minute):
    zone = ZoneInfo(zone)
    start_s, end_s = (datetime(year, 1, 1, tzinfo=zone).timestamp() for year in (2026, 2027))
    slots, next_s = due(Job("job", minute, each_day(zone), None, make_up_days=366), zone, start_s, end_s - 1)
    assert slots == [str(date(2026, 1, 1) + timedelta(days)) for days in range(365)]
    assert next_s == end_s + 60 * minute
