"""The page that answers a complaint. Its reader is a neighbour, and no acoustician."""

import math
from typing import NamedTuple

import numpy as np

from dashboards.audio.survey import heard_context
from dashboards.reports.axis import Axis, db_axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.complaint.answer import Answer, measured_in
from model.complaint.conditions import LIKE_DEG, LIKE_MS
from model.records.interval import INTERVAL_S

_MAP_WIDTH, _MAP_HEIGHT, _MAP_MARGIN = 350, 200, 30
_MAPPED_TURBINES = 8


class _Mark(NamedTuple):
    x: float
    y: float
    title: str


def render_complaint(answer: Answer, row_text: str, _: Wording) -> str:
    heard = (
        heard_context(answer.site, answer.survey, answer.followed, _)
        if answer.survey
        else {"site": answer.site, "survey": None}
    )
    modes = answer.pattern.proposal.row.modes if answer.pattern and answer.pattern.proposal else {}
    house, *turbines = _marks(answer)
    return render_page(
        __package__,
        "complaint.html",
        _,
        answer=answer,
        row_text=row_text,
        level_plot=_level_plot(answer, _),
        house_mark=house,
        turbine_marks=turbines,
        compass=lambda degrees: _compass(degrees, _),
        position=_position(answer),
        known=lambda value: value is not None and not math.isnan(value),
        restricted=[(one.title, modes[one.name]) for one in answer.site.turbines if one.name in modes],
        like=(LIKE_MS, LIKE_DEG),
        **heard,
    )


def _compass(degrees: float, _: Wording) -> str:
    names = (
        _("north"), _("north-east"), _("east"), _("south-east"),
        _("south"), _("south-west"), _("west"), _("north-west"),
    )  # fmt: skip
    return names[round(degrees / 45) % 8]


def _position(answer: Answer) -> str | None:
    """Where the house lay in the wind of the turbine that was loudest there."""
    if math.isnan(answer.wind.direction_deg):
        return None
    loudest = next(one for one in answer.site.turbines if one.name == answer.turbines[0].name)
    bearing = math.atan2(loudest.x - answer.house.x, loudest.y - answer.house.y)
    along = math.cos(bearing - math.radians(answer.wind.direction_deg))
    return "downwind" if along > 0.5 else "upwind" if along < -0.5 else "across"


def _marks(answer: Answer) -> list[_Mark]:
    """The house and the turbines that are loudest there, to scale and with north at the top."""
    shown = {one.name for one in answer.turbines[:_MAPPED_TURBINES]}
    places = [answer.house, *(one for one in answer.site.turbines if one.name in shown)]
    points = np.array([(place.x, -place.y) for place in places])
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    room = np.array([_MAP_WIDTH - 5 * _MAP_MARGIN, _MAP_HEIGHT - 2 * _MAP_MARGIN])
    points = points * (room / np.maximum(np.ptp(points, axis=0), 1)).min() + (
        _MAP_WIDTH / 2 + 15,
        _MAP_HEIGHT / 2,
    )
    return [
        _Mark(round(x, 1), round(y, 1), place.title)
        for (x, y), place in zip(points.tolist(), places, strict=True)
    ]


def _level_plot(answer: Answer, _: Wording) -> Plot:
    course, complaint = answer.course, answer.complaint
    end_s_n = course.start_s_n + course.interval_s
    tens_s = np.arange(course.start_s_n[0] // INTERVAL_S * INTERVAL_S, end_s_n[-1], INTERVAL_S)
    found = [measured_in(course.measured, answer.survey, start_s) for start_s in tens_s]
    measured_db = [one.laeq_db if one else math.nan for one in found]
    levels = db_axis(_, course.level_db_n, measured_db, np.fmin.reduce(course.level_db_n) - 3)
    times = Axis.times(course.start_s_n[0], end_s_n[-1], _, ticks=7)
    plot = Plot(times, levels, _("Sound at the house"), width=350, height=200)
    plot.spans(complaint.start_s, complaint.start_s + INTERVAL_S, "s1", _("the time of the complaint"))
    calculated_db = np.where(np.isfinite(course.level_db_n), course.level_db_n, np.nan)
    edges_s = np.column_stack([course.start_s_n, end_s_n]).ravel()
    plot.line(edges_s, np.repeat(calculated_db, 2), "s0", _("the farm, calculated"))
    return plot.points(tens_s + INTERVAL_S / 2, measured_db, "ink", _("all sound, measured"), size=4)
