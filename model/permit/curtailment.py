"""Takes the curtailment out of a recording, so that a replay does not curtail it a second time."""

from dataclasses import replace

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.permit.recorded import AuditedRows
from model.phrase import Phrase
from model.records.recording import Recording
from model.turbines import UNKNOWN, Turbines

_KWS_PER_MWH = 3.6e6
# Night and day are compared in winds at which the first mode gives at least this share of its rating.
_STRONG_SHARE = 0.6
_LEAST_HOURS = 3
# Stable air at night moves a power curve by a few per cent too.
_CURTAILED_SHARE = 0.93


def unrestricted(rows: AuditedRows) -> tuple[Recording, list[Phrase]]:
    """The recording as it would have been in the first modes, and what a reader should know of that."""
    turbines, recording = rows.permit.turbines, rows.recording
    mode_nt, wind_nt, power_nt = rows.mode_nt, recording.wind_ms_nt, recording.power_kw_nt
    night_n = turbines.site.nights.is_night(recording.time_s_n)
    share_nt = turbines.power_share(np.maximum(mode_nt, 0), wind_nt)
    reduced_nt = (mode_nt > 0) & (mode_nt != turbines.stop) & (share_nt > 0) & (power_nt > 0)
    restored_nt = np.where(reduced_nt, power_nt / np.where(reduced_nt, share_nt, 1), power_nt)
    stopped_nt = _stopped_for_noise(rows, night_n)
    rpm_nt = recording.rotor_rpm_nt
    if stopped_nt.any():
        restored_nt = np.where(
            stopped_nt, _own_curve_kw(turbines, wind_nt, restored_nt, mode_nt), restored_nt
        )
        rpm_nt = None if rpm_nt is None else np.where(stopped_nt, np.nan, rpm_nt)

    notes = []
    added_kws = (np.fmax(restored_nt, 0) - np.fmax(power_nt, 0)).sum() * recording.interval_s
    if reduced_nt.any() or stopped_nt.any():
        notes.append(
            Phrase(
                "The recording was curtailed. It is scaled back to unrestricted operation by its modes, "
                "which adds {mwh:.1f} MWh.",
                mwh=added_kws / _KWS_PER_MWH,
            )
        )
    if stopped_nt.any():
        notes.append(
            Phrase(
                "Stops of {hours:.1f} h in all are taken as stops for noise, and filled in from each "
                "turbine's own power curve.",
                hours=stopped_nt.sum() * recording.interval_s / 3600,
            )
        )
    if suspects := _curtailed_at_night(turbines, recording, night_n, mode_nt == UNKNOWN):
        notes.append(
            Phrase(
                "The power looks curtailed at night, where the files name no mode: {turbines}. The replay "
                "then curtails it twice. Export the modes, or state them with --ran-in.",
                turbines=", ".join(suspects),
            )
        )
    return replace(recording, power_kw_nt=restored_nt, rotor_rpm_nt=rpm_nt, mode_nt=None), notes


def _stopped_for_noise(rows: AuditedRows, night_n: Bools) -> Bools:
    """The stops that the permit asks for. Without a permit, those that begin and end within a night."""
    stop = rows.permit.turbines.stop
    stopped_nt = rows.mode_nt == stop
    if rows.permit.stated:
        return stopped_nt & (rows.ceiling.mode == stop)
    for stopped_n in stopped_nt.T:
        spell_n = np.cumsum(~stopped_n)
        stopped_n &= ~np.isin(spell_n, spell_n[stopped_n & ~night_n])
    return stopped_nt


def _own_curve_kw(turbines: Turbines, wind_nt: Floats, power_nt: Floats, mode_nt: Ints) -> Floats:
    """The data sheet's power, scaled to what each turbine gave in winds of the same whole speed."""
    sheet_nt = turbines.power_kw(np.zeros_like(mode_nt), wind_nt)
    running_nt = (mode_nt != turbines.stop) & ~np.isnan(wind_nt + power_nt)
    for t in turbines.t:
        bin_n, running_n = np.nan_to_num(wind_nt[:, t]).round().astype(np.intp), running_nt[:, t]
        given_w, expected_w = (
            np.bincount(bin_n, np.where(running_n, np.maximum(each[:, t], 0), 0))
            for each in (power_nt, sheet_nt)
        )
        sheet_nt[:, t] *= np.divide(given_w, expected_w, out=np.ones_like(given_w), where=expected_w > 0)[
            bin_n
        ]
    return sheet_nt


def _curtailed_at_night(
    turbines: Turbines, recording: Recording, night_n: Bools, unknown_nt: Bools
) -> list[str]:
    """Those whose power in strong wind is clearly lower than by day or, without such days, than the curve."""
    sheet_nt = turbines.power_kw(np.zeros_like(turbines.t), recording.wind_ms_nt)
    strong_nt = (
        (sheet_nt > _STRONG_SHARE * turbines.rated_kw_t) & ~np.isnan(recording.power_kw_nt) & unknown_nt
    )
    suspects = []
    for t, name in enumerate(turbines.names):
        by_night, by_day = (
            recording.power_kw_nt[n, t] / sheet_nt[n, t]
            for n in (strong_nt[:, t] & night_n, strong_nt[:, t] & ~night_n)
        )
        enough = _LEAST_HOURS * 3600 / recording.interval_s
        usual = np.median(by_day) if len(by_day) >= enough else 1
        if len(by_night) >= enough and np.median(by_night) < _CURTAILED_SHARE * usual:
            suspects.append(name)
    return suspects
