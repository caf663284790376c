"""Which turbines can be steered, and the orders that carry out a choice of modes."""

import math
from collections.abc import Mapping, Sequence

from controller.decision.conduct import RETRY_S, Conduct, also_sent, command, keep_alive, release
from controller.decision.safeguards import Safeguard, Safeguards
from model.arrays import Ints
from model.records.decision import Order
from model.turbines import UNKNOWN, Turbines


class Dispatcher:
    def __init__(self, turbines: Turbines, safeguards: Safeguards, enforce: bool) -> None:
        self._turbines = turbines
        self._safeguards = safeguards
        self._enforce = enforce
        self._groups = safeguards.groups if enforce else []
        self._heartbeats = [Order(name, None, True) for name in turbines.names]

    def lapse(self, conduct: Conduct, guard: Safeguard, then_s: float, now_s: float) -> Conduct:
        """What a gap between two cycles means for a turbine."""
        if not self._enforce or guard.read_only:
            return conduct._replace(earlier=((UNKNOWN, math.inf),))
        if not now_s - then_s < guard.watchdog_s < math.inf:
            conduct = release(conduct, guard, then_s)
        # The last command may have been journalled and never written.
        return (
            conduct._replace(condition="stale", written=UNKNOWN) if conduct.condition == "free" else conduct
        )

    def bound(
        self, conducts: Sequence[Conduct], night: bool, now_s: float, let_go: bool = False
    ) -> dict[int, int]:
        """The turbines that cannot be steered in this cycle, each with the mode that it is bound for.

        One that another system holds is sent no mode, so it keeps the last one for as long as it gets the
        heartbeat. If that is not allowed, or with `let_go`, it is left to its watchdog.
        """
        safeguards = self._safeguards
        bound, silenced = {}, set()
        for t, conduct in enumerate(conducts):
            if conduct.condition == "free":
                continue
            bound[t] = safeguards.each[t].fallback
            if conduct.condition == "external_stop":
                kept = self._kept(conduct)
                harmless = safeguards.below_fallback_tm[t, kept]
                allowed = safeguards.night_tm[t, kept] and not let_go and now_s >= conduct.retry_s
                if not night or harmless or allowed:
                    bound[t] = kept
                    continue
            silenced.add(t)
        for group in self._groups:
            if not silenced.isdisjoint(group):
                bound |= {t: safeguards.each[t].fallback for t in group}
        return bound

    def dispatch(
        self,
        conducts: Sequence[Conduct],
        mode_t: Ints,
        reported: Sequence[int | None],
        quiet_holds: Mapping[int, int],
        then_s: float,
        now_s: float,
    ) -> tuple[tuple[Conduct, ...], tuple[Order, ...]]:
        modes = mode_t.tolist()
        if not self._enforce:
            return tuple(
                c if c.commanded == mode else c._replace(commanded=mode, switched_s=now_s)
                for c, mode in zip(conducts, modes, strict=True)
            ), ()
        beats = [self._beats(t, conduct, modes[t]) for t, conduct in enumerate(conducts)]
        for group in self._groups:
            if not all(beats[t] for t in group):
                for t in group:
                    beats[t] = False
        sent = [
            # A mode that cannot be read may be another system's stop, so nothing is written over it.
            self._send(
                t, conduct, modes[t], beats[t], reported[t] != UNKNOWN, quiet_holds.get(t), then_s, now_s
            )
            for t, conduct in enumerate(conducts)
        ]
        return tuple(conduct for conduct, _ in sent), tuple(order for _, order in sent if order)

    def _beats(self, t: int, conduct: Conduct, mode: int) -> bool:
        if conduct.condition == "external_stop":
            return mode == self._kept(conduct)
        # Without a stop code, the only way to a fallback of `stop` is the watchdog.
        return conduct.condition == "free" and (
            mode != self._turbines.stop or bool(self._turbines.can_stop_t[t])
        )

    def _send(
        self,
        t: int,
        conduct: Conduct,
        mode: int,
        beats: bool,
        readable: bool,
        held: int | None,
        then_s: float,
        now_s: float,
    ) -> tuple[Conduct, Order | None]:
        turbines, guard = self._turbines, self._safeguards.each[t]
        if guard.read_only:
            return conduct, None
        if beats and conduct.condition == "external_stop":
            return keep_alive(conduct, guard, mode, now_s), self._heartbeats[t]
        if beats:
            conduct = command(conduct, guard, mode, then_s, now_s, turbines.stop)
            # A mode is repeated only until it must have arrived: each write could undo another system's stop.
            if now_s >= conduct.changed_s + guard.patience_s:
                return conduct, self._heartbeats[t]
            return conduct, Order(turbines.names[t], turbines.mode_name[t][mode], True)

        if conduct.condition == "external_stop" and conduct.heartbeat:
            conduct = conduct._replace(retry_s=now_s + RETRY_S)
        conduct = release(conduct, guard, then_s)
        sent = guard.fallback if held is None else held
        writable = readable and (sent != turbines.stop or turbines.can_stop_t[t])
        if conduct.condition not in ("free", "not_following") or not writable:
            return conduct, Order(turbines.names[t], None, False)
        if sent != guard.fallback:
            conduct = also_sent(conduct, guard, sent, now_s)
        # The write may not arrive, so what the register holds is no longer known unless it was this mode.
        conduct = conduct._replace(
            commanded=guard.fallback,
            written=conduct.written if conduct.written == sent else UNKNOWN,
            own_stop=conduct.own_stop or sent == turbines.stop,
        )
        return conduct, Order(turbines.names[t], turbines.mode_name[t][sent], False)

    @staticmethod
    def _kept(conduct: Conduct) -> int:
        """The mode in the command register; the unrestricted one if that is not known."""
        return max(conduct.written, 0)
