"""Charts that several measurements share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dashboards.reports.axis import Axis, db_axis
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.arrays import Bools, Floats

_MOST_POINTS = 2500


def level_over_wind(wind_ms_i: Floats, level_db_i: Floats, running_i: Bools, _: Wording) -> Plot:
    plot = Plot(wind_axis(_, wind_ms_i), db_axis(_, level_db_i), _("Every interval that counts"), height=320)
    return add_intervals(plot, wind_ms_i, level_db_i, running_i, _MOST_POINTS, _)


def add_intervals(
    plot: Plot, wind_ms_i: Floats, level_db_i: Floats, running_i: Bools, most: int, _: Wording
) -> Plot:
    """A point for each interval. Those that ran and those that stood are each thinned out to `most`."""
    running, standing = np.flatnonzero(running_i), np.flatnonzero(~running_i)
    running, standing = (rows[:: len(rows) // most + 1] for rows in (running, standing))
    plot.points(wind_ms_i[running], level_db_i[running], "s4", _("running"), size=2.5)
    return plot.points(wind_ms_i[standing], level_db_i[standing], "s1", _("standing"), size=2.5)


def wind_axis(_: Wording, *winds_ms: ArrayLike) -> Axis:
    return Axis.around(*winds_ms, label=_("Wind at the hub, m/s"), wording=_, ticks=12)


def band_axis(_: Wording, bands_hz: Sequence[float]) -> Axis:
    """Band n stands at n."""
    every = 1 if len(bands_hz) <= 16 else 2
    names = [f"{_.frequency(hz / 1000)}k" if hz >= 1000 else _.frequency(hz) for hz in bands_hz]
    return Axis(-0.5, len(names) - 0.5, list(enumerate(names))[::every], _("Third octave, Hz"))
