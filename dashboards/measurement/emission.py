"""A turbine's measured sound power beside its declared one."""

from collections.abc import Sequence

import numpy as np

from dashboards.measurement.charts import band_axis, level_over_wind, wind_axis
from dashboards.reports.axis import db_axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import SERIES, Plot
from dashboards.reports.wording import Wording
from model.bands import OCTAVES_HZ
from model.measurement.board import EmissionTest
from model.measurement.emission import EmissionBin
from model.site.site import Site
from model.site.turbines import Turbine


def render_emission(site: Site, turbine: Turbine, test: EmissionTest, read: Sequence[str], _: Wording) -> str:
    wind_ms = np.array([one.wind_ms for one in test.bins])
    lwa_db, sd_db = np.array([one.level for one in test.bins]).reshape(-1, 2).T
    low_db, high_db, known = lwa_db - sd_db, lwa_db + sd_db, np.isfinite(lwa_db)
    winds, levels = (
        wind_axis(_, wind_ms - 0.25, wind_ms + 0.25),
        db_axis(_, low_db, high_db, test.declared_db),
    )
    plot = Plot(winds, levels, _("Sound power by wind"))
    plot.line(wind_ms, test.declared_db, "ink", _("declared"), dashed=True)
    plot.whiskers(wind_ms, low_db, high_db, "s0").points(wind_ms, lwa_db, "s0", _("measured"), size=7)
    samples, spectra = test.samples, [one for one in test.bins if one.bands]
    return render_page(
        __package__,
        "emission.html",
        _,
        site=site,
        turbine=turbine,
        test=test,
        read=read,
        highest_db=max(lwa_db[known], default=None),
        most_above_db=max((lwa_db - test.declared_db)[known], default=None),
        octaves_hz=OCTAVES_HZ,
        power_plot=plot,
        spectra=spectra,
        spectra_winds=[_.number(one.wind_ms) for one in spectra],
        spectra_plot=_spectra_plot(spectra, samples.bands_hz, _) if spectra else None,
        intervals_plot=level_over_wind(samples.wind_ms_i, samples.level_db_i, samples.running_i, _),
    )


def _spectra_plot(bins: Sequence[EmissionBin], bands_hz: Sequence[float], _: Wording) -> Plot:
    levels_db = [[one.bands[hz].lwa_db if hz in one.bands else np.nan for hz in bands_hz] for one in bins]
    plot = Plot(band_axis(_, bands_hz), db_axis(_, levels_db), _("Sound power by third octave"))
    shown = np.unique(np.linspace(0, len(bins) - 1, 5).round().astype(int))
    for style, k in zip(SERIES, shown, strict=False):
        plot.line(range(len(bands_hz)), levels_db[k], style, f"{_.short_number(bins[k].wind_ms)} m/s")
    return plot
