import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from connectors.tables.sound_log import read_sound
from controller.cli.measure import app
from model.errors import InputError
from model.records.sound_log import SoundLog
from model.site.table_format import TableFormat
from tests.support.recordings import START, START_S, gliding, noise, rotor_speeds_rpm, sine, swell, write
from tests.support.sites import make_site, site_data, write_site
from tests.support.synthetic_sound import write_sound

RATE = 4000


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def measure(line, status=0):
    result = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return json.loads(result.stdout)


def test_levels_and_a_log_that_the_other_commands_read():
    # 0.02 Pa at 1 kHz is 60 dB, and a full scale of 114 dB is 10.02 Pa.
    write("a.flac", 0.02 / 10.024 * np.sqrt(2) * sine(1000, 40, RATE), RATE, "PCM_24")
    found = measure(
        "audio a.flac --start 2026-03-14T22:59:40+01:00 --full-scale-db 114 --log log.csv --out a.html"
    )
    assert [(one["start"], one["flags"], one["modulation_db"]) for one in found["intervals"]] == [
        ("2026-03-14T21:50:00+00:00", ["gap"], None), (START, ["gap"], None),
    ]  # fmt: skip
    first = found["intervals"][0]
    assert [first["laeq_db"], first["la90_db"], first["tones"][0]["frequency_hz"]] == pytest.approx(
        [60, 60, 1000], abs=0.02
    )
    log = read_sound([Path("log.csv")], TableFormat()).log
    assert (log.time_s_n - START_S).tolist() == [-20, -10, 0, 10]
    assert [*log.laeq_db_n, *log.bands_db_nb[:, log.bands_hz.index(1000)]] == pytest.approx(
        [60] * 8, abs=0.02
    )
    assert measure("low-frequency log.csv")["audible"] is False
    assert "data:image/png" in Path("a.html").read_text()


def test_a_calibrator_sets_the_scale():
    handling = 0.1 * noise(2, RATE)
    write("tone.wav", np.concatenate([handling, 0.5 * sine(251, 5, RATE), handling]), RATE, "PCM_16")
    write("a.wav", 0.005 * sine(1000, 5, RATE), RATE)
    found = measure(f"audio a.wav --start {START} --calibration tone.wav --calibrator-db 114")
    assert found["intervals"][0]["laeq_db"] == pytest.approx(74, abs=0.02)
    write("tone.wav", handling, RATE)
    with pytest.raises(InputError, match="holds no steady tone"):
        measure(f"audio a.wav --start {START} --calibration tone.wav")


def test_without_a_calibration_there_are_no_levels_and_a_meters_log_gives_the_same_modulation():
    write("a.wav", 0.02 * swell(6, 0.7, 310, RATE) * sine(250, 310, RATE), RATE)
    (heard,) = measure(f"audio a.wav --start {START}")["intervals"]
    assert (heard["laeq_db"], heard["la90_db"], heard["bands"]) == (None, None, [])
    assert [heard["modulation_db"], heard["tones"][0]["frequency_hz"]] == pytest.approx([5.68, 250], abs=0.3)
    bands_hz = (50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800)
    rows = [
        f"2026-03-14 22:{n // 600:02}:{n % 600 / 10:04.1f}" + f",{40 + 3 * db:.1f}" * 13
        for n, db in enumerate(sine(0.7, 310, 10))
    ]
    Path("meter.csv").write_text("\n".join(["time," + ",".join(f"LZeq {hz} Hz" for hz in bands_hz), *rows]))
    (logged,) = measure("audio meter.csv")["intervals"]
    assert (logged["modulation_db"], logged["audibility_db"]) == (pytest.approx(5.68, abs=0.3), None)


def four_turbines(rpm_nt, row_s):
    """Writes site.yaml and scada.csv."""
    turbines = [site_data()["turbines"][0] | {"name": f"T{t + 1}", "x": 500_000 + 300 * t} for t in range(4)]
    write_site(Path("site.yaml"), site_data(turbines=turbines))
    times = np.datetime_as_string((START_S + row_s * np.arange(len(rpm_nt))).astype("datetime64[s]"))
    rows = [f"{times[n]}Z,T{t + 1},8,1400,270,{rpm:.2f}" for (n, t), rpm in np.ndenumerate(rpm_nt)]
    Path("scada.csv").write_text("\n".join(["time,turbine,wind_ms,power_kw,yaw_deg,rotor_rpm", *rows]))


