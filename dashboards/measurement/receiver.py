"""The acceptance measurement at a house."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dashboards.measurement.charts import WIND, level_over_wind
from dashboards.measurement.document import (
    STATUS_TEXT,
    Document,
    Part,
    Table,
    Tone,
    data_part,
    left_out_parts,
)
from dashboards.reports.axis import Axis
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.acoustics.surcharges import ONE_SIDED_90_PERCENT
from model.measurement.acceptance import Evaluation
from model.measurement.assessment import Assessment, Selection
from model.measurement.verdict import rating_db
from model.site.receivers import Receiver
from model.site.site import Site

_HEADLINES: dict[str, tuple[Tone, str]] = {
    "met": ("good", "The {period} limit is met"),
    "exceeded": ("bad", "The {period} limit is exceeded"),
    "undecided": ("warn", "This measurement cannot decide whether the {period} limit is met"),
}
_STARRED = (
    "* 3 to 6 dB above the background. Only 1.3 dB are taken off the total, so the farm's level errs on the "
    "loud side. The deviation takes off the whole background."
)
_METHOD = (
    "Total and background are energy means of the intervals in which the farm ran and stood. The "
    "background is moved to the wind in which the farm ran. Where the total is less than 3 dB above it, "
    "the farm is masked. The forecast has no surcharge, penalty, "
    "correction or prior load. The rating adds the site's penalties and prior load to the farm. "
    "Uncertainties are one-sided, at 90 % confidence. Narrowband tonality, impulses and amplitude "
    "modulation are not measured."
)


def receiver_document(
    site: Site, receiver: Receiver, assessment: Assessment, read: Sequence[str]
) -> Document:
    w = Wording(zone=site.zone)
    evaluation, verdict, used = assessment.evaluation, assessment.verdict, assessment.used
    uncertainty_db = evaluation.uncertainty_db(site.measurement.instrument_db)
    where = f" at {verdict.wind_ms:g} m/s" if math.isfinite(verdict.wind_ms) else ""
    figures = [
        (_with_spread(w, verdict.rating_db, verdict.uncertainty_db), "dB(A)", f"Rating level{where}"),
        (w.short_number(verdict.limit_db), "dB(A)", f"Limit by {assessment.period}"),
        (
            _with_spread(w, evaluation.deviation_db, uncertainty_db, signed=True),
            "dB",
            "Measured minus forecast",
        ),
    ]
    parts = []
    if len(used):
        plots = [_bins_plot(assessment, site.measurement.instrument_db)]
        notes = [_STARRED] if any(one.status == "starred" for one in evaluation.bins) else []
        parts.append(Part("Wind bins", plots=plots, table=_table(w, assessment, evaluation), notes=notes))
    parts += _lacking(evaluation)
    for name, one in assessment.by_stability.items():
        spread_db = one.uncertainty_db(site.measurement.instrument_db)
        text = (
            one.why_not
            or f"Measured minus forecast: {_with_spread(w, one.deviation_db, spread_db, signed=True)} dB."
        )
        parts.append(Part(f"Stability: {name.replace('_', ' ')}", [text], table=_table(w, assessment, one)))
    if assessment.notes:
        parts.append(Part("Notes", assessment.notes))
    if len(used):
        scatter = level_over_wind(used.wind_ms_i, used.level_db_i, used.running_i)
        parts.append(Part("Intervals", plots=[scatter], facts=_scope(w, assessment), page_only=True))
    parts += [
        *left_out_parts(assessment.dropped_s),
        data_part(read),
        Part("Method", notes=[_METHOD], page_only=True),
    ]
    summary = [text for text in (verdict.reason, evaluation.why_not) if text]
    subtitle = ", ".join([receiver.title, site.title, *_narrowed(assessment.selection)])
    tone, headline = _HEADLINES[verdict.result]
    headline = headline.format(period=assessment.period)
    return Document("Acceptance measurement", subtitle, tone, headline, summary, figures, parts)


def _narrowed(selection: Selection) -> Iterator[str]:
    if selection.sector_deg is not None:
        yield "only wind from {:g}° to {:g}°".format(*selection.sector_deg)
    if selection.mode is not None:
        yield f"only in mode {selection.mode}"


def _with_spread(w: Wording, value: float, spread: float, *, signed: bool = False) -> str:
    return w.number(value, signed=signed) + (
        f" ± {w.number(spread)}" if math.isfinite(value + spread) else ""
    )


def _table(w: Wording, assessment: Assessment, evaluation: Evaluation) -> Table:
    limit = assessment.limit
    rows = [
        [
            f"{one.wind_ms:g}",
            STATUS_TEXT[one.status],
            *(w.number(seconds / 60, 0) for seconds in (one.operating_s, one.background_s)),
            *map(w.number, (one.total_db, one.background_db, one.farm_db, one.forecast_db)),
            w.number(one.deviation_db, signed=True),
            w.number(None if limit is None else rating_db(one, limit, one.farm_db)),
        ]
        for one in evaluation.bins
    ]
    headings = [
        "m/s",
        "Result",
        "Ran, min",
        "Stood, min",
        "Total",
        "Background",
        "Farm",
        "Forecast",
        "Deviation",
        "Rating",
    ]
    return Table(headings, rows, text_columns=2)


def _lacking(evaluation: Evaluation) -> list[Part]:
    facts = [
        (name, f"{', '.join(winds)} m/s")
        for status, name in (
            ("lacks_background", "With the farm standing"),
            ("lacks_operation", "With the farm running"),
        )
        if (winds := [f"{one.wind_ms:g}" for one in evaluation.bins if one.status == status])
    ]
    return [Part("Bins that still lack data", facts=facts)] if facts else []


def _scope(w: Wording, assessment: Assessment) -> list[tuple[str, str]]:
    used = assessment.used
    return [
        ("From", w.moment(used.start_s_i[0])),
        ("To", w.moment(used.start_s_i[-1])),
        ("The farm ran", w.duration(used.heard_s_i[used.running_i].sum())),
        ("The farm stood", w.duration(used.heard_s_i[~used.running_i].sum())),
    ]


def _bins_plot(assessment: Assessment, instrument_db: float) -> Plot:
    bins, limit = assessment.evaluation.bins, assessment.limit
    wind_ms, total_db, background_db, farm_db, forecast_db, sd_db = (
        np.array([getattr(one, key) for one in bins])
        for key in ("wind_ms", "total_db", "background_db", "farm_db", "forecast_db", "farm_sd_db")
    )
    spread_db = ONE_SIDED_90_PERCENT * np.hypot(sd_db, instrument_db)
    limit_db = math.nan if limit is None else limit.limit_db
    rated_db = np.array([math.nan if limit is None else rating_db(one, limit, one.farm_db) for one in bins])
    levels = Axis.around(
        total_db, background_db, forecast_db, farm_db + spread_db, rated_db, limit_db, label="dB(A)", ticks=7
    )
    plot = Plot(
        Axis.around(wind_ms - 0.5, wind_ms + 0.5, label=WIND, ticks=12), levels, "Levels by wind", height=320
    )
    plot.line(wind_ms, total_db, "s4", "total").line(wind_ms, background_db, "s1", "background")
    plot.line(wind_ms, forecast_db, "ink", "forecast", dashed=True).rule(limit_db, "bad", "limit")
    if np.any(rated_db - farm_db > 0.05):
        plot.points(wind_ms, rated_db, "s3", "rating level", size=6)
    return plot.whiskers(wind_ms, farm_db - spread_db, farm_db + spread_db, "s0").points(
        wind_ms, farm_db, "s0", "farm, measured", size=7
    )
