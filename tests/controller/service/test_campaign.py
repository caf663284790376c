"""The campaign and the maintenance job in the real service, against the simulated farm."""

import asyncio
from types import SimpleNamespace

import numpy as np
import pytest

from connectors.journal.writer import Journal
from controller.service import campaign
from controller.service.jobs.maintenance import clear_if_disabled, run_maintenance
from controller.studies.measurement.emission import Request, measure_emission
from controller.studies.measurement.receiver import measure_receiver
from controller.studies.measurement.sources import Sources
from model.measurement.assessment import Selection
from model.records.interval import Interval, SensorInterval, TurbineInterval
from model.records.snapshot import Override
from model.records.sound_log import SoundLog
from model.site.site import Site
from simulators.farm.defects import Defect
from simulators.farm.weather import Conditions
from tests.support.records import cycle, site_version
from tests.support.rig import REGISTERS, Rig, live_site_data
from tests.support.synthetic_sound import sound_log, steady_wind, with_stops, write_sound
from tests.support.wind_rules import wind_data


def site_with(bounds=None, **changes):
    data = live_site_data(
        control={"cycle_s": 30, "stale_after_s": 90, "watchdog_s": 120, "frozen_after_s": 1e6},
        microphones=[
            {"name": "M1", "receiver": "north", "link": {"connection": "park", "map": "meter", "unit": 9}}
        ],
        signal_maps={"meter": {"signals": {"laeq_db": REGISTERS["wind_ms"]}}},
        **changes,
    )
    if bounds is not None:
        nights = {"microphone": "M1", "first_night": "2026-01-10", "last_night": "2026-01-11", "pause_s": 900}
        data["measurement"] = {"campaign": nights | bounds}
    return data


def rig_in(folder, bounds, start="2026-01-10T21:50", wind_ms=8.0, data=None):
    both = np.ones(2)
    weather = Conditions(
        wind_ms * both, np.interp(wind_ms, [3, 7, 10], [0, 900, 2400]) * both, 180 * both, both, both, 0.2
    )
    steady = SimpleNamespace(at=lambda _: weather)
    return Rig(
        folder,
        data or site_with(bounds),
        start=start,
        weather=lambda _: steady,
        tasks={"campaign": campaign.run},
    )


async def hooked(rig):
    async with asyncio.timeout(30):
        while not rig.service.runner.hooks:  # noqa: ASYNC110
            await asyncio.sleep(0.01)


def stops(rig):
    return [
        span
        for span in rig.journal.overrides()
        if span.override.turbine == "T1" and span.override.by == "campaign"
    ]


async def test_the_farm_stops_until_its_bin_has_background_and_the_journal_yields_the_measurement(tmp_path):
    async with rig_in(tmp_path, {"stops_per_night": 12}) as rig:
        await hooked(rig)
        await rig.run(2.5 * 3600)
        assert [span.end_s for span in stops(rig)] == [
            rig.at(f"2026-01-10T{end}") for end in ("22:20", "22:50", "23:20")
        ]
        assert all(span.end_s - span.start_s <= 13 * 60 for span in stops(rig))
        assert "8 m/s" in stops(rig)[0].override.reason
        assert "stop" not in [turbine.mode for turbine in rig.service.status.turbines]
    outcome = measure_receiver(rig.site, "north", (), Sources(data_dir=rig.data_dir), Selection(), print)
    [one] = outcome.result["bins"][:1]
    assert (one["wind_ms"], one["background_s"]) == (8, 1800)
    assert one["status"] in ("clear", "starred")
    assert outcome.result["deviation_db"] == pytest.approx(0, abs=3), "the simulator adds the corrections"

    # A ground board 180.3 m from the hub, where 55 dB are 105.1 dB of sound power.
    time_s_n = rig.at("2026-01-10T22:00") + 10.0 * np.arange(360)
    stood_n = np.any(
        [(time_s_n >= span.start_s + 60) & (time_s_n < span.end_s + 60) for span in stops(rig)], axis=0
    )
    board = write_sound(tmp_path / "board.csv", SoundLog(time_s_n, 10, np.where(stood_n, 30.0, 55.0)))
    request = Request("T1")
    [one] = measure_emission(rig.site, request, [board], Sources(data_dir=rig.data_dir), print).result["bins"]
    assert (one["wind_ms"], one["status"], one["lwa_db"]) == (8, "clear", pytest.approx(105.1, abs=0.2))


