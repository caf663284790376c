"""The measurement at a house where the limits follow the wind."""

from collections.abc import Sequence

import numpy as np

from dashboards.measurement.charts import add_intervals
from dashboards.reports.axis import Axis, db_axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.measurement.survey import Survey, Surveyed
from model.site.receivers import Receiver
from model.site.site import Site

_MOST_POINTS = 1500


def render_survey(
    site: Site,
    receiver: Receiver,
    survey: Survey,
    index: str,
    curves: str,
    read: Sequence[str],
    wording: Wording,
) -> str:
    return render_page(
        __package__,
        "survey.html",
        wording,
        site=site,
        receiver=receiver,
        survey=survey,
        index=index,
        curves=curves,
        read=read,
        samples_plot=_samples_plot,
    )


def _samples_plot(surveyed: Surveyed, index: str, _: Wording) -> Plot:
    used = surveyed.used
    rows = [(one.wind_ms, one.total_db, one.background_db, one.allowed_db) for one in surveyed.classes]
    wind_ms, total_db, background_db, limit_db = np.reshape(rows, (-1, 4)).T
    winds = Axis.around(
        used.wind_ms_i, wind_ms, label=_("Standardised wind at 10 m, m/s"), wording=_, ticks=12
    )
    plot = Plot(winds, db_axis(_, used.level_db_i, limit_db), _("{index} of each ten minutes", index=index))
    add_intervals(plot, used.wind_ms_i, used.level_db_i, used.running_i, _MOST_POINTS, _)
    plot.line(wind_ms, total_db, "s0", _("Total")).line(wind_ms, background_db, "s5", _("Background"))
    return plot.steps(wind_ms - 0.5, wind_ms + 0.5, limit_db, "bad", _("Allowed"))
