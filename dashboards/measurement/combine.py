"""The report form of FGW TR 1 Annex C (C.5, C.7)."""

from collections.abc import Sequence

import numpy as np

from dashboards.measurement.charts import band_axis, wind_axis
from dashboards.reports.axis import db_axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import SERIES, Plot
from dashboards.reports.wording import Wording
from model.measurement.annex_c import PARTICULARS, CombinedBin, Sample


def render_combination(
    samples: Sequence[Sample],
    combined: Sequence[CombinedBin],
    remarks: Sequence[str],
    mode_text: str | None,
    _: Wording,
) -> str:
    bins = [one for sample in samples for one in sample.bins.values()]
    numbered = [_("No. {number}", number=n + 1) for n in range(len(samples))]
    return render_page(
        __package__,
        "combine.html",
        _,
        samples=samples,
        combined=combined,
        remarks=remarks,
        mode_text=mode_text,
        kind=", ".join(filter(None, map(samples[0].particulars.get, ("manufacturer", "model", "mode")))),
        particulars=PARTICULARS,
        numbered=numbered,
        winds_ms=sorted({wind_ms for sample in samples for wind_ms in sample.bins}),
        has_tones=any((one.tone_db, one.tone_penalty_db, one.tone_hz) != (None,) * 3 for one in bins),
        has_impulses=any(one.impulse_db is not None for one in bins),
        power_plot=_power_plot(samples, numbered, combined, _) if combined else None,
        bands_plot=_bands_plot,
    )


def _power_plot(
    samples: Sequence[Sample], names: Sequence[str], combined: Sequence[CombinedBin], _: Wording
) -> Plot:
    wind_ms, mean_db, s_db = np.array([(one.wind_ms, one.level.lwa_db, one.level.s_db) for one in combined]).T
    own = [np.array([(v, one.level.lwa_db) for v, one in s.bins.items()]).reshape(-1, 2).T for s in samples]
    plot = Plot(
        wind_axis(_, *(points[0] for points in own), wind_ms - 0.25, wind_ms + 0.25),
        db_axis(_, *(points[1] for points in own), mean_db - s_db, mean_db + s_db),
        _("Sound power by wind"),
    )
    plot.band(wind_ms, mean_db - s_db, mean_db + s_db, "muted", "± s").line(
        wind_ms, mean_db, "ink", _("Mean")
    )
    for n, (winds_ms, levels_db) in enumerate(own):
        plot.points(winds_ms, levels_db, SERIES[n % len(SERIES)], names[n])
    return plot


def _bands_plot(combined: CombinedBin, _: Wording) -> Plot:
    mean_db, s_db = np.array([(band.lwa_db, band.s_db) for band in combined.bands.values()]).T
    places, levels = range(len(mean_db)), db_axis(_, mean_db - s_db, mean_db + s_db)
    plot = Plot(band_axis(_, list(combined.bands)), levels, _("Mean and standard deviation"), height=180)
    return plot.bars(places, mean_db, "s4").whiskers(places, mean_db - s_db, mean_db + s_db)