async def test_under_the_french_rule_it_fills_the_classes_by_day_too(tmp_path):
    bounds = {"by_day": True, "stops_per_night": 12, "pause_s": 60}
    data = site_with(bounds, rules={"standard": "france", "france": {"least_samples": 2}})
    data["receivers"] = wind_data()["receivers"]
    data["signal_maps"]["meter"]["signals"]["l50_db"] = REGISTERS["yaw_deg"]
    async with rig_in(tmp_path, bounds, "2026-01-11T06:10", data=data) as rig:
        await hooked(rig)
        await rig.run(2 * 3600)
        ends = [rig.at(f"2026-01-11T{end}") for end in ("06:30", "06:50", "07:10", "07:30")]
        assert [span.end_s for span in stops(rig)] == ends
        # 8 m/s at 100 m are 5.6 m/s at 10 m.
        assert "at 6 m/s" in stops(rig)[0].override.reason
    result = measure_receiver(
        rig.site, "north", (), Sources(data_dir=rig.data_dir), Selection(), print
    ).result
    assert [(curve["period"], 6 in curve["wind_ms"]) for curve in result["curves"]] == [
        ("night", True),
        ("day", True),
    ]


@pytest.mark.parametrize("bound", ["stops_per_night", "stops_in_all"])
async def test_its_bounds_outlive_a_restart(tmp_path, bound):
    async with rig_in(tmp_path, {bound: 1}, "2026-01-10T22:00") as rig:
        await hooked(rig)
        await rig.run(750)
        await rig.stop_service()
        await rig.start_service()
        await hooked(rig)
        await rig.run(3000)
        assert len({span.override.until_s for span in stops(rig)}) == 1
        assert "stop" not in [turbine.mode for turbine in rig.service.status.turbines]


@pytest.mark.parametrize(
    ("start", "wind_ms"),
    [
        ("2026-01-10T12:00", 8),
        ("2026-01-09T23:00", 8),
        ("2026-01-12T23:00", 8),
        ("2026-01-11T05:50", 8),
        ("2026-01-10T23:00", 4),
    ],
)
async def test_no_stop_is_made_outside_its_nights_and_winds(tmp_path, start, wind_ms):
    async with rig_in(tmp_path, {}, start, wind_ms) as rig:
        await hooked(rig)
        await rig.run(660)
        assert stops(rig) == []


async def test_a_failing_microphone_or_a_persons_override_ends_the_stop(tmp_path):
    async with rig_in(tmp_path, {"pause_s": 60}, "2026-01-10T22:05") as rig:
        await hooked(rig)
        await rig.run(360)
        rig.farm.inject("M1", Defect.MISSING)
        await rig.run(1500)
        [stop] = stops(rig)
        assert stop.end_s < rig.at("2026-01-10T22:14")

        rig.farm.repair("M1", Defect.MISSING)
        rig.service.add_override(Override("T2", "hush", rig.clock.now() + 7200, "Ada", "a test run"))
        await rig.run(900)
        assert len(stops(rig)) == 1


def journal_a_month(data_dir, site):
    """From its 25th day the farm is 3 dB louder."""
    rng = np.random.default_rng(2)
    recording = with_stops(steady_wind(site, 30, rng, "2025-12-11T12:00"), rng)
    log = sound_log(site, recording, "north", rng, 3.0 * (np.arange(30 * 144) >= 24 * 144)[:, None])
    with Journal(data_dir, durable=False) as journal:
        records = [site_version(recording.start_s), cycle(recording.start_s)]
        for n, start_s in enumerate(recording.time_s_n.tolist()):
            signals = zip(recording.wind_ms_nt[n].tolist(), recording.power_kw_nt[n].tolist(), strict=True)
            turbines = tuple(
                TurbineInterval(f"T{t}", wind_ms, power_kw, None, 180.0, {"open": 600}, {}, 0, 0, 0, 0, 0)
                for t, (wind_ms, power_kw) in enumerate(signals, 1)
            )
            sensors = (SensorInterval("M1", "microphone", 600, {"laeq_db": float(log.laeq_db_n[n])}),)
            records.append(Interval(start_s, start_s + 600, 600, 0, 600, None, turbines, (), sensors))
        journal.append(*records)


async def test_the_maintenance_job_raises_alarms_with_their_evidence(tmp_path):
    periodic = [{"name": "Acceptance at north", "last": "2023-01-01", "every_months": 36}]
    data = site_with(maintenance={"periodic": periodic})
    journal_a_month(tmp_path / "data", Site.model_validate(data))
    async with Rig(tmp_path, data, start="2026-01-10T12:00", tasks={"off": clear_if_disabled}) as rig:
        await rig.run(60)
        await run_maintenance(rig.service)
        await rig.run(30)
        found = {("louder", "north"), ("measurement_due", "Acceptance at north")}
        assert found <= rig.alarms()
        [louder] = [
            one for one in rig.journal.last_note("maintenance").body["findings"] if one["kind"] == "louder"
        ]
        assert (louder["since"], louder["evidence"]["rise_db"]) == ("2026-01-04", pytest.approx(3, abs=0.5))

        await rig.stop_service()
        await rig.start_service()
        await rig.run(30)
        assert found <= rig.alarms()

        await rig.reload(data | {"maintenance": {"enabled": False}})
        await rig.run(120)
        assert not found & rig.alarms()
