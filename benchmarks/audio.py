"""`measure audio`: its speed and memory on a night at 48 kHz, false alarms on noise, and whose tone it is."""

import json
import os
import pty
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile

from model.audio.survey import Rotors, Survey
from model.records.recording import Recording
from tests.support.command import QUIETWIND
from tests.support.recordings import (
    START,
    START_S,
    gusts_db,
    gusty_noise,
    hear,
    rotor_speeds_rpm,
    sine,
    swell,
)

_NIGHT_MINUTES = 480
_RATE_HZ = 48_000
# Enough for all that modulation and a gear's tone need, at a twelfth of the cost.
_LOW_RATE_HZ = 4000
_NOISE_NIGHTS = 3


def write_night(path: Path, minutes: int) -> None:
    """One minute over and over: gusty noise that beats at 0.7 Hz, with three tones."""
    values = gusty_noise(np.random.default_rng(0), 60, _RATE_HZ) * swell(4, 0.7, 60, _RATE_HZ)
    for frequency_hz in (120, 480, 1300):
        values += 0.002 * sine(frequency_hz, 60, _RATE_HZ)
    samples = (values / np.abs(values).max() * 30_000).astype(np.int16)
    with soundfile.SoundFile(path, "w", _RATE_HZ, 1, "PCM_16", format="RF64") as file:
        for _ in range(minutes):
            file.write(samples)


def analyse(folder: Path, minutes: int) -> tuple[float, float]:
    """The whole command at a terminal. Returns its speed by the processor's time, and its MiB."""
    sound, result = folder / "night.wav", folder / "result.json"
    # In a process of its own, since a child's peak memory starts from its parent's.
    subprocess.run([sys.executable, "-m", __spec__.name, str(sound), str(minutes)], check=True)
    command = [QUIETWIND, "measure", "audio", sound, "--start", START, "--full-scale-db", "100", "--json"]
    command += ["--log", folder / "log.csv", "--out", folder / "report.html"]
    screen, terminal = pty.openpty()
    started_s, shown = time.perf_counter(), False
    with result.open("w") as out:
        process = subprocess.Popen(command, stdout=out, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    with suppress(OSError):
        while text := os.read(screen, 65536):
            shown |= b"Listening" in text and b"%" in text
    _, status, usage = os.wait4(process.pid, 0)
    wall_s, cpu_s, mib = (
        time.perf_counter() - started_s,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / 1024,
    )
    intervals = json.loads(result.read_text())["intervals"]
    assert status == 0 and shown and sum(one["recorded_s"] for one in intervals) == 60 * minutes
    assert all(one["tones"] and one["modulation_db"] for one in intervals)
    print(
        f"{minutes} min at 48 kHz: {wall_s:.0f} s ({60 * minutes / wall_s:.0f} times real time), "
        f"{cpu_s:.0f} s of CPU ({60 * minutes / cpu_s:.0f} times), {mib:.0f} MiB, with a progress bar"
    )
    return 60 * minutes / cpu_s, mib


def false_alarms(gusty: bool) -> float:
    random, survey = np.random.default_rng(1), Survey(calibrated=True)
    for n in range(_NOISE_NIGHTS * _NIGHT_MINUTES // 10):
        values = (
            gusty_noise(random, 600, _LOW_RATE_HZ) if gusty else random.normal(0, 0.01, 600 * _LOW_RATE_HZ)
        )
        survey.add(*hear(values, _LOW_RATE_HZ, START_S + 600 * n))
    by_chance = sum(any(band.reference_db > 0 for band in one.modulations) for one in survey.intervals)
    print(
        f"{'gusty' if gusty else 'plain'} noise, {len(survey.intervals)} intervals: {len(survey.modulated)} "
        f"rated as modulated ({by_chance} by the reference method alone), {len(survey.tonal)} with a tone"
    )
    return (len(survey.modulated) + len(survey.tonal)) / len(survey.intervals)


def planted_tone(t: int, rows: int = 12) -> bool:
    """Two hours with a heat pump and a gear. SCADA has only the means of a speed that wanders by 3 %."""
    random = np.random.default_rng(t)
    rpm_nt, unknown_nt = rotor_speeds_rpm(random, rows), np.full((rows, 4), np.nan)
    scada = Recording(START_S, 600, unknown_nt, unknown_nt, unknown_nt, rpm_nt)
    survey = Survey(calibrated=True, rotors=Rotors(scada, 1))
    for n in range(rows):
        wander = gusts_db(random, 6000, 0.02, 0.03)
        gear_hz = np.repeat(1800 * rpm_nt[n, t] / 60 * (1 + wander - wander.mean()), _LOW_RATE_HZ // 10)
        tones = np.sin(2 * np.pi * np.cumsum(gear_hz) / _LOW_RATE_HZ) + sine(100, 600, _LOW_RATE_HZ)
        values = random.normal(0, 0.01, 600 * _LOW_RATE_HZ) + 0.006 * tones
        survey.add(*hear(values, _LOW_RATE_HZ, START_S + 600 * n))
    found = sorted((tone.origin, tone.turbines) for tone in survey.followed_tones())
    print(f"a gear's tone planted on turbine {t}, beside a heat pump's: {found}")
    return found == [("steady", ()), ("turbine", (t,))]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _, short_mib = analyse(Path(folder), _NIGHT_MINUTES // 10)
        speed, mib = analyse(Path(folder), _NIGHT_MINUTES)
    shares = [false_alarms(gusty) for gusty in (False, True)]
    named = [planted_tone(t) for t in range(4)]
    assert speed >= 100 and mib < 300 and mib < 1.05 * short_mib
    assert max(shares) <= 0.01 and all(named)


if __name__ == "__main__":
    write_night(Path(sys.argv[1]), int(sys.argv[2])) if sys.argv[1:] else main()
