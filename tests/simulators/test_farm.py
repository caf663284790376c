import numpy as np
import pytest

from connectors.site_file.load import parse_site
from controller.decision.step import Controller
from model.acoustics.farm import FarmAcoustics
from model.arrays import to_db, to_energy
from model.errors import InputError
from model.records.recording import Recording
from model.site.site import Site
from simulators.example.built_in import EXAMPLE_PATH, example_text
from simulators.farm.defects import Defect
from simulators.farm.farm import Farm
from simulators.farm.schedule import Schedule
from simulators.farm.weather import RecordedWeather, SyntheticWeather, synthetic_recording
from tests.support.linked import REGISTERS, linked_data, linked_site
from tests.support.permits import row


def steady_farm(site=None, **options):
    """10 m/s, in which the recording has 1200 kW where the data sheet has 2400."""
    site = site or linked_site(502, REGISTERS)
    recording = Recording(0, 86400, *(np.full((1, 2), value) for value in (10.0, 1200.0, 90.0)))
    return Farm(site, RecordedWeather(site, recording), 0, keep_truth=True, **options)


def modes_at(farm, *times_s):
    return [farm.advance_to(time_s) or farm.turbines["T1"].mode for time_s in times_s]


def test_it_obeys_after_switch_s_and_gives_the_modes_share_of_power():
    farm = steady_farm(linked_site(502, REGISTERS, control={"watchdog_s": None}))
    first = farm.devices[0]
    assert farm.receive(first, "mode_command", 1.0, 10)
    assert farm.receive(first, "mode_command", 9.0, 40)
    assert not farm.receive(first, "mode_command", 5.0, 41)
    assert modes_at(farm, 69.9, 70) == ["open", "soft"]
    assert farm.signals(first, 0) == {
        "power_kw": 10 * 1200 * 2100 / 2400,
        "wind_ms": 1000,
        "yaw_deg": 900,
        "active_mode": 1,
    }
    assert modes_at(farm, 99.9, 100) == ["soft", "stop"]
    assert farm.signals(first, 0)["power_kw"] == 0


@pytest.mark.parametrize(("late", "due_s"), [(False, 110), (True, 170)])
def test_it_falls_back_when_the_count_stops_changing_and_resumes_its_command(late, due_s):
    farm = steady_farm(late_fallback=late)
    for time_s, count in [(20, 1.0), (50, 2.0), (80, 2.0), (100, 2.0)]:
        farm.receive(farm.devices[0], "heartbeat", count, time_s)
    assert modes_at(farm, due_s - 0.1, due_s) == ["open", "hush"]
    farm.receive(farm.devices[0], "mode_command", 1.0, 200)
    assert modes_at(farm, 300) == ["hush"]
    for count in (3.0, 4.0):
        farm.receive(farm.devices[0], "heartbeat", count, 240 + 20 * count)
    assert modes_at(farm, 359, 360) == ["hush", "soft"]


def test_under_monitor_the_watchdog_is_disarmed():
    assert modes_at(steady_farm(linked_site(502, REGISTERS, control={"operation": "monitor"})), 3600) == [
        "open"
    ]


def test_the_truth_weighs_each_mode_by_its_time_whatever_the_signals_say():
    farm = steady_farm()
    farm.inject("T1", Defect.ZERO_POWER)
    farm.advance_to(240)
    acoustics = FarmAcoustics(farm.site)
    loud_db, mixed_db = (farm.truth.levels_db(acoustics, "permit", 0, end_s) for end_s in (60, 240))
    # One minute at 105 dB and, after the watchdog, three at 97 dB.
    assert mixed_db - loud_db == pytest.approx(10 * np.log10((1 + 3 * 10**-0.8) / 4))


