"""What `check` says of the mode table."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from model.permit.loudness import FREE
from model.permit.narrow_rows import narrow_rows
from model.permit.permit import Permit
from model.site.site import Site
from model.turbines import Turbines


def table_statements(site: Site) -> Iterator[str]:
    if table := site.rules.mode_table:
        use = "is the command" if site.control.policy == "permit" else "is a ceiling"
        if site.control.operation == "monitor":
            use = "is audited"
        yield f"The mode table {table.file.name}, of {len(table.rows)} rows, {use}, by day too."


def permit_warnings(site: Site) -> Iterator[str]:
    if site.control.assumed_mode is not None:
        yield (
            "control.assumed_mode has no effect under enforce, which counts an unknown mode as the loudest."
            if site.control.operation == "enforce"
            else "Where a turbine reports no mode, levels rest on control.assumed_mode and prove nothing."
        )
    if site.rules.mode_table is None:
        return
    permit, name = Permit(Turbines(site)), site.rules.mode_table.file.name
    if site.standard.follows_wind and site.rules.mode_table.wind == "hub":
        yield (
            f"{name} is read by the wind at the hub, but the limits go by standardised wind, as the tables "
            "of `plan` do. For such a table, add wind: standardised_10m to rules.mode_table."
        )
    if free := [
        each.name
        for each, own_c in zip(site.turbines, permit.mode_ct[:-1].T, strict=True)
        if (own_c == FREE).all()
    ]:
        yield f"{name} names no mode for {', '.join(free)}."
    yield from filter(None, [narrow_rows(site)])
    today = datetime.now(site.zone).date().isoformat()
    if past := [
        str(row.line)
        for row in permit.rows
        if row.date_to and len(row.date_to) > len("MM-DD") and row.date_to < today
    ]:
        yield f"These lines of {name} have ended: {', '.join(past[:10])}. Write a season as MM-DD."
    if site.control.operation == "enforce":
        yield from _dead_service(permit, name)


def _dead_service(permit: Permit, file: str) -> Iterator[str]:
    turbines, site = permit.turbines, permit.turbines.site
    strictest_t = permit.rank(permit.mode_ct[:-1]).argmin(0)
    ceiling_t = permit.mode_ct[strictest_t, turbines.t]
    allowed_tm = permit.allowed_tm(ceiling_t)
    for t in np.flatnonzero(permit.restricts(ceiling_t)):
        turbine, row = site.turbines[t], permit.rows[strictest_t[t]]
        asked = (
            f"line {row.line} of {file} asks for {row.modes[turbine.name]} ({row.condition or 'at night'})"
        )
        if site.watchdog_s(turbine) is None or turbine.fallback_mode is None:
            yield f"A dead service breaks the permit: {turbine.name} has no fallback, but {asked}."
        elif not allowed_tm[t, turbines.mode_index[t][turbine.fallback_mode]]:
            yield (
                f"A dead service breaks the permit: the fallback_mode of {turbine.name} is "
                f"{turbine.fallback_mode}, but {asked}."
            )
