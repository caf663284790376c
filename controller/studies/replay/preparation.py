"""What is done to a recording before it is played: its span, its modes, its curtailment and its prices."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

import numpy as np

from model.acoustics.shear import MastSeries
from model.errors import InputError
from model.permit.curtailment import unrestricted
from model.permit.permit import Permit
from model.permit.recorded import audit_rows
from model.phrase import Phrase
from model.prices import Prices
from model.rating.calendars import Period
from model.records.audit import Audit
from model.records.recording import Recording
from model.site.site import Site
from model.turbines import UNKNOWN


class Prepared(NamedTuple):
    recorded: Recording
    """With the assumed modes."""
    unrestricted: Recording
    audit: Audit
    notes: list[Phrase]
    """On how the curtailment was taken out."""
    assumed_mode: str | None
    """None if nothing had to be assumed."""


def prepared(permit: Permit, recording: Recording, mast: MastSeries | None, ran_in: str | None) -> Prepared:
    rows = audit_rows(permit, with_mast_wind(permit, recording, mast), ran_in)
    recorded, assumed_nt = rows.recording, rows.mode_nt != UNKNOWN
    if recording.mode_nt is not None:
        assumed_nt &= recording.mode_nt == UNKNOWN
    if assumed_nt.any():
        recorded = replace(recorded, mode_nt=rows.mode_nt, assumed_nt=assumed_nt)
    restored, notes = unrestricted(rows)
    return Prepared(recorded, restored, rows.audit(), notes, ran_in if assumed_nt.any() else None)


def priced(
    site: Site, market: Prices | None, periods: Sequence[Period]
) -> tuple[Prices | None, list[Phrase]]:
    """The market's prices, else the tariff's, and what a reader should know of their gaps."""
    span_s = periods[0].start_s, periods[-1].end_s
    tariff = Prices.of_tariff(site.tariff, site.zone, *span_s) if site.tariff else None
    if market is None:
        return tariff, []
    unpriced_n = np.isnan(market.at(np.concatenate([np.arange(*period, 60) for period in periods])))
    if unpriced_n.all():
        start, end = (datetime.fromtimestamp(s, site.zone) for s in market.edges_s[[0, -1]])
        raise InputError(
            f"the prices, from {start:%Y-%m-%d} to {end:%Y-%m-%d}, cover none of the replayed nights",
            "Give the prices of the time that the SCADA files cover.",
            "--prices",
        )
    hours = unpriced_n.sum() / 60
    if not hours:
        return market, []
    if tariff and tariff.currency == market.currency:
        return market.filled(tariff), [
            Phrase("{hours:.1f} h have no price, and are valued by the tariff.", hours=hours)
        ]
    return market, [Phrase("{hours:.1f} h have no price, and earn nothing.", hours=hours)]


def between(recording: Recording, start_s: float, end_s: float, zone: tzinfo) -> Recording:
    """The rows that lie wholly in the span."""
    rows = len(recording.wind_ms_nt)
    first, last = np.clip((np.array([start_s, end_s]) - recording.start_s) / recording.interval_s, 0, rows)
    kept = slice(math.ceil(first - 1e-9), math.floor(last + 1e-9))
    if kept.start >= kept.stop:
        start, end = (datetime.fromtimestamp(s, zone) for s in (recording.start_s, recording.end_s))
        raise InputError(
            "the files have no row in this span",
            f"They run from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}.",
            "--from, --to",
        )
    values = {field.name: getattr(recording, field.name) for field in fields(recording)}
    arrays: dict[str, Any] = {
        name: value[kept] for name, value in values.items() if isinstance(value, np.ndarray)
    }
    return replace(recording, start_s=recording.start_s + kept.start * recording.interval_s, **arrays)


def with_mast_wind(permit: Permit, recording: Recording, mast: MastSeries | None) -> Recording:
    if permit.mast is None:
        return recording
    if mast is None or mast.wind_ms is None:
        raise InputError(
            f"the mode table goes by the wind of {permit.mast.name}", "Give its log with --mast.", "--mast"
        )
    return replace(recording, mast_ms_n=mast.over(mast.wind_ms, recording))


def standing_note(permit: Permit, recording: Recording) -> Phrase | None:
    """Without `idle_kw`, power alone never shows silence. That, and no missing mode, is then the cause."""
    turbines = permit.turbines
    idle_nt = (recording.power_kw_nt <= 0) & np.isnan(turbines.idle_kw_t)
    idle_nt &= turbines.site.nights.is_night(recording.time_s_n)[:, None]
    if recording.mode_nt is not None:
        idle_nt &= recording.mode_nt != turbines.stop
    if recording.rotor_rpm_nt is not None:
        idle_nt &= np.isnan(recording.rotor_rpm_nt)
    idle_nt &= turbines.would_produce(recording.wind_ms_nt)
    if not idle_nt.any():
        return None
    return Phrase(
        "For {hours:.1f} turbine hours of the nights there was wind but no power. They are rated as "
        "running, because control.idle_kw is not set. If such a turbine stands, set idle_kw: 0.",
        hours=idle_nt.sum() * recording.interval_s / 3600,
    )
