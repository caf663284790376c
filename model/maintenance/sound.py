"""A farm that grows louder at a microphone, and tones that are new there."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from model.arrays import Floats, to_db, to_energy
from model.maintenance.finding import Check, Finding, finding_from
from model.maintenance.sensors import sector_of
from model.maintenance.shifts import Series, Shift, Watch
from model.measurement.acceptance import LEAST_INTERVALS, evaluate
from model.measurement.grouping import group_means, wind_bin
from model.measurement.observations import Observations, disturbed_i
from model.phrase import Phrase
from model.site.site import Site
from model.third_octaves import with_both_neighbours

# Where the farm has less of the energy than this, a change of level is the background's.
_LEAST_FARM_SHARE = 0.35
_RECENT_NIGHTS = 60
# How much better, in χ², one turbine must explain a rise than any other and than all together.
_DECISIVE = 25.0
_TOO_FEW = Phrase("It needs about two weeks of nights in which the farm stands out from the background.")


class Listening:
    """One microphone's nights, each running interval set against the level that is usual there."""

    def __init__(self, site: Site, receiver: str, heard: Observations, bands_hz: Sequence[float]) -> None:
        self.site, self.receiver, self.bands_hz = site, receiver, bands_hz
        bin_ms = site.measurement.bin_ms
        heard = heard[heard.night_i]
        self.heard = heard[~disturbed_i(heard, bin_ms)] if len(heard) else heard
        # Daily medians deal with disturbances here. Dropping loud intervals would hide a large rise.
        ran = heard[heard.running_i]
        farm_i, background_i = self._usual(ran)
        audible_i = farm_i >= _LEAST_FARM_SHARE * (farm_i + background_i)
        self.ran = ran[audible_i]
        usual_i = (farm_i + background_i)[audible_i]
        self.farm_share_i = farm_i[audible_i] / usual_i
        self.excess_db_i = self.ran.level_db_i - to_db(usual_i)
        self._conditions = [wind_bin(self.ran.wind_ms_i, bin_ms), sector_of(self.ran.direction_deg_i)]

    def check_rise(self) -> tuple[Check, list[Shift]]:
        watch = Watch(self.site.maintenance.louder_db, sigmas=4, window_days=14, least_days=3, only_up=True)
        weight_i = self.farm_share_i**2 * self.ran.heard_s_i / 600
        series = Series(self.ran.evening_i, self.excess_db_i / self.farm_share_i, self._conditions, weight_i)
        if not series.can_tell(watch):
            return Check("louder", self.receiver, _TOO_FEW), []
        label = Phrase("The farm's level against its past, dB")
        shifts = series.shifts(watch)
        findings = []
        for shift in shifts:
            message = Phrase(
                "At {receiver} the farm is {db:.1f} dB louder against the model than it was, "
                "over {nights} nights. Check the microphone's calibration, then the blades.",
                receiver=self.receiver, db=shift.size, nights=shift.days,
            )  # fmt: skip
            evidence = {"rise_db": shift.size, "error_db": shift.error}
            findings.append(
                finding_from("louder", self.receiver, message, shift, evidence, series.trace(label, shift))
            )
        return Check("louder", self.receiver, findings=tuple(findings), trace=series.trace(label)), shifts

    def check_forecast(self) -> Check:
        """Ageing can be too slow to show as a rise, so the level is also held against the permit's own."""
        heard = self.heard
        if len(heard):
            heard = heard[~heard.running_i | (heard.evening_i > heard.evening_i.max() - _RECENT_NIGHTS)]
        evaluation = evaluate(heard, self.site.measurement)
        if evaluation.why_not:
            return Check("above_forecast", self.receiver, evaluation.why_not)
        ran = heard[heard.running_i]
        surcharge_db = float(to_db(ran.surcharged_i.sum() / ran.forecast_i.sum()))
        spread_db = evaluation.uncertainty_db(self.site.measurement.instrument_db)
        if evaluation.deviation_db - spread_db <= surcharge_db:
            return Check("above_forecast", self.receiver)
        message = Phrase(
            "At {receiver} the farm is {db:.1f} ± {spread:.1f} dB above its forecast, of which the surcharge "
            "covers {surcharge:.1f} dB. The limit may be exceeded: have it measured.",
            receiver=self.receiver, db=evaluation.deviation_db, spread=spread_db, surcharge=surcharge_db,
        )  # fmt: skip
        evidence = {
            "deviation_db": evaluation.deviation_db,
            "uncertainty_db": spread_db,
            "surcharge_db": surcharge_db,
        }
        since, raised = date.fromordinal(ran.evening_i.min()), date.fromordinal(ran.evening_i.max())
        finding = Finding("above_forecast", self.receiver, message, since, raised, evidence=evidence)
        return Check("above_forecast", self.receiver, findings=(finding,))

    def check_tones(self) -> Check:
        bands = with_both_neighbours(self.bands_hz)
        if not bands:
            return Check("new_tone", self.receiver, Phrase("The log has no third octaves."))
        tone_db = self.site.maintenance.tone_db
        watch = Watch(tone_db, sigmas=5, window_days=14, least_days=3, only_up=True)
        stood = self.heard[~self.heard.running_i]
        findings, judged = [], False
        for b in bands:
            series = Series(self.ran.evening_i, _prominence_db_i(self.ran, b), self._conditions[:1])
            judged |= series.can_tell(watch)
            for shift in series.shifts(watch):
                now_db, standing_db = (_median_during(part, b, shift) for part in (self.ran, stood))
                # A band also gains when its neighbour loses a tone; and crickets sing while the farm stands.
                if now_db < tone_db or standing_db >= now_db:
                    continue
                message = Phrase(
                    "At {receiver} the {hz:g} Hz third octave stands {db:.1f} dB above its neighbours, "
                    "{rise:.1f} dB more than it did. Have a narrowband analysis made.",
                    receiver=self.receiver, hz=self.bands_hz[b], db=now_db, rise=shift.size,
                )  # fmt: skip
                evidence = {"band_hz": self.bands_hz[b], "prominence_db": now_db, "rise_db": shift.size}
                trace = series.trace(
                    Phrase("{hz:g} Hz over its neighbours, against the past, dB", hz=self.bands_hz[b]), shift
                )
                findings.append(finding_from("new_tone", self.receiver, message, shift, evidence, trace))
        return Check("new_tone", self.receiver, "" if judged else _TOO_FEW, tuple(findings))

    def _usual(self, ran: Observations) -> tuple[Floats, Floats]:
        """The farm's and the background's usual energy in each running interval.

        Where the farm never stood, the bin in which it is most audible tells how loud it is at most.
        """
        bin_ms = self.site.measurement.bin_ms
        clean = self.heard[self.heard.running_i]
        if not len(clean):
            return np.zeros(len(ran)), np.ones(len(ran))
        w_i, clean_w_i = wind_bin(ran.wind_ms_i, bin_ms), wind_bin(clean.wind_ms_i, bin_ms)
        bins = int(w_i.max()) + 1
        total_w, forecast_w = (
            group_means(clean_w_i, energy_i, clean.heard_s_i, bins)
            for energy_i in (to_energy(clean.level_db_i), clean.forecast_i)
        )
        evaluation = evaluate(self.heard, self.site.measurement)
        count_w = np.bincount(clean_w_i, minlength=bins)
        ratio = float(np.min((total_w / forecast_w)[count_w >= min(30, count_w.max())]))
        if not evaluation.why_not:
            ratio = float(to_energy(evaluation.deviation_db))
        background_i = np.maximum(total_w - ratio * forecast_w, 0)[w_i]
        for one in evaluation.bins:
            if one.status == "masked" and one.margin_db < -to_db(1 - _LEAST_FARM_SHARE):
                background_i[w_i == round(one.wind_ms / bin_ms)] = np.inf
        return ratio * ran.forecast_i, background_i


