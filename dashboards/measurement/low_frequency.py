"""The two lowest frequency groups against the threshold of hearing."""

from collections.abc import Mapping, Sequence

import numpy as np

from dashboards.measurement.charts import band_axis
from dashboards.reports.axis import db_axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.measurement.low_frequency import THRESHOLD_DB, LowFrequency
from model.site.site import Site


def render_low_frequency(
    site: Site | None, checked: LowFrequency, standing: LowFrequency | None, read: Sequence[str], _: Wording
) -> str:
    cases = (
        {_("farm running"): checked, _("farm standing"): standing} if standing else {_("measured"): checked}
    )
    return render_page(
        __package__,
        "low_frequency.html",
        _,
        site=site,
        invented=None,
        checked=checked,
        cases=cases,
        read=read,
        groups=[(name, group) for name, case in cases.items() for group in case.groups],
        missing_hz=[band_hz for group in checked.groups for band_hz in group.missing_hz],
        threshold_db=THRESHOLD_DB,
        spectrum_plot=_spectrum_plot(cases, _),
    )


def _spectrum_plot(cases: Mapping[str, LowFrequency], _: Wording) -> Plot:
    names, threshold_db, places = list(cases), list(THRESHOLD_DB.values()), range(len(THRESHOLD_DB))
    spectra_db = [[case.spectrum_db.get(hz, np.nan) for hz in THRESHOLD_DB] for case in cases.values()]
    levels = db_axis(_, spectra_db, threshold_db, 0, unit="dB(Z)")
    plot = Plot(band_axis(_, list(THRESHOLD_DB)), levels, _("Mean spectrum"))
    plot.bars(places, spectra_db[0], "s4", names[0])
    if len(cases) > 1:
        plot.points(places, spectra_db[1], "s1", names[1], size=7)
    return plot.line(places, threshold_db, "bad", _("threshold of hearing"))