def test_a_planted_tone_is_put_down_to_its_turbine_and_a_heat_pumps_to_none():
    rpm_nt = rotor_speeds_rpm(np.random.default_rng(2), 16)
    four_turbines(rpm_nt, 15)
    gear = gliding(2000 * rpm_nt[:, 2] / 60, 15, RATE)
    write("a.wav", 0.01 * (noise(240, RATE) + 0.7 * gear + sine(100, 240, RATE)), RATE)
    found = measure(f"audio a.wav --start {START} --site site.yaml --scada scada.csv --out a.html")
    pump, gear = sorted(found["followed_tones"], key=lambda tone: tone["lowest_hz"])
    assert (pump["origin"], pump["turbine"]) == ("steady", None)
    assert (gear["turbine"], gear["order"]) == ("T3", pytest.approx(2000, rel=0.003))
    assert "follows the rotor speed of T3" in Path("a.html").read_text()

    line = f"maintenance site.yaml --scada scada.csv --audio a.wav --start {START} --out a.html"
    (finding,) = measure(line, status=1)["findings"]
    assert (finding["kind"], finding["subject"]) == ("rotor_tone", "T3")
    assert "as a heat pump" in Path("a.html").read_text()
    # A minute is too short to follow a tone, which is no clean result.
    checks = measure(f"{line} --to 2026-03-14T22:01Z")["checks"]
    assert "following it takes" in next(one["skipped"] for one in checks if one["kind"] == "rotor_tone")


def board(tone_pa_at_9_ms=0.003, pump_pa=0.0):
    """Two minutes each at 7 and 9 m/s, running and then standing, with a minute to run down in between."""
    write_site(Path("site.yaml"), site_data())
    kind = make_site().turbine_types["mill"]
    wind_ms_n, running_n = (
        np.repeat([7, 9, 11, 11, 7, 9, 11], [12, 12, 12, 6, 12, 12, 12]),
        np.arange(78) < 36,
    )
    level_db_n = np.where(running_n, np.interp(wind_ms_n, kind.wind_ms, kind.modes[0].lwa_db) - 51, 30)
    power_kw_n = running_n * np.interp(wind_ms_n, kind.wind_ms, kind.modes[0].power_kw)
    log = SoundLog(START_S + 10.0 * np.arange(78), 10, level_db_n)
    write_sound(Path("board.csv"), log, power_kw=power_kw_n, wind_ms=wind_ms_n)
    gear = np.repeat(running_n & (wind_ms_n == 9), 10 * RATE) * tone_pa_at_9_ms * sine(400, 780, RATE)
    write("board.wav", 0.01 * noise(780, RATE) + gear + pump_pa * sine(1000, 780, RATE), RATE)
    return f"emission site.yaml --turbine T1 --sound board.csv --audio board.wav --start {START}"


def test_emission_gives_each_wind_bins_tones_and_combine_carries_their_penalty():
    found = measure(f"{board(tone_pa_at_9_ms=0.006)} --table 1.csv --out a.html")
    bins = {one["wind_ms"]: one for one in found["bins"]}
    # The sine's energy over that of the white noise in a critical band of 111.2 Hz, and av is -2.2 dB.
    audibility_db = 10 * np.log10(0.006**2 / 2 / (0.01**2 * 111.2 / 2000)) + 2.2
    (tone,) = bins[9]["tones"]
    assert (tone["frequency_hz"], tone["audibility_db"]) == (400, pytest.approx(audibility_db, abs=0.3))
    assert [(bins[ms]["spectra"], bins[ms]["tone_penalty_db"]) for ms in (7, 8, 9)] == [
        (12, 0), (0, None), (12, 4),
    ]  # fmt: skip
    assert (found["verdict"], tone["heard_at_standstill"]) == ("undecided", False)
    assert "more tonal than declared" in Path("a.html").read_text()

    for name in ("2.csv", "3.csv"):
        shutil.copy("1.csv", name)
    combined = measure("combine 1.csv 2.csv 3.csv")
    listed = {one["wind_ms"]: one for one in combined["measurements"][0]["bins"]}
    assert [listed[9]["tone_hz"], listed[9]["tone_db"]] == pytest.approx([400, audibility_db], abs=0.3)
    assert (listed[7]["tone_db"], listed[7]["tone_penalty_db"]) == (None, 0)
    assert "ktn_db: 4" in combined["mode_yaml"]


def test_emission_marks_a_tone_that_outlasts_the_turbine_and_refuses_another_time():
    line = board(tone_pa_at_9_ms=0, pump_pa=0.0035)
    found = measure(line)
    assert [(one["frequency_hz"], one["heard_at_standstill"]) for one in found["bins"][0]["tones"]] == [
        (1000, True)
    ]
    assert found["verdict"] == "met"
    with pytest.raises(InputError, match="has no 10 s"):
        measure(line.replace("T22:00", "T23:00"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--log log.csv", "a log needs levels"),
        ("--full-scale-db 94 --log a.wav", "would replace a recording"),
        ("--full-scale-db nan", "is not possible"),
        ("--blade-passing 0.9-0.4", "no blade-passing range"),
        ("--from 2027-01-01", "holds no sound"),
        ("--scada scada.csv", "but no site"),
    ],
)
def test_refusals(options, message):
    write("a.wav", noise(1, RATE), RATE)
    with pytest.raises(InputError, match=message):
        measure(f"audio a.wav --start {START} {options}")
