"""The permit in a simulated night: turbines that follow a table by themselves, and the audit of a trace."""

import numpy as np

from controller.studies.replay.farm import delays
from controller.studies.replay.shortcuts import ReplayController
from controller.studies.replay.steps import Steps
from controller.studies.replay.trace import Trace
from model.arrays import Bools, Floats, Ints
from model.permit.permit import Permit, running_mode
from model.permit.recorded import audit_rows, table_wind_of
from model.records.audit import Audit
from model.records.recording import Recording


def following(permit: Permit, steps: Steps) -> Ints:
    """Each step's modes. A turbine follows the wind `switch_s` late, and the clock on time."""
    wind_nt, direction_nt, _ = table_wind_of(permit, _as_recording(steps, steps.power_kw_it[steps.row_n]))
    earlier_nt = np.maximum(np.arange(len(wind_nt))[:, None] - delays(permit.turbines, steps.step_s), 0)
    seen = (each[earlier_nt, permit.turbines.t] for each in (wind_nt, direction_nt))
    return running_mode(permit.ceiling(steps.time_s_n, *seen).mode)


def left_alone(controller: ReplayController, steps: Steps, begins_at_night: bool) -> Ints:
    """The modes of turbines that have had no command. Those that never get one follow a table themselves.

    By day a turbine runs unrestricted. Where the files begin at night, it is found in its fallback.
    """
    permit, profiles = controller.permit, controller.profiles
    read_only_t = np.array([each.read_only for each in profiles.each])
    mode_nt = np.tile(np.where(read_only_t | begins_at_night, profiles.fallback_t, 0), (len(steps.row_n), 1))
    if permit.table is None:
        return mode_nt
    table_nt = following(permit, steps)
    table_nt = np.where(read_only_t, table_nt, table_nt[0])
    return np.where(permit.allows(table_nt, mode_nt), mode_nt, table_nt)


def audit_of(permit: Permit, trace: Trace, shown_n: Bools) -> Audit:
    if not permit.stated:
        return Audit()
    recording = _as_recording(trace.steps, trace.power_kw_jt[trace.run_n], trace.mode_jt[trace.run_n])
    return audit_rows(permit, recording).audit(shown_n)


def _as_recording(steps: Steps, power_kw_nt: Floats, mode_nt: Ints | None = None) -> Recording:
    row_n = steps.row_n
    return Recording(
        float(steps.time_s_n[0]),
        steps.step_s,
        steps.wind_ms_it[row_n],
        power_kw_nt,
        steps.yaw_deg_it[row_n],
        mode_nt=mode_nt,
        mast_ms_n=steps.mast_ms_i[row_n],
    )
