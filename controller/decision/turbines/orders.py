"""Which turbines cannot be steered, and the orders that carry out the admitted modes."""

from collections.abc import Sequence

from controller.decision.turbines.ceiling import Ceiling
from controller.decision.turbines.profile import Profile, Profiles
from controller.decision.turbines.state import Command, Setback, TurbineState
from controller.decision.turbines.transitions import RETRY_S
from model.arrays import Ints
from model.records.decision import Order
from model.site.links import heartbeat_groups
from model.turbines import UNKNOWN, Turbines


class Orders:
    def __init__(self, turbines: Turbines, profiles: Profiles) -> None:
        self._turbines, self._profiles = turbines, profiles
        self._enforce = turbines.site.control.operation == "enforce"
        self._groups = heartbeat_groups(turbines.site) if self._enforce else []
        self._heartbeats = [Order(name, None, True) for name in turbines.names]

    def uncontrollable(
        self, states: Sequence[TurbineState], ceiling: Ceiling, may_keep: Sequence[bool]
    ) -> dict[int, int]:
        """The turbines that cannot be steered in this cycle, each with the mode that it is heading for.

        One that another system holds is sent no mode, so it keeps its last one while it gets the heartbeat.
        If that is louder than its fallback and it `may_keep` it no longer, it is left to its watchdog.
        """
        profiles, modes, silenced = self._profiles, {}, set()
        for t, state in enumerate(states):
            if state.condition == "free":
                continue
            kept = _kept_mode(state)
            allowed = profiles.below_fallback_tm[t, kept] or (ceiling.usable_tm[t, kept] and may_keep[t])
            if state.condition == "external_stop" and allowed:
                modes[t] = kept
            else:
                silenced.add(t)
        for group in self._groups:
            if not silenced.isdisjoint(group):
                silenced.update(group)
        return modes | {t: profiles.each[t].fallback for t in silenced}

    def give(
        self,
        states: Sequence[TurbineState],
        mode_t: Ints,
        reported: Sequence[int | None],
        quiet_t: Ints,
        then_s: float,
        now_s: float,
    ) -> tuple[tuple[TurbineState, ...], tuple[Order, ...]]:
        """`mode_t` and `quiet_t` come from the gate. The latter is for turbines that get no heartbeat.

        Under `monitor` it is only noted as advice.
        """
        modes = mode_t.tolist()
        if not self._enforce:
            return tuple(_advised(state, mode, now_s) for state, mode in zip(states, modes, strict=True)), ()
        beats = [self._beats(t, state, modes[t]) for t, state in enumerate(states)]
        for group in self._groups:
            if not all(beats[t] for t in group):
                for t in group:
                    beats[t] = False
        after, orders = list(states), []
        for t, (state, profile) in enumerate(zip(states, self._profiles.each, strict=True)):
            if profile.read_only:
                continue
            if beats[t]:
                after[t], order = self._with_heartbeat(t, state, modes[t], then_s, now_s)
            else:
                # A mode that cannot be read may be another system's stop, so nothing is written over it.
                mode = None if reported[t] == UNKNOWN else int(quiet_t[t])
                after[t], order = self._without_heartbeat(t, state, mode, then_s, now_s)
            orders.append(order)
        return tuple(after), tuple(orders)

    def _beats(self, t: int, state: TurbineState, mode: int) -> bool:
        if state.condition == "external_stop":
            return mode == _kept_mode(state)
        return state.condition == "free" and self._can_write(t, mode)

    def _can_write(self, t: int, mode: int) -> bool:
        """Without a stop code, the only way to a fallback of `stop` is the watchdog."""
        return mode != self._turbines.stop or bool(self._turbines.can_stop_t[t])

    def _with_heartbeat(
        self, t: int, state: TurbineState, mode: int, then_s: float, now_s: float
    ) -> tuple[TurbineState, Order]:
        profile, command = self._profiles.each[t], state.command
        if state.condition == "external_stop":
            others = (
                state.others
                if mode == command.mode
                else state.others.plus(command.mode, now_s + profile.exposure_s)
            )
            command = command._replace(mode=mode, heartbeat=True)
            return state._replace(command=command, others=others), self._heartbeats[t]
        if command[:3] != (mode, True, mode):
            state = _commanded(state, profile, mode, then_s, now_s)
        # A mode is repeated only until it must have arrived: each write could undo another system's stop.
        sent_s = state.command.sent_s
        if sent_s is None or now_s >= sent_s + profile.confirmation_s:
            return state, self._heartbeats[t]
        return state, Order(self._turbines.names[t], self._turbines.mode_name[t][mode], True)

    def _without_heartbeat(
        self, t: int, state: TurbineState, mode: int | None, then_s: float, now_s: float
    ) -> tuple[TurbineState, Order]:
        """Leave it to its watchdog. `mode` is written as well, where that can undo no other system's stop."""
        profile, name = self._profiles.each[t], self._turbines.names[t]
        if state.condition == "external_stop" and state.command.heartbeat:
            state = state._replace(setback=Setback(now_s, now_s + RETRY_S))
        state = state.without_heartbeat(profile, then_s)
        if mode is None or state.condition not in ("free", "not_following") or not self._can_write(t, mode):
            return state, Order(name, None, False)
        # The write may not arrive, so what the register holds is no longer known unless it was this mode.
        register = mode if state.command.register == mode else UNKNOWN
        heading_for = profile.fallback if profile.watchdog_s else mode
        state = state._replace(
            command=state.command._replace(mode=heading_for, register=register),
            others=state.others
            if mode == heading_for
            else state.others.plus(mode, now_s + profile.exposure_s),
            stopped_by="us" if mode == profile.stop else state.stopped_by,
        )
        return state, Order(name, self._turbines.mode_name[t][mode], False)


def _commanded(state: TurbineState, profile: Profile, mode: int, then_s: float, now_s: float) -> TurbineState:
    old, others, switched_s = state.command.mode, state.others, state.command.switched_s
    if mode != old:
        others = others.plus(old, max(then_s + profile.exposure_s, now_s + profile.confirmation_s))
        switched_s = now_s
    return state._replace(
        command=Command(mode, True, mode, now_s, switched_s),
        others=others,
        stopped_by="us" if mode == profile.stop else state.stopped_by,
    )


def _advised(state: TurbineState, mode: int, now_s: float) -> TurbineState:
    if mode == state.command.mode:
        return state
    return state._replace(command=state.command._replace(mode=mode, switched_s=now_s))


def _kept_mode(state: TurbineState) -> int:
    """The mode in the command register; the unrestricted one if that is not known."""
    return max(state.command.register, 0)
