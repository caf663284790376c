"""The small site under a mode table, and recordings of it."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from model.permit.permit import Permit
from model.records.recording import Recording
from model.site.mode_table import TableRow
from model.turbines import UNKNOWN, Turbines
from tests.support.sites import make_site

MODES = {"open": 0, "soft": 1, "hush": 2, "stop": 3, "": UNKNOWN}


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


def row(mode, **conditions):
    return TableRow({"T1": mode, "T2": mode}, **conditions)


def site_under(*rows, table=None, **changes):
    changes["rules"] = changes.get("rules", {}) | {"mode_table": {"file": "plan.csv"} | (table or {})}
    return make_site(**changes).with_table_rows(rows)


def permit_of(*rows, **changes):
    return Permit(Turbines(site_under(*rows, **changes)))


def recording_of(start, wind_ms, modes=None, power_kw=500, yaw_deg=0, interval_s=600, **others):
    """Both turbines alike. Each signal is one value, or one for each row."""
    rows = max(np.size(each) for each in (wind_ms, modes, power_kw, yaw_deg))

    def both(values, kind=float):
        return np.repeat(np.broadcast_to(values, rows).astype(kind)[:, None], 2, axis=1)

    mode_nt = None if modes is None else both([MODES[mode] for mode in np.ravel(modes)], np.intp)
    signals = {key: both(values) for key, values in others.items()}
    return Recording(
        at(start), interval_s, both(wind_ms), both(power_kw), both(yaw_deg), mode_nt=mode_nt, **signals
    )
