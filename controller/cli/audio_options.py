"""The options of the commands that read recordings."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from model.errors import InputError

if TYPE_CHECKING:
    from controller.studies.measurement.audio.source import AudioRequest


def _option(name: str, metavar: str, text: str, **settings: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="The recording", **settings)


AudioFiles = Annotated[list[Path] | None, _option("--audio", "FILE...", "WAV or FLAC recordings.")]
RecordedAt = Annotated[str | None, _option("--start", "TIME", "When it starts, if its files do not say.")]
Channel = Annotated[int | None, _option("--channel", "N", "Counted from 1; else the first.", min=1)]
FullScale = Annotated[float | None, _option("--full-scale-db", "DB", "The level of a sample of 1.0.")]
Calibration = Annotated[
    Path | None, _option("--calibration", "FILE", "A calibrator's tone, in place of that.")
]
CalibratorLevel = Annotated[
    float, _option("--calibrator-db", "DB", "The calibrator's level.", min=60, max=140)
]


def for_tones(files: list[Path] | None, start: str | None, channel: int | None) -> "AudioRequest | None":
    from controller.studies.measurement.audio.source import AudioRequest

    if not files and (start or channel):
        raise InputError("--start and --channel belong to a recording", "Name it with --audio.")
    return AudioRequest(files, start, channel, tones_only=True) if files else None


def passing_hz(text: str | None) -> tuple[float, float] | None:
    from model.audio.modulation import WIDEST_HZ

    if text is None:
        return None
    found = re.fullmatch(r"(\d+(?:\.\d+)?)[-:](\d+(?:\.\d+)?)", text.strip())
    if found is None or not WIDEST_HZ[0] <= float(found[1]) <= float(found[2]) - 0.099 < WIDEST_HZ[1] - 0.09:
        remedy = f"Give a range within {WIDEST_HZ[0]} to {WIDEST_HZ[1]} Hz, such as 0.4-0.9."
        raise InputError(f"{text!r} is no blade-passing range", remedy, "--blade-passing")
    return float(found[1]), float(found[2])
