"""A recording's rows as cycles, rated and audited as `replay --as-recorded` does it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.ledger import Bookkeeper, Ledger
from controller.decision.guarantee.reserve import Reserves
from controller.decision.guarantee.stretch import Stretch
from controller.decision.planning.year.appraisal import Appraiser
from controller.decision.status import receiver_statuses, shown_account
from controller.decision.turbines.profile import Profiles
from controller.studies.replay.preparation import with_mast_wind
from model.acoustics.farm import FarmAcoustics
from model.acoustics.shear import MastSeries, shear_of_recording
from model.arrays import Floats
from model.farm_wind import wind_terms
from model.permit.permit import Permit
from model.permit.recorded import audit_rows
from model.records.cycle import Cycle
from model.records.recording import Recording
from model.records.snapshot import Reading
from model.records.status import Status, TurbineStatus
from model.site.site import Site
from model.turbines import UNKNOWN

_SIGNALS = ("wind_ms", "power_kw", "yaw_deg", "rotor_rpm", "wind_sd_ms", "temperature_c")


class Row(NamedTuple):
    n: int
    start_s: float
    end_s: float
    stretch: Stretch
    energy_e: Floats
    readings: tuple[Reading, ...]
    turbines: tuple[TurbineStatus, ...]


class RecordedRows:
    def __init__(self, site: Site, recording: Recording, mast: MastSeries | None) -> None:
        self.site, self.budgets = site, Budgets(FarmAcoustics(site))
        self._turbines = turbines = self.budgets.turbines
        # No time is booked at a fallback here. Only a year's forecast asks for it.
        stated = zip(turbines.mode_index, site.turbines, strict=True)
        profiles = Profiles(
            self.budgets, np.array([index.get(t.fallback_mode or "", 0) for index, t in stated])
        )
        self.books = Bookkeeper(self.budgets, profiles)
        self.appraiser = (
            Appraiser(self.budgets, Reserves(self.budgets, profiles)) if site.standard.yearly else None
        )
        permit = Permit(turbines)
        self.recording = recording = with_mast_wind(permit, recording, mast)
        self._audited = audit_rows(permit, recording, site.control.assumed_mode)
        self._shear_low_n, self._shear_high_n, self._shear_source_n = shear_of_recording(
            site, recording, mast
        )
        self.time_s_n = recording.time_s_n
        self._night_n = site.nights.is_night(self.time_s_n)
        unknown_nt = np.broadcast_to(np.nan, recording.wind_ms_nt.shape)
        signals = (getattr(recording, f"{name}_nt") for name in _SIGNALS)
        self._signals = [unknown_nt if each is None else each for each in signals]
        self._mode_nt = np.full(unknown_nt.shape, UNKNOWN) if recording.mode_nt is None else recording.mode_nt
        self.known_nt = ~np.isnan(self._signals[:4]).all(0) | (self._mode_nt != UNKNOWN)
        """Where the files say anything of a turbine's state."""

    def between(self, start_s: float, end_s: float) -> range:
        """The rows that lie wholly in the span."""
        first = np.searchsorted(self.time_s_n, start_s - 1e-3)
        return range(first, np.searchsorted(self.time_s_n, end_s - self.recording.interval_s, "right"))

    def heard(self, rows: range) -> Iterator[Row]:
        size = self.budgets.rows_at_once
        for first in rows[::size]:
            yield from self._heard(slice(first, min(first + size, rows.stop)))

    def cycle(self, row: Row, ledger: Ledger, source: str) -> Cycle:
        """`ledger` is booked up to the row's start."""
        night, shear = bool(self._night_n[row.n]), float(self._shear_high_n[row.n])
        account = shown_account(ledger, night)
        account = account._replace(wind_terms=account.wind_terms + row.stretch.wind_terms)
        status = Status(
            time_s=row.start_s,
            operation="monitor",
            night=night,
            period_start_s=account.period.start_s,
            period_end_s=account.period.end_s,
            period_complete=account.complete,
            fits=True,
            shear=shear if math.isfinite(shear) else None,
            shear_source=str(self._shear_source_n[row.n]),
            turbines=row.turbines,
            receivers=receiver_statuses(self.budgets, account, row.start_s, row.energy_e, None),
            source=source,
        )
        return Cycle(status, row.readings)

    def _heard(self, part: slice) -> Iterator[Row]:
        turbines, mode_it = self._turbines, self._audited.mode_nt[part]
        signals = [each[part] for each in self._signals]
        wind_it, power_it, yaw_it, rpm_it = signals[:4]
        sounding_it, counted_it = turbines.sounding(mode_it, wind_it, power_it, rpm_it)
        shear = self._shear_low_n[part, None], self._shear_high_n[part, None]
        energy_ie = self.budgets.energy(sounding_it, counted_it, yaw_it, power_it, shear).sum(1)
        unknown_it = np.isnan(counted_it) | (self._mode_nt[part] == UNKNOWN)
        assumed_i = (unknown_it & (sounding_it != turbines.stop)).any(1)
        by_wind = self.site.standard.follows_wind
        terms_i = wind_terms(turbines, wind_it, yaw_it) if by_wind else np.zeros(len(wind_it))
        values_its = np.stack([*signals, *self._losses(part)], axis=2)
        values = np.where(np.isnan(values_its), np.array(None), values_its).tolist()
        for i, n in enumerate(range(part.start, part.stop)):
            start_s = float(self.time_s_n[n])
            stretch = Stretch(energy_ie[i], energy_ie[i], assumed=bool(assumed_i[i]), wind_terms=terms_i[i])
            readings, statuses = zip(*(self._turbine(n, *each) for each in enumerate(values[i])), strict=True)
            yield Row(
                n, start_s, start_s + self.recording.interval_s, stretch, energy_ie[i], readings, statuses
            )

    def _losses(self, part: slice) -> tuple[Floats, Floats]:
        """The power lost to noise, and to standing still for another cause. NaN is unknown."""
        turbines, mode_it = self._turbines, self._audited.mode_nt[part]
        wind_it, power_it = (each[part] for each in self._signals[:2])
        stands_it = (mode_it == turbines.stop) | ((power_it <= 0) & turbines.would_produce(wind_it))
        share_it = turbines.power_share(mode_it, wind_it)
        running_it = np.maximum(power_it, 0) * (1 / np.where(share_it > 0, share_it, np.nan) - 1)
        loss_it = np.where(stands_it, turbines.power_kw(np.zeros_like(mode_it), wind_it), running_it)
        loss_it[np.isnan(wind_it) | ((mode_it == UNKNOWN) & ~stands_it)] = np.nan
        other_it = stands_it & (self._audited.ceiling.mode[part] != turbines.stop)
        return np.where(other_it, 0 * loss_it, loss_it), np.where(other_it, loss_it, np.nan)

    def _turbine(self, n: int, t: int, values: list[Any]) -> tuple[Reading, TurbineStatus]:
        wind_ms, power_kw, yaw_deg, rotor_rpm, wind_sd_ms, temperature_c, loss_kw, other_loss_kw = values
        names, stale, permit = (
            self._turbines.mode_name[t],
            not self.known_nt[n, t],
            self._audited.status(n, t),
        )
        mode, sampled_s = names.get(self._mode_nt[n, t]), None if stale else float(self.time_s_n[n])
        reading = Reading(
            sampled_s, mode, wind_ms, power_kw, yaw_deg, rotor_rpm, None, wind_sd_ms, temperature_c
        )
        return reading, TurbineStatus(
            name=self._turbines.names[t],
            mode=mode,
            commanded="",
            wind_ms=wind_ms,
            power_kw=power_kw,
            yaw_deg=yaw_deg,
            rotor_rpm=rotor_rpm,
            external_stop=None,
            sampled_s=sampled_s,
            stale=stale,
            heartbeat=False,
            reason="stale" if stale else "read_only",
            binding_receiver=None,
            loss_kw=loss_kw,
            above_permitted=bool(permit and permit.proof),
            permit=permit,
            assumed_mode=None if mode else names.get(self._audited.mode_nt[n, t]),
            other_loss=None if other_loss_kw is None else "external",
            other_loss_kw=other_loss_kw,
        )
