"""No period is exceeded, whatever the site, the wind and the second at which the service dies."""

import copy
import random
import time

import pytest

from controller.decision.budgets import Budgets
from controller.decision.planning.fixed_plans import fixed_plan, weibull_power_tm
from model.acoustics.farm import FarmAcoustics
from model.records.snapshot import Override
from model.site.site import Site
from tests.controller.decision.rig import Rig, at
from tests.support.sites import site_data


def random_type(draw):
    top_db, rated_kw = draw.uniform(102, 107), draw.uniform(2000, 5000)
    modes = [
        {
            "name": f"m{m}",
            "code": m,
            "lwa_db": [min(top_db - drop, top_db - cut) for drop in (14, 6, 0, draw.choice([0, 1]))],
            "power_kw": [0, 0.3 * rated_kw * 0.97**cut, 0.8 * rated_kw * 0.94**cut, rated_kw * 0.92**cut],
        }
        for m, cut in enumerate([0, *draw.sample([1, 2.5, 4, 6, 9], draw.randint(1, 4))])
    ]
    return {"rotor_diameter_m": 100, "stop_code": 99, "wind_ms": [3, 7, 10, 14], "modes": modes}


def random_site(draw):
    """Its fallback is the best fixed plan, and so leaves next to no reserve."""
    limits = [
        {"night_limit_db": 39},
        {"night_limit_db": 41, "night_prior_load_db": 36},
        {"night_limit_db": 45, "farm_limit_db": 38},
    ]
    data = site_data(
        rules={
            "corrections": {"use": draw.choice(["none", "raise_only", "full"]), "terms": ["directivity"]},
            "rounding": draw.choice(["none", "whole_db"]),
        },
        control={"cycle_s": draw.choice([10, 20, 30]), "min_dwell_s": draw.choice([0, 120, 600])},
        turbine_types={"a": random_type(draw), "b": random_type(draw)},
        turbines=[
            {"name": f"T{t}", "type": draw.choice("ab"), "x": 350 * t, "y": draw.uniform(-100, 100)}
            | {
                "hub_height_m": 100,
                "switch_s": draw.choice([0, 15, 60, 150]),
                "watchdog_s": draw.choice([30, 200]),
            }
            for t in range(draw.randint(1, 4))
        ],
        receivers=[
            {
                "name": f"R{r}",
                "x": draw.uniform(-200, 900),
                "y": draw.choice([-1, 1]) * draw.uniform(500, 700),
            }
            | {"height_m": 5}
            | draw.choice(limits)
            for r in range(draw.randint(1, 3))
        ],
    )
    budgets = Budgets(FarmAcoustics(Site.model_validate(data)))
    turbines = budgets.acoustics.turbines
    for t, mode in enumerate(fixed_plan(budgets, weibull_power_tm(turbines))):
        data["turbines"][t]["fallback_mode"] = turbines.mode_name[t][mode]
    return data


def hostile_wind(draw):
    def lure(rig, t):
        """Gentle until the turbine has been let loose, then the loudest."""
        return 10.0 if rig.turbines[t].mode != rig.turbines[t].fallback else 6.5

    late_s = draw.uniform(1200, 3500)
    return draw.choice(
        [
            lambda rig, t: 10.0,
            lure,
            lambda rig, t: draw.uniform(5, 14),
            lambda rig, t: 10.0 if rig.now_s % 3600 > late_s else 7.5,
        ]
    )


@pytest.mark.parametrize("seed", range(30))
def test_no_hour_is_exceeded_when_the_service_dies_at_a_random_second(seed):
    draw = random.Random(seed)
    rig = Rig(random_site(draw), "2025-03-04 21:50")
    wind, yaw = hostile_wind(draw), lambda rig, t: draw.choice([0.0, 90.0])
    # The turns of the hour are where the budget is thinnest.
    death_s = at("2025-03-04 22:00") + draw.choice([draw.randint(-200, 5000), draw.randint(3300, 3700)])
    rig.run(death_s, wind, yaw)
    assert all(status.fits for status in rig.statuses)
    rig.alive = False
    rig.run(death_s + draw.choice([15, 100, 700]), 10.0, 0.0)
    if draw.random() < 0.5:
        rig.restart()
    rig.run("2025-03-05 00:00", 10.0, 0.0)

    assert rig.share("2025-03-04 22:00") <= 1
    assert rig.share("2025-03-04 23:00") <= 1
    assert not any(level.exceeded for period in rig.periods for level in period.levels)


