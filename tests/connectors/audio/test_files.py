import struct
from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import soundfile

from connectors.audio.track import Track
from model.errors import InputError
from tests.support.recordings import START_S, noise, with_bext, write

RATE = 8000
VALUES = 0.1 * noise(10, RATE)


def read(*paths, start_s=START_S, channel=None, zone=UTC):
    """The samples, their seconds from START_S, and the warnings."""
    warnings = []
    stretches = list(Track(paths, channel, start_s, zone, warnings.append).stretches())
    times_s = [one.start_s - START_S + np.arange(len(one.values)) / one.rate_hz for one in stretches]
    return np.concatenate([one.values for one in stretches]), np.concatenate(times_s), " ".join(warnings)


def patched(path, marker, offset, data):
    content = bytearray(path.read_bytes())
    at = content.index(marker) + offset
    content[at : at + len(data)] = data
    path.write_bytes(content)
    return path


@pytest.mark.parametrize(
    ("kind", "subtype"),
    [
        *(("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *((kind, "PCM_24") for kind in ("WAVEX", "RF64", "FLAC")),
        ("FLAC", "PCM_16"),
    ],
)
def test_each_format_gives_the_chosen_channel(tmp_path, kind, subtype):
    path = write(
        tmp_path / "a.dat", np.column_stack([VALUES / 2, VALUES, -VALUES])[1:], RATE, subtype, format=kind
    )
    values, _, warnings = read(path, channel=2)
    np.testing.assert_allclose(values, VALUES[1:], atol=0.01 if subtype == "PCM_U8" else 1e-4)
    assert warnings == ""


@pytest.mark.parametrize("kind", ["WAV", "RF64", "FLAC"])
def test_a_truncated_file_is_used_as_far_as_it_goes(tmp_path, kind):
    path = write(tmp_path / "a.dat", VALUES, RATE, "PCM_24", format=kind)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 65 // 100])
    values, _, warnings = read(path)
    assert "a.dat is truncated or damaged: its header says 10.0 s" in warnings
    assert 5 * RATE <= len(values) < 6.6 * RATE
    np.testing.assert_allclose(values, VALUES[: len(values)], atol=1e-6)


@pytest.mark.parametrize("claimed", [0, 1001, 48_000, 10_000_000, 0xFFFFFFFF])
@pytest.mark.parametrize("kind", ["WAV", "RF64", "FLAC"])
def test_a_header_that_lies_about_its_length_loses_nothing(tmp_path, kind, claimed):
    path = write(tmp_path / "a.dat", VALUES, RATE, "PCM_16", format=kind)
    marker, offset, form = {
        "WAV": (b"data", 4, "<I"),
        "RF64": (b"ds64", 16, "<Q"),
        "FLAC": (b"fLaC", 22, ">I"),
    }[kind]
    values, _, warnings = read(patched(path, marker, offset, struct.pack(form, claimed)))
    np.testing.assert_allclose(values, VALUES, atol=1e-4)
    assert "header says" in warnings and "10.0 s" in warnings


@pytest.mark.parametrize("tail", [b"LIST\x0c\0\0\0INFOabcd\0\0\0\0", b"TAG" + b"x" * 125])
def test_what_follows_the_samples_is_no_sound(tmp_path, tail):
    path = write(tmp_path / "a.wav", VALUES, RATE, "PCM_16")
    path.write_bytes(path.read_bytes() + tail)
    values, _, warnings = read(path)
    assert (len(values), warnings) == (len(VALUES), "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"time,LAeq\n" * 50, "is no WAV or FLAC audio file"),
        (b"RIFF\0\0\0\0WAVEfmt ", "damaged or truncated header"),
        (b"RIFF\xff\0\0\0WAVEdata\x10\0\0\0" + bytes(16), "damaged or truncated header"),
        (b"fLaC\0\0", "damaged or truncated header"),
    ],
)
def test_what_is_no_audio_is_named_and_the_rest_is_used(tmp_path, content, message):
    (bad := tmp_path / "bad.wav").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(bad)
    values, _, warnings = read(write(tmp_path / "a.wav", VALUES, RATE), bad)
    assert len(values) == len(VALUES) and "bad.wav is left out" in warnings and message in warnings


def test_damaged_headers_never_end_in_a_traceback(tmp_path):
    random = np.random.default_rng(0)
    for kind in ("WAV", "RF64", "FLAC") * 60:
        path = write(tmp_path / "a.dat", VALUES[:RATE], RATE, "PCM_16", format=kind)
        content = np.frombuffer(path.read_bytes(), np.uint8).copy()
        content[random.integers(4, 100, 3)] = random.integers(0, 256, 3)
        path.write_bytes(content.tobytes())
        try:
            stretches = list(Track([path], None, START_S, UTC, [].append).stretches())
        except InputError:
            continue
        assert all(np.isfinite(one.values).all() for one in stretches)


def test_samples_that_are_no_numbers_are_named(tmp_path):
    values, _, warnings = read(write(tmp_path / "a.wav", np.append(VALUES, [np.nan, np.inf]), RATE))
    assert np.isfinite(values).all() and "no usable numbers, and count as 0: 2" in warnings


def test_files_without_a_time_follow_each_other(tmp_path):
    paths = [
        write(tmp_path / name, VALUES, rate_hz) for name, rate_hz in (("b.wav", RATE), ("a.wav", 2 * RATE))
    ]
    assert read(*paths)[1][[0, len(VALUES), -1]] == pytest.approx([0, 10, 15], abs=1e-3)
    with pytest.raises(InputError, match=r"b\.wav: does not say when it starts"):
        read(*paths, start_s=None)


def test_broadcast_files_lie_where_they_say(tmp_path):
    paths = [
        with_bext(write(tmp_path / f"{n}.wav", VALUES, RATE), "2026-03-14", time, samples)
        for n, (time, samples) in enumerate(
            [("23:01:00", 0), ("23:00:00", int(82800.5 * RATE)), ("23-00-10", 0), ("23:01:04", 12345)]
        )
    ]
    _, times_s, warnings = read(*paths, start_s=None, zone=ZoneInfo("Europe/Berlin"))
    assert times_s[[0, 20 * RATE - 1, 20 * RATE, -1]] == pytest.approx([0.5, 20.5, 60, 74], abs=1e-3)
    assert len(times_s) == 34 * RATE
    assert (
        "a gap of 40 s lies before 0.wav" in warnings
        and "3.wav overlaps the file before it by 6 s" in warnings
    )
    _, times_s, warnings = read(*paths, start_s=START_S + 100.5)
    assert times_s[[0, -1]] == pytest.approx([100.5, 174], abs=1e-3) and "--start is used instead" in warnings


def test_a_flac_s_date_tag_is_its_start(tmp_path):
    with soundfile.SoundFile(tmp_path / "a.flac", "w", RATE, 1) as file:
        file.date = "2026-03-14T23:00:07+01:00"
        file.write(VALUES)
    assert read(tmp_path / "a.flac", start_s=None)[1][0] == 7


def test_a_channel_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="has no channel 2"):
        read(write(tmp_path / "a.wav", VALUES, RATE), channel=2)