def test_a_mast_follows_the_power_law_and_a_microphone_hears_farm_and_background():
    maps = {
        "mast": {
            "signals": {
                f"wind_{at}_ms": {"table": "input", "address": n} for n, at in enumerate(("low", "high"))
            }
        },
        "meter": {"signals": {"laeq_db": {"table": "input", "address": 0}}},
    }
    data = linked_data(
        502,
        REGISTERS,
        control={"operation": "monitor"},
        signal_maps=maps,
        masts=[
            {
                "name": "M",
                "low_m": 50,
                "high_m": 100,
                "link": {"connection": "park", "map": "mast", "unit": 8},
            }
        ],
        microphones=[
            {"name": "ear", "receiver": "east", "link": {"connection": "park", "map": "meter", "unit": 9}}
        ],
    )
    farm = steady_farm(Site.model_validate(data))
    mast, ear = farm.devices[2:]
    assert farm.signals(mast, 0) == pytest.approx({"wind_low_ms": 8.706, "wind_high_ms": 10}, abs=1e-3)

    def heard_db():
        levels_db = [farm.signals(ear, 0)["laeq_db"] for _ in range(2000)]
        assert np.std(levels_db) == pytest.approx(1.5, abs=0.1)
        return to_db(to_energy(levels_db).mean())

    farm.advance_to(10)
    expected_db = farm.truth.levels_db(FarmAcoustics(farm.site), "expected", 0, 10)[1]
    assert heard_db() == pytest.approx(to_db(to_energy([expected_db, 32]).sum()), abs=0.15)
    farm.inject("park", Defect.EXTERNAL_STOP)
    assert heard_db() == pytest.approx(32, abs=0.15)


def test_invented_wind_is_seeded_and_has_its_mean():
    site = linked_site(502, REGISTERS)
    first, again, other = (SyntheticWeather(site, seed).at(1e9).wind_ms_t for seed in (1, 1, 2))
    assert list(first) == list(again) != list(other)
    wind_ms = synthetic_recording(site, 0, 365 * 86400, 6 * 3600).wind_ms_nt
    assert wind_ms.mean() == pytest.approx(7.5, abs=0.3)
    assert wind_ms.min() < 3 < 15 < wind_ms.max()


def test_a_schedule_starts_and_ends_its_faults():
    farm = steady_farm()
    schedule = Schedule.parse(farm, ["T1=dead@10-20", "park=slow@15"])
    seen = [
        farm.advance_to(at_s) or schedule.apply() or farm.defects(farm.devices[0]) for at_s in (5, 10, 15, 20)
    ]
    assert seen == [set(), {"dead"}, {"dead", "slow"}, {"slow"}]
    for text in ("T1", "T1=tired", "T9=dead", "T1=off", "T1=dead@20-10"):
        with pytest.raises(InputError):
            Schedule.parse(farm, [text])


def test_the_built_in_farm_can_be_enforced_and_needs_to_be():
    site = parse_site(example_text(1234, 5678), EXAMPLE_PATH)
    assert (site.connections["park"].port, site.http.port, site.control.operation) == (1234, 5678, "enforce")
    acoustics = Controller(site).acoustics
    full_db = to_db(acoustics.loudest_tmr("permit")[:, 0].sum(axis=0))
    assert (full_db - [c.limit_db for c in site.standard.criteria() if c.enforced]).max() > 1


def test_a_farm_may_keep_its_permit_by_itself():
    data = linked_data(502, REGISTERS)
    data["rules"]["mode_table"] = {"file": "plan.csv"}
    rows = [row("hush", time_from="01:10", time_to="01:20", wind_from_ms=9)]
    with pytest.raises(InputError, match="under enforce"):
        steady_farm(Site.model_validate(data).with_table_rows(rows)).follow_permit()
    data["control"]["operation"] = "monitor"
    farm = steady_farm(Site.model_validate(data).with_table_rows(rows))
    farm.follow_permit()
    # Its time 0 is 01:00 in Berlin, and a turbine takes a minute to switch.
    modes = modes_at(farm, *range(0, 1500, 5))
    assert (modes.index("hush") * 5, modes.count("hush") * 5) == (595, 665)
