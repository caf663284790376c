"""What is done to a recording before it is played: cutting it to a span, and adding a mast's wind."""

import math
from dataclasses import fields, replace
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from model.acoustics.shear import MastSeries
from model.errors import InputError
from model.permit.permit import Permit
from model.phrase import Phrase
from model.records.recording import Recording


def between(recording: Recording, start_s: float, end_s: float, zone: tzinfo) -> Recording:
    """The rows that lie wholly in the span."""
    rows = len(recording.wind_ms_nt)
    first, last = np.clip((np.array([start_s, end_s]) - recording.start_s) / recording.interval_s, 0, rows)
    kept = slice(math.ceil(first - 1e-9), math.floor(last + 1e-9))
    if kept.start >= kept.stop:
        start, end = (datetime.fromtimestamp(s, zone) for s in (recording.start_s, recording.end_s))
        raise InputError(
            "the files have no row in this span",
            f"They run from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}.",
            "--from, --to",
        )
    values = {field.name: getattr(recording, field.name) for field in fields(recording)}
    arrays: dict[str, Any] = {
        name: value[kept] for name, value in values.items() if isinstance(value, np.ndarray)
    }
    return replace(recording, start_s=recording.start_s + kept.start * recording.interval_s, **arrays)


def with_mast_wind(permit: Permit, recording: Recording, mast: MastSeries | None) -> Recording:
    if permit.mast is None:
        return recording
    if mast is None or mast.wind_ms is None:
        raise InputError(
            f"the mode table goes by the wind of {permit.mast.name}", "Give its log with --mast.", "--mast"
        )
    return replace(recording, mast_ms_n=mast.over(mast.wind_ms, recording))


def standing_note(permit: Permit, recording: Recording) -> list[Phrase]:
    """Without `idle_kw`, power alone never shows silence. That, and no missing mode, is then the cause."""
    turbines = permit.turbines
    idle_nt = (recording.power_kw_nt <= 0) & np.isnan(turbines.idle_kw_t)
    idle_nt &= turbines.site.nights.is_night(recording.time_s_n)[:, None]
    if recording.mode_nt is not None:
        idle_nt &= recording.mode_nt != turbines.stop
    if recording.rotor_rpm_nt is not None:
        idle_nt &= np.isnan(recording.rotor_rpm_nt)
    idle_nt &= turbines.would_produce(recording.wind_ms_nt)
    if not idle_nt.any():
        return []
    return [
        Phrase(
            "For {hours:.1f} turbine hours of the nights there was wind but no power. They are rated as "
            "running, because control.idle_kw is not set. If such a turbine stands, set idle_kw: 0.",
            hours=idle_nt.sum() * recording.interval_s / 3600,
        )
    ]
