"""Power that does not fit the curve of the mode that the turbine reports."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.maintenance.finding import Check, Finding, more_or_less
from model.maintenance.shifts import Trace
from model.measurement.grouping import group_medians
from model.measurement.operation import FarmRecord
from model.phrase import Phrase
from model.turbines import Turbines

# Air density and the nacelle's flow move a curve along the wind axis by up to this share.
_WIND_SLACK = 0.06
# How much telling operation a judgement rests on, and the shares of it that raise and clear a finding.
_EVIDENCE_S = 6 * 3600
_RAISE, _CLEAR = 0.7, 0.3


def check_power_curves(turbines: Turbines, farm: FarmRecord, day_n: Ints) -> list[Check]:
    wind_ms_nt, power_kw_nt = farm.recording.wind_ms_nt, farm.recording.power_kw_nt
    tolerance = turbines.site.maintenance.power_share
    mode_nt = farm.modes_nt()
    near_kw = [turbines.power_kw(mode_nt, wind_ms_nt * (1 + side * _WIND_SLACK)) for side in (-1, 0, 1)]
    least_kw_nt, most_kw_nt = (
        np.min(near_kw, axis=0) * (1 - tolerance),
        np.max(near_kw, axis=0) * (1 + tolerance),
    )
    running_nt = ~farm.silent_nt(turbines) & (power_kw_nt > 0) & (near_kw[1] > 0.25 * turbines.rated_kw_t)
    # A reduced mode can only be caught out in wind in which the first mode would give clearly more.
    telling_nt = running_nt & (turbines.power_kw(np.zeros_like(mode_nt), wind_ms_nt) > most_kw_nt)
    rows = max(6, round(_EVIDENCE_S / farm.recording.interval_s))

    checks = []
    for t, name in enumerate(turbines.names):
        findings = []
        for m in np.unique(mode_nt[running_nt[:, t], t]).tolist():
            for judged_nt, misfit_nt in (
                (running_nt, power_kw_nt < least_kw_nt),
                (telling_nt, power_kw_nt > most_kw_nt),
            ):
                judged = np.flatnonzero(judged_nt[:, t] & (mode_nt[:, t] == m))
                for first, raised, cleared in _episodes(misfit_nt[judged, t], rows):
                    began, found = (date.fromordinal(day_n[judged[k]]) for k in (first, raised))
                    ended = None if cleared is None else date.fromordinal(day_n[judged[cleared]])
                    during = judged[first:cleared][misfit_nt[judged[first:cleared], t]]
                    trace = _trace(day_n[judged], power_kw_nt[judged, t] / near_kw[1][judged, t])
                    message, evidence = _describe(turbines, farm, t, m, during)
                    findings.append(
                        Finding("power_curve", name, message, began, found, ended, evidence, trace)
                    )
        enough = np.count_nonzero(running_nt[:, t]) >= rows
        skipped = (
            "" if enough else Phrase("It needs a power curve and six hours above a quarter of rated power.")
        )
        checks.append(Check("power_curve", name, skipped, tuple(findings)))
    return checks


def _episodes(misfit_k: Bools, rows: int) -> Iterator[tuple[int, int, int | None]]:
    """The first misfit of each episode, and the rows at which it is raised and cleared."""
    if len(misfit_k) < rows:
        return
    share_k = np.append(np.zeros(rows - 1), np.convolve(misfit_k, np.ones(rows) / rows, mode="valid"))
    k = 0
    while (high := np.flatnonzero(share_k[k:] >= _RAISE)).size:
        raised = k + int(high[0])
        first = raised - rows + 1 + int(np.argmax(misfit_k[raised - rows + 1 :]))
        low = np.flatnonzero(share_k[raised:] <= _CLEAR)
        if not low.size:
            yield first, raised, None
            return
        k = raised + int(low[0])
        yield first, raised, k


def _describe(
    turbines: Turbines, farm: FarmRecord, t: int, m: int, during: Ints
) -> tuple[str, dict[str, float | str]]:
    wind_ms_nt, power_kw_n = farm.recording.wind_ms_nt[during], farm.recording.power_kw_nt[during, t]
    with np.errstate(divide="ignore"):
        misfit_m = {
            name: float(
                np.median(power_kw_n / turbines.power_kw(np.full(len(turbines.t), mode), wind_ms_nt)[:, t])
            )
            - 1
            for mode, name in turbines.mode_name[t].items()
            if mode != turbines.stop
        }
    mode, nearest = turbines.mode_name[t][m], min(misfit_m, key=lambda name: abs(misfit_m[name]))
    hours = len(during) * farm.recording.interval_s / 3600
    source = Phrase("the reported mode") if farm.recording.mode_nt is not None else Phrase("its first mode")
    evidence: dict[str, float | str] = {"mode": mode, "power_share": misfit_m[mode], "hours": hours}
    fits = ""
    if abs(misfit_m[nearest]) < turbines.site.maintenance.power_share:
        fits, evidence["fitting_mode"] = Phrase("It fits {mode}. ", mode=nearest), nearest
    advice = (
        Phrase("The turbine may be louder than it is rated: check the mode's settings.")
        if misfit_m[mode] > 0
        else Phrase("Check for ice, dirt, a power limit or a wrong mode.")
    )
    message = Phrase(
        "For {hours:.0f} h {turbine} gave {more} power than the curve of {source}, {mode}. {fits}{advice}",
        hours=hours, turbine=turbines.names[t], more=more_or_less(misfit_m[mode]), source=source, mode=mode,
        fits=fits, advice=advice,
    )  # fmt: skip
    return message, evidence


def _trace(day_k: Ints, ratio_k: Floats) -> Trace:
    days, d_k = np.unique(day_k, return_inverse=True)
    values = 100 * (group_medians(d_k, ratio_k) - 1)
    return Trace(
        Phrase("Power against the curve, %"),
        tuple(map(date.fromordinal, days.tolist())),
        tuple(values.tolist()),
    )
