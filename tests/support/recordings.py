"""Synthetic recordings. Signals are in pascals, so a sample of 1.0 is FULL_SCALE_DB."""

import struct
from datetime import UTC, datetime

import numpy as np
import soundfile
from scipy import signal

from model.audio.interval import rate_interval, tones_by_time
from model.audio.listening import listen
from model.audio.pieces import Samples

FULL_SCALE_DB = 20 * np.log10(1 / 20e-6)
START = "2026-03-14T22:00:00+00:00"
START_S = datetime(2026, 3, 14, 22, tzinfo=UTC).timestamp()


def sine(frequency_hz, seconds, rate_hz):
    return np.sin(2 * np.pi * frequency_hz * np.arange(round(seconds * rate_hz)) / rate_hz)


def noise(seconds, rate_hz, seed=1):
    return np.random.RandomState(seed).standard_normal(round(seconds * rate_hz))


def swell(depth_db, frequency_hz, seconds, rate_hz):
    """A gain whose level swings by `depth_db` from trough to crest."""
    return 10 ** (depth_db / 2 * sine(frequency_hz, seconds, rate_hz) / 20)


def gusts_db(random, slots, corner_hz, spread_db):
    """A level, every 100 ms, that wanders at random and no faster than about `corner_hz`."""
    sections = signal.butter(2, corner_hz, fs=10, output="sos")
    level = signal.sosfilt(sections, random.standard_normal(slots + 1000))[1000:]
    return spread_db * level / level.std()


def gusty_noise(random, seconds, rate_hz):
    """Noise that is strongest at low frequencies, as wind is, in gusts of a random pace and strength."""
    level_db = gusts_db(random, seconds * 10, random.uniform(0.03, 0.5), random.uniform(1, 6))
    gain = np.interp(
        np.arange(seconds * rate_hz) / rate_hz, np.arange(seconds * 10) / 10, 10 ** (level_db / 20)
    )
    return 0.002 * gain * signal.lfilter([1], [1, -0.95], random.standard_normal(seconds * rate_hz))


def hear(values, rate_hz, start_s=START_S):
    return list(listen([Samples(start_s, rate_hz, values.astype(np.float32))], FULL_SCALE_DB))


def rated(heard, passing_hz=(0.3, 1.6), method="iso"):
    return rate_interval(heard, list(tones_by_time(heard, method).values()), np.tile(passing_hz, (60, 1)))


def write(path, values, rate_hz, subtype="FLOAT", **settings):
    soundfile.write(path, values, rate_hz, subtype, **settings)
    return path


def with_bext(path, day, time, samples_since_midnight=0):
    """Makes a WAV a broadcast WAV, by EBU Tech 3285."""
    body = (bytes(320) + day.encode() + time.encode() + struct.pack("<Q", samples_since_midnight)).ljust(
        602, b"\0"
    )
    chunks = b"bext" + struct.pack("<I", len(body)) + body + path.read_bytes()[12:]
    path.write_bytes(b"RIFF" + struct.pack("<I", len(chunks) + 4) + b"WAVE" + chunks)
    return path


def rotor_speeds_rpm(random, rows, turbines=4):
    """Rotors in one wind, each with a little of its own, by row and turbine."""
    wind = 11 + 2.5 * np.sin(np.linspace(0, 5, rows) + random.uniform(0, 6))
    return wind[:, None] * (1 + 0.025 * random.standard_normal((rows, turbines)))


def gliding(frequency_hz_n, row_s, rate_hz):
    """A sine that takes each frequency for one row."""
    return np.sin(2 * np.pi * np.cumsum(np.repeat(frequency_hz_n, row_s * rate_hz)) / rate_hz)
