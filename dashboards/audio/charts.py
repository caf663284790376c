"""The charts of a recording."""

import base64
import io
import math
from collections.abc import Sequence

import numpy as np
from PIL import Image

from dashboards.reports.axis import Axis, db_axis
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.audio.filters import SLOTS_PER_S
from model.audio.following import FollowedTone
from model.audio.listening import INTERVAL_S
from model.audio.spectrogram import LOWEST_HZ, Spectrogram
from model.audio.survey import Excerpt, Survey
from model.site.site import Site

_RANGE_DB = 35
# Pale to dark, so that it also prints in grey. Entry 0 of the palette is for gaps.
_SHADES = np.array([[250, 250, 235], [160, 215, 190], [45, 140, 185], [15, 25, 85]])
_GAP = (200, 200, 200)
_MOST_POINTS = 1500


def spectrogram_plot(spectrogram: Spectrogram, _: Wording) -> Plot | None:
    if (picture := spectrogram.picture()) is None:
        return None
    level_db, end_s, top_hz = picture
    ticks_hz = [hz for hz in (50, 100, 200, 500, 1000, 2000, 5000) if hz < top_hz]
    ticks = [(math.log(hz), _.number(hz, 0)) for hz in ticks_hz]
    pitch = Axis(math.log(LOWEST_HZ), math.log(top_hz), ticks, "Hz")
    plot = Plot(_time_axis(spectrogram.start_s, end_s, _), pitch, _("Spectrogram"), height=280)
    share = (level_db - np.nanpercentile(level_db, 99.8)) / _RANGE_DB + 1
    shades = np.where(np.isnan(share), 0, 1 + 62 * np.clip(share, 0, 1)).astype(np.uint8)
    image = Image.fromarray(np.ascontiguousarray(shades.T[::-1]))
    ramp = [np.interp(np.linspace(0, 3, 63), range(4), channel) for channel in _SHADES.T]
    image.putpalette([*_GAP, *np.transpose(ramp).astype(int).ravel().tolist()])
    image.save(png := io.BytesIO(), "PNG")
    return plot.image(f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}")


def excerpt_plot(excerpt: Excerpt | None, calibrated: bool, _: Wording) -> Plot | None:
    if excerpt is None:
        return None
    level_db_s = excerpt.level_db_s - (0 if calibrated else np.nanmean(excerpt.level_db_s))
    time_s = np.arange(len(level_db_s)) / SLOTS_PER_S
    label = _("Seconds from {time}", time=_.time(excerpt.start_s, seconds=True))
    levels = db_axis(_, level_db_s, unit="dB(A)" if calibrated else _("dB from the mean"))
    title = _(
        "The level from {low:g} to {high:g} Hz, ten times a second",
        low=excerpt.band_hz[0],
        high=excerpt.band_hz[1],
    )
    return Plot(Axis.around(time_s, label=label, wording=_, ticks=10), levels, title, height=170).line(
        time_s, level_db_s
    )


def course_plots(survey: Survey, _: Wording) -> list[Plot]:
    """Levels, and tones and modulation, over the time of the recording."""
    start_s_n = np.array([interval.start_s for interval in survey.intervals])
    times = _time_axis(start_s_n[0], start_s_n[-1] + INTERVAL_S, _)

    def values(name: str) -> list[float]:
        return [getattr(interval, name) for interval in survey.intervals]

    plots = []
    if math.isfinite(survey.laeq_db):
        plot = Plot(times, db_axis(_, values("laeq_db"), values("la90_db")), _("Levels"), height=200)
        plot.steps(start_s_n, start_s_n + INTERVAL_S, values("laeq_db"), "s0", "LAeq")
        plots.append(plot.steps(start_s_n, start_s_n + INTERVAL_S, values("la90_db"), "s2", "LA90"))
    audible_db = [one.audibility_db if one.audibility_db > 0 else math.nan for one in survey.intervals]
    if np.isfinite([audible_db, values("modulation_db")]).any():
        depths = db_axis(_, audible_db, values("modulation_db"), 0, unit="dB")
        plot = Plot(times, depths, _("Tones and modulation"), height=200)
        plot.steps(start_s_n, start_s_n + INTERVAL_S, audible_db, "s1", _("audibility of tones"))
        plots.append(
            plot.steps(start_s_n, start_s_n + INTERVAL_S, values("modulation_db"), "s3", _("modulation"))
        )
    return plots


def followed_plots(site: Site, tones: Sequence[FollowedTone], _: Wording) -> list[Plot]:
    """Each tone against the speed of the rotor that fits best, or else against the fastest."""
    plots = []
    for tone in tones:
        rows = slice(None, None, len(tone.time_s_e) // _MOST_POINTS + 1)
        hz_e, rpm_e = tone.frequency_hz_e[rows], np.nanmax(tone.rotor_rpm_et[rows], axis=1)
        label = _("Speed of the fastest rotor, rpm")
        if tone.turbines:
            rpm_e = tone.rotor_rpm_et[rows, tone.turbines[0]]
            label = _("Rotor speed of {turbine}, rpm", turbine=site.turbines[tone.turbines[0]].title)
        pitch = Axis.around(hz_e, np.multiply([0.95, 1.05], np.median(hz_e)), label="Hz", wording=_)
        title = _("Tone near {hz:.0f} Hz", hz=float(np.median(hz_e)))
        plot = Plot(Axis.around(rpm_e, label=label, wording=_), pitch, title, width=350, height=200)
        plots.append(plot.points(rpm_e, hz_e, "s1", size=4))
    return plots


def _time_axis(start_s: float, end_s: float, _: Wording) -> Axis:
    """A short recording needs finer ticks than the quarters of an hour."""
    step_s = next((step_s for step_s in (2, 10, 60, 300) if end_s - start_s <= 10 * step_s), None)
    if step_s is None:
        return Axis.times(start_s, end_s, _)
    ticks_s = range(math.ceil(start_s / step_s) * step_s, int(end_s) + 1, step_s)
    return Axis(start_s, end_s, [(time_s, _.time(time_s, seconds=step_s < 60)) for time_s in ticks_s])
