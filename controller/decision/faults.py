"""The faults that the step itself can see. Each comes with the seconds for which its alarm lingers."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from controller.decision.alarms import Board
from controller.decision.budgets import Budgets
from controller.decision.conduct import Conduct
from controller.decision.ledger import Ledger
from controller.decision.observation import Observation
from controller.decision.safeguards import Safeguards
from model.arrays import Floats
from model.rating.periods import HOUR_S
from model.rating.rated_period import RatedPeriod
from model.records.alarm import Fault
from model.records.snapshot import Reading
from model.turbines import UNKNOWN, Turbines

Lingering = tuple[Fault, float]

# Bat and shadow controls stop and start a turbine many times in a row.
_EXTERNAL_STOP_LINGER_S = 600.0


def receiver_faults(
    budgets: Budgets, ledger: Ledger, closed: Sequence[RatedPeriod], spare_c: Floats | None, linger_s: float
) -> Iterator[Lingering]:
    for period in closed:
        for level in period.levels if period.kind == "night" else ():
            if level.exceeded:
                start = datetime.fromtimestamp(period.start_s, budgets.site.zone)
                text = (
                    f"{level.receiver} had {level.rated_db:.2f} dB from {start:%Y-%m-%d %H:%M}; "
                    f"its limit is {level.limit_db:g} dB."
                )
                yield Fault("limit_exceeded", level.receiver, text, "critical"), HOUR_S
    if ledger.period.night and ledger.unknown_b.any():
        text = (
            "How much of this period's budget is spent is not known: a backup was restored, a receiver is "
            "new, or a turbine was not in its fallback. That time counts at its loudest."
        )
        yield Fault("past_unknown", "period", text), 0
    if spare_c is None or spare_c.min() >= 0:
        return
    if ledger.period.night:
        over_b = ledger.heard_b[: budgets.count] > budgets.limit_b[: budgets.count] * ledger.period.length_s
        for name in dict.fromkeys(map(budgets.receiver_of, np.flatnonzero(over_b).tolist())):
            text = f"{name} has had more than its limit allows for the whole of this period."
            yield Fault("limit_exceeded", name, text, "critical"), 0
    for name in dict.fromkeys(map(budgets.receiver_of, np.flatnonzero(spare_c < 0).tolist())):
        text = f"The limit at {name} is at risk: in strong wind, no choice of modes is sure to hold it."
        yield Fault("limit_at_risk", name, text, "critical"), linger_s


def external_stops(
    turbines: Turbines, readings: Sequence[Reading], conducts: Sequence[Conduct]
) -> Iterator[Lingering]:
    for name, reading, conduct in zip(turbines.names, readings, conducts, strict=True):
        if conduct.condition == "external_stop" or (reading.external_stop and conduct.condition != "stale"):
            text = f"{name} has been stopped by another system. quietwind will not start it."
            yield Fault("external_stop", name, text), _EXTERNAL_STOP_LINGER_S


def above_permitted(safeguards: Safeguards, t: int, mode: int | None, conduct: Conduct) -> bool:
    if mode is None or mode == UNKNOWN or conduct.condition == "external_stop":
        return False
    return not safeguards.permitted_tm[t, mode]


def turbine_faults(
    turbines: Turbines,
    safeguards: Safeguards,
    seen: Observation,
    conducts: Sequence[Conduct],
    night: bool,
    starting: bool,
    board: Board,
) -> Iterator[Lingering]:
    """While the service is `starting`, data have not had the time to arrive."""
    for t, (name, mode, conduct) in enumerate(zip(turbines.names, seen.modes, conducts, strict=True)):
        if mode is None and (not starting or ("stale", name) in board):
            text = f"{name} has sent no data for more than {turbines.site.control.stale_after_s:g} s."
            yield Fault("stale", name, text, "critical"), 0
        elif mode is not None and conduct.condition == "not_following":
            reported = turbines.mode_name[t].get(mode, "an unknown mode")
            text = f"{name} reports {reported} and does not follow its command; it gets no heartbeat."
            yield Fault("not_following", name, text, "critical"), safeguards.each[t].exposure_s
        if night and mode is not None and above_permitted(safeguards, t, mode, conduct):
            ceiling = turbines.site.turbines[t].loudest_night_mode
            running = turbines.mode_name[t][mode]
            text = f"{name} is in {running}, but at night the permit allows at most {ceiling}."
            yield Fault("mode_not_permitted", name, text, "critical"), 0