def with_any_timings(data, draw):
    """From the shortest to the longest that a site file may state. Short cycles get short periods."""
    cycle_s = draw.choice([2, 5, 15, 30, 30, 60, 200, 600])
    data["control"] |= {"cycle_s": cycle_s, "stale_after_s": draw.choice([cycle_s, 3 * cycle_s, 900, 5000])}
    data["control"]["watchdog_s"] = None
    for turbine in data["turbines"]:
        longest = cycle_s >= 30 and draw.random() < 0.2
        turbine["switch_s"] = draw.choice([0, 15, 60, 1800 if longest else 150])
        turbine["watchdog_s"] = draw.choice([cycle_s, 2 * cycle_s, 3600 if longest else cycle_s + 60])
    length_s = min(120 * cycle_s, 3600)
    start, end = (time.strftime("%H:%M", time.gmtime(23 * 3600 + side * length_s)) for side in (-1, 1))
    data["rules"]["night"] = {"from": start, "to": end}
    return length_s


def renamed(data, draw):
    data = copy.deepcopy(data)
    for entries in (data["turbines"], data["receivers"]):
        names = [entry["name"] + draw.choice(["", "x"]) for entry in entries]
        for entry, name in zip(entries, draw.sample(names, len(names)), strict=True):
            entry["name"] = name
    return data


def mishap(rig, draw, backups):
    """Something that happens to a farm, and breaks none of the guarantee's conditions."""
    t = draw.randrange(len(rig.turbines))
    turbine = rig.turbines[t]
    match draw.choice(["cut", "mute", "unreadable", "bats", "hold", "hold", "death", "rename", "restore"]):
        case "cut":
            turbine.cut = not turbine.cut
        case "mute":
            turbine.mute = not turbine.mute
        case "unreadable":
            turbine.reports = {} if turbine.reports else {"mode": None}
        case "bats":
            turbine.held = not turbine.held
            turbine.reports = {"external_stop": turbine.held}
        case "hold":
            mode = draw.choice(["stop", draw.choice(turbine.kind["modes"])["name"]])
            others = tuple(each for each in rig.overrides if each.turbine != rig.names[t])
            rig.overrides = (*others, Override(rig.names[t], mode, rig.now_s + 200 * rig.cycle_s, "Ada", ""))
        case "death":
            rig.alive = False
        case "rename":
            rig.restart(renamed(rig.data, draw))
        case "restore":
            rig.restore_backup(draw.choice(backups))


@pytest.mark.parametrize("seed", range(100, 140))
def test_no_mishap_within_the_conditions_exceeds_a_limit_or_bends_the_record(seed):
    draw = random.Random(seed)
    data = random_site(draw)
    length_s = with_any_timings(data, draw)
    dusk_s, cycle_s = at("2025-03-04 23:00") - length_s, data["control"]["cycle_s"]
    lead_s = max(4 * cycle_s + 2 * each["switch_s"] + each["watchdog_s"] for each in data["turbines"])
    rig = Rig(data, "2025-03-04 23:00")
    rig.now_s = dusk_s - lead_s - cycle_s
    for turbine in rig.turbines:
        turbine.sample_cycles = draw.choice([1, 1, 3])
    wind, yaw = hostile_wind(draw), draw.choice([0.0, 90.0])
    rig.run(dusk_s, wind, yaw)
    backups = [rig.saved()]
    for time_s in sorted(draw.uniform(dusk_s, dusk_s + 2 * length_s) for _ in range(draw.randint(3, 12))):
        rig.run(time_s, wind, yaw)
        backups.append(rig.saved())
        if not rig.alive:
            rig.restart()
        mishap(rig, draw, backups)
    rig.run(dusk_s + 2 * length_s, wind, yaw).restart().run(rig.now_s + cycle_s, wind, yaw)

    for start_s in (dusk_s, dusk_s + length_s):
        assert (rig.energy(start_s, length_s) <= rig.formulas.allowed).all()
    assert rig.starts_while_held == []
    # The record rests on samples, so it follows a wind that changes at random only where they are many.
    for period in rig.periods if cycle_s <= 30 else ():
        assert not period.complete or rig.shortfall_db(period) <= 0.1


def test_the_rig_notices_a_turbine_that_breaks_the_conditions():
    rig = Rig(site_data(), "2025-03-04 21:50").run("2025-03-04 22:50", 6.0)
    for turbine in rig.turbines:
        turbine.deaf = True
    rig.alive = False
    assert rig.run("2025-03-05 00:00").share("2025-03-04 23:00") > 1.5


def test_a_solver_without_time_still_leaves_a_safe_plan():
    data = site_data(
        control={"cycle_s": 30},
        turbines=[
            {"name": f"T{t}", "type": "mill", "x": 499000 + 250 * t, "y": 5799900, "hub_height_m": 100}
            | {"fallback_mode": "hush"}
            for t in range(12)
        ],
        receivers=[{"name": "north", "x": 500000, "y": 5800600, "height_m": 5, "night_limit_db": 42}],
    )
    rig = Rig(data, "2025-03-04 21:50", solve_limit_s=1e-9).run("2025-03-04 23:00")
    assert all(status.fits for status in rig.statuses)
    assert rig.share("2025-03-04 22:00") <= 1
