"""Combined measurements as a mode for the site file."""

import json
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from model.errors import InputError
from model.measurement.annex_c import CombinedBin
from model.site.turbine_types import TurbineType
from model.third_octaves import OCTAVES_HZ, level_sum_db, nominal_hz

_WHOLE_SPECTRUM_DB = 1.0


def mode_text(
    name: str, combined: Sequence[CombinedBin], kind: TurbineType | None = None, ktn_db: float = 0
) -> str:
    """YAML for a new type's tables or, given a type, for one more entry of its `modes`."""
    if kind is not None and kind.wind_reference != "hub":
        raise InputError(
            "the type's tables are for wind at 10 m, and the result is for the hub", "Leave out --type."
        )
    measured_ms = [one.wind_ms for one in combined]
    wind_ms = measured_ms if kind is None else kind.wind_ms
    bands_hz = _common_octaves(combined) if kind is None else kind.bands_hz or ()
    spectra_db = [_spectrum_db(one, bands_hz) for one in combined]
    has_spectrum = bool(bands_hz) and all(
        abs(level_sum_db(np.array(spectrum_db)) - one.level.lwa_db) <= _WHOLE_SPECTRUM_DB
        for one, spectrum_db in zip(combined, spectra_db, strict=True)
    )
    mode = [
        f"- name: {json.dumps(name, ensure_ascii=False)}",
        f"  lwa_db: {_row(np.interp(wind_ms, measured_ms, [one.level.lwa_db for one in combined]))}",
        f"  uncertainty: {{sigma_p: {max(one.level.s_db for one in combined):.2f}}}  # the largest s",
    ]
    if ktn_db:
        mode.append(f"  ktn_db: {ktn_db:g}  # the highest of any measurement")
    if has_spectrum:
        columns = [np.interp(wind_ms, measured_ms, band_db) for band_db in np.transpose(spectra_db)]
        mode += ["  spectrum_db:", *(f"    - {_row(row)}" for row in np.transpose(columns))]
    lines = [
        f"# Measured from {measured_ms[0]:g} to {measured_ms[-1]:g} m/s; beyond, the nearest level holds."
    ]
    if kind is not None:
        return "\n".join(lines + mode) + "\n"
    lines += [f"wind_ms: {_row(wind_ms)}", *[f"bands_hz: {_row(bands_hz)}"] * has_spectrum, "modes:"]
    return "\n".join(lines + [f"  {line}" for line in mode]) + "\n"


def _common_octaves(combined: Sequence[CombinedBin]) -> Sequence[float]:
    """The longest unbroken row of octaves that every bin has."""
    rows = groupby(OCTAVES_HZ, key=lambda band_hz: all(band_hz in one.octaves_db for one in combined))
    return max((list(row) for common, row in rows if common), key=len, default=[])


def _spectrum_db(one: CombinedBin, bands_hz: Sequence[float]) -> list[float]:
    nominal = [nominal_hz(band_hz) or band_hz for band_hz in bands_hz]
    octaves = all(band_hz in OCTAVES_HZ for band_hz in nominal)
    levels_db = one.octaves_db if octaves else {band_hz: band.lwa_db for band_hz, band in one.bands.items()}
    return [levels_db.get(band_hz, np.nan) for band_hz in nominal]


def _row(values: Iterable[float]) -> str:
    return f"[{', '.join(f'{round(value, 2):g}' for value in values)}]"