def blame_turbine(
    names: Sequence[str], listenings: Sequence[Listening], shift: Shift, rise: Finding
) -> Finding | None:
    """The one turbine whose share of the level explains a rise, if the microphones can tell."""
    excesses, shares = [], []
    for listening in listenings:
        evening_i = listening.ran.evening_i
        before_i = (evening_i >= shift.reference[0]) & (evening_i < shift.reference[1])
        during_i = (evening_i >= shift.since) & (evening_i < (shift.cleared or math.inf))
        if before_i.any():
            excess_db_i = listening.excess_db_i[during_i] - np.median(listening.excess_db_i[before_i])
            excesses.append(excess_db_i)
            ran = listening.ran[during_i]
            shares.append(ran.forecast_it * (listening.farm_share_i[during_i] / ran.forecast_i)[:, None])
    excess_db_i, share_it = np.concatenate(excesses), np.concatenate(shares)
    # The last candidate is all turbines together.
    share_ic = np.column_stack([share_it, share_it.sum(axis=1)])
    rises_db = np.arange(0.25, 15.01, 0.25)
    misfit_kc = np.array(
        [
            np.sum((excess_db_i[:, None] - to_db(1 + share_ic * (to_energy(db) - 1))) ** 2, axis=0)
            for db in rises_db
        ]
    )
    misfit_c = misfit_kc.min(axis=0)
    best, second = np.argsort(misfit_c)[:2]
    variance = max(misfit_c[best] / len(excess_db_i), 1e-6)
    if best == len(names) or (misfit_c[second] - misfit_c[best]) / variance < _DECISIVE:
        return None
    rise_db = float(rises_db[np.argmin(misfit_kc[:, best])])
    message = Phrase(
        "The rise at {receiver} is best explained by {turbine} alone being {db:.1f} dB louder. "
        "Inspect its blades, and measure its emission.",
        receiver=rise.subject, turbine=names[best], db=rise_db,
    )  # fmt: skip
    return replace(
        rise,
        subject=names[best],
        message=message,
        evidence={"rise_db": rise_db, "heard_at": rise.subject},
        trace=None,
    )


def _prominence_db_i(heard: Observations, b: int) -> Floats:
    bands_db_ib = heard.bands_db_ib
    return bands_db_ib[:, b] - (bands_db_ib[:, b - 1] + bands_db_ib[:, b + 1]) / 2


def _median_during(heard: Observations, b: int, shift: Shift) -> float:
    prominence_db_i = _prominence_db_i(heard, b)
    during_i = (
        (heard.evening_i >= shift.since) & (heard.evening_i <= shift.raised) & np.isfinite(prominence_db_i)
    )
    return float(np.median(prominence_db_i[during_i])) if during_i.sum() >= LEAST_INTERVALS else math.nan
