import itertools
import random

import numpy as np
import pytest

from model.site.mode_table import TableRow
from tests.support.permits import at, permit_of, row
from tests.support.sites import site_data

NAN = float("nan")
LOUDNESS = ["stop", "hush", "soft", "open", None]


def asked(permit, when="2025-01-10 23:00", wind_ms=8, yaw_deg=0):
    """Each turbine's ceiling by name; None where it has none."""
    winds, yaws = (np.broadcast_to(np.array(each, float), (1, 2)) for each in (wind_ms, yaw_deg))
    mode_t = permit.ceiling(np.array([at(when)]), *permit.table_wind(winds, yaws)).mode[0]
    return [names.get(mode) for names, mode in zip(permit.turbines.mode_name, mode_t, strict=True)]


@pytest.mark.parametrize(
    ("conditions", "inside", "outside"),
    [
        ({}, ["01-10 22:00", "01-10 05:59"], ["01-10 21:59", "01-10 06:00"]),
        ({"time_from": "19:30", "time_to": "01:00"}, ["07-10 19:30", "07-10 00:59"], ["07-10 01:00"]),
        ({"time_from": "20:00"}, ["01-10 23:59"], ["01-10 00:00", "01-10 19:59"]),
        ({"time_to": "07:00"}, ["01-10 00:00", "03-30 06:59"], ["01-10 23:59", "03-30 07:00"]),
        ({"time_from": "00:00", "time_to": "24:00"}, ["01-10 00:00", "01-10 12:00"], []),
        ({"date_from": "04-01", "date_to": "10-31"}, ["04-01 00:00", "10-31 23:59"], ["03-31 23:59"]),
        ({"date_from": "11-01", "date_to": "02-29"}, ["12-31 23:00", "02-28 23:00"], ["03-01 00:00"]),
        ({"date_to": "2025-06-30"}, ["06-30 23:59"], ["07-01 00:00"]),
        ({"date_from": "2024-06-01", "date_to": "2024-12-31"}, [], ["06-30 23:00"]),
    ],
)
def test_a_row_holds_by_the_sites_clock(conditions, inside, outside):
    permit = permit_of(row("hush", **conditions))
    found = [asked(permit, f"2025-{when}")[0] for when in inside + outside]
    assert found == ["hush"] * len(inside) + [None] * len(outside)


def test_the_lower_end_is_included_and_a_sector_crosses_north():
    permit = permit_of(row("soft", wind_from_ms=6, wind_to_ms=9, direction_from_deg=330, direction_to_deg=30))
    assert asked(permit, wind_ms=[6, 9]) == asked(permit, yaw_deg=[330, 30]) == ["soft", None]
    assert asked(permit, yaw_deg=[360, -31]) == ["soft", None]


def test_the_quietest_row_counts_and_the_nights_ceiling_still_applies():
    turbines = site_data()["turbines"]
    turbines[1]["loudest_night_mode"] = "hush"
    rows = (
        row("open"),
        row("soft", time_from="20:00", time_to="23:30"),
        TableRow({"T1": "stop"}, wind_from_ms=12),
    )
    permit = permit_of(*rows, turbines=turbines)
    assert asked(permit) == ["soft", "hush"]
    assert asked(permit, "2025-01-10 21:00") == ["soft", "soft"]
    assert asked(permit, wind_ms=12) == asked(permit, wind_ms=NAN) == ["stop", "hush"]


def test_the_wind_is_standardised_and_a_reference_turbine_speaks_for_all():
    # 8 m/s at 100 m are 8 × ln(200) / ln(2000) = 5.577 m/s at 10 m.
    turbines = site_data()["turbines"]
    turbines[1]["yaw_offset_deg"] = 20
    permit = permit_of(
        row("hush", wind_from_ms=5.57, wind_to_ms=5.58, direction_from_deg=5, direction_to_deg=15),
        table={"wind": "standardised_10m", "reference": "T2"},
        turbines=turbines,
    )
    assert asked(permit, wind_ms=[3, 8], yaw_deg=[180, 350]) == ["hush", "hush"]
    assert asked(permit, wind_ms=[8, 3], yaw_deg=[180, 350]) == [None, None]


def by_hand(rows, wind_ms, direction_deg):
    """The place in LOUDNESS of the quietest row that applies, found row by row."""
    found = [4]
    for each in rows:
        width = (each.direction_to_deg - each.direction_from_deg) % 360 or 360
        misses_wind = wind_ms < each.wind_from_ms or wind_ms >= each.wind_to_ms
        if not (misses_wind or (direction_deg - each.direction_from_deg) % 360 >= width):
            found.append(LOUDNESS.index(each.modes["T1"]))
    return min(found)


@pytest.mark.parametrize("seed", range(8))
def test_lookup_and_tolerance_agree_with_a_search_row_by_row(seed):
    draw = random.Random(seed)
    rows = [
        row(
            draw.choice(LOUDNESS[:4]),
            wind_from_ms=(low := draw.randrange(20) / 2),
            wind_to_ms=low + draw.randrange(1, 12) / 2,
            direction_from_deg=draw.randrange(0, 360, 5),
            direction_to_deg=draw.randrange(0, 361, 5),
        )
        for _ in range(draw.randrange(1, 12))
    ]
    permit = permit_of(*rows)
    winds = [NAN if draw.random() < 0.1 else draw.randrange(60) / 4 for _ in range(150)]
    yaws = [NAN if draw.random() < 0.1 else draw.randrange(144) * 2.5 for _ in winds]
    wind_nt, yaw_nt = (np.tile(np.array(each)[:, None], 2) for each in (winds, yaws))
    time_s = np.full(len(winds), at("2025-01-10 23:00"))
    exact = permit.rank(permit.ceiling(time_s, wind_nt, yaw_nt).mode)
    tolerated = permit.rank(permit.tolerated(time_s, wind_nt, yaw_nt, np.ones_like(wind_nt)))
    for n, (wind, yaw) in enumerate(zip(winds, yaws, strict=True)):
        near = itertools.product(np.maximum(wind + np.arange(-2, 3) / 4, 0), yaw + np.arange(-4, 5) * 2.5)
        assert exact[n, 0] == by_hand(rows, wind, yaw)
        assert tolerated[n, 0] == max(by_hand(rows, *each) for each in near)
