"""The acceptance measurement at a house."""

from collections.abc import Sequence

import numpy as np

from dashboards.measurement.charts import level_over_wind, wind_axis
from dashboards.reports.axis import db_axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.acoustics.surcharges import ONE_SIDED_90_PERCENT
from model.measurement.assessment import Assessment
from model.site.receivers import Receiver
from model.site.site import Site


def render_receiver(
    site: Site,
    receiver: Receiver,
    assessment: Assessment,
    has_tones: bool,
    read: Sequence[str],
    wording: Wording,
) -> str:
    used = assessment.used
    return render_page(
        __package__,
        "receiver.html",
        wording,
        site=site,
        receiver=receiver,
        assessment=assessment,
        has_tones=has_tones,
        read=read,
        bins_plot=_bins_plot(site, assessment, wording),
        intervals_plot=level_over_wind(used.wind_ms_i, used.level_db_i, used.running_i, wording),
    )


def _bins_plot(site: Site, assessment: Assessment, _: Wording) -> Plot:
    bins, limit_db = assessment.evaluation.bins, assessment.verdict.limit_db
    wind_ms, total_db, background_db, farm_db, forecast_db, sd_db = (
        np.array([getattr(one, key) for one in bins])
        for key in ("wind_ms", "total_db", "background_db", "farm_db", "forecast_db", "farm_sd_db")
    )
    spread_db = ONE_SIDED_90_PERCENT * np.hypot(sd_db, site.measurement.instrument_db)
    rated_db = np.array([assessment.rating_db(one) for one in bins])
    levels = db_axis(_, total_db, background_db, forecast_db, farm_db + spread_db, rated_db, limit_db)
    plot = Plot(wind_axis(_, wind_ms - 0.5, wind_ms + 0.5), levels, _("Levels by wind"), height=320)
    plot.line(wind_ms, total_db, "s4", _("Total")).line(wind_ms, background_db, "s1", _("Background"))
    plot.line(wind_ms, forecast_db, "ink", _("Forecast"), dashed=True)
    plot.rule(limit_db, "bad", _(site.standard.words.limit))
    if np.any(rated_db - farm_db > 0.05):
        plot.points(wind_ms, rated_db, "s3", _("Rating level"), size=6)
    plot.whiskers(wind_ms, farm_db - spread_db, farm_db + spread_db, "s0")
    return plot.points(wind_ms, farm_db, "s0", _("Farm, measured"), size=7)
