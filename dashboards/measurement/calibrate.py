"""Proposed offsets, and how they did on nights that were left out."""

from collections.abc import Mapping, Sequence
from datetime import date

from dashboards.reports.axis import Axis, db_axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.measurement.calibration import LEAST_NIGHTS, Calibration, proposal
from model.site.site import Site


def render_calibration(
    site: Site, calibrations: Mapping[str, Mapping[str, Calibration]], read: Sequence[str], wording: Wording
) -> str:
    return render_page(
        __package__,
        "calibrate.html",
        wording,
        site=site,
        calibrations=calibrations,
        proposed={name: offsets for name, classes in calibrations.items() if (offsets := proposal(classes))},
        read=read,
        least_nights=LEAST_NIGHTS,
        errors_plot=_errors_plot,
    )


def _errors_plot(one: Calibration, _: Wording) -> Plot:
    first, last = one.evening_d[0], one.evening_d[-1]
    plot = Plot(
        Axis.days(date.fromordinal(first), date.fromordinal(last), _),
        db_axis(_, one.present_error_db_d, one.held_out_error_db_d, 0, unit="dB"),
        _("Measured minus expected in each night"),
        height=200,
    )
    places = [evening - first for evening in one.evening_d]
    plot.rule(0, "muted").points(places, one.present_error_db_d, "s1", _("now"))
    return plot.points(places, one.held_out_error_db_d, "s0", _("with an offset from the other nights"))
