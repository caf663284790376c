"""What the farm gave the receivers between two cycles, as far as the samples tell."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.observation import Observation
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from model.arrays import Floats
from model.farm_wind import wind_terms
from model.turbines import UNKNOWN

# Cycles this far apart miss gusts, so over this range the record goes from the mean to the louder sample.
_GUSTS_UNSEEN_S = (30.0, 60.0)


class Correction(NamedTuple):
    """Energy per second that each turbine is charged on top, from its last sample to the last cycle."""

    age_s_t: Floats
    energy_te: Floats


class Stretch(NamedTuple):
    """Energies are per second, and of the turbines that were seen at both ends."""

    charged_e: Floats | float
    """For the guarantee: of two samples the louder one counts."""
    heard_e: Floats | float
    """For the record: their mean counts, unless they lie far apart."""
    unseen: Sequence[tuple[int, list[tuple[int, float]]]] = ()
    """The other turbines, each with the modes that it may have been in."""
    assumed: bool = False
    away: bool = False
    """The service ran no cycles."""
    steered: bool = False
    """The unseen turbines may have been kept above their fallbacks, by a run that this journal lacks."""
    louder: Correction | None = None
    """For the guarantee, where a new sample is louder than the last."""
    lost: Correction | None = None
    """For the record too, where no new sample has come in time."""
    wind_terms: Floats | float = 0.0
    """Where the limits follow the wind: the farm's, as far as it was seen."""


class Meter:
    def __init__(self, budgets: Budgets, profiles: Profiles) -> None:
        self._loudest_tme, self._t, self._profiles = budgets.loudest_tme, budgets.turbines.t, profiles
        self._fallback_te = self._loudest_tme[self._t, profiles.fallback_t]
        self._turbines, self._follows_wind = budgets.turbines, budgets.site.standard.follows_wind

    def between(
        self, before: Observation | None, seen: Observation, states: Sequence[TurbineState], from_copy: bool
    ) -> Stretch:
        """Without `before`, the service was away. It may have gone on `from_copy` of its journal."""
        if before and not before.ages:
            return Stretch(before.total_e, before.total_e, wind_terms=self._wind(before))
        unseen = sorted({*before.unseen, *seen.unseen}) if before else range(len(states))
        possible = [(t, states[t].possible_modes(self._profiles.each[t])) for t in unseen]
        steered = from_copy or any(self._is_found_louder(t, seen, states[t]) for t in unseen)
        if not (before and before.ages):
            return Stretch(0.0, 0.0, possible, True, True, steered)
        read_t = np.ones(len(states))
        read_t[unseen] = 0
        lost_t = (1 - read_t) * before.ages.age_s_t
        louder_e = read_t @ np.maximum(before.energy_te, seen.energy_te)
        mean_e = read_t @ (before.energy_te + seen.energy_te) / 2
        lean = np.interp(seen.snapshot.time_s - before.snapshot.time_s, _GUSTS_UNSEEN_S, (0, 1))
        return Stretch(
            charged_e=louder_e,
            heard_e=mean_e + lean * (louder_e - mean_e),
            unseen=possible,
            assumed=bool(unseen) or seen.assumed,
            steered=steered,
            louder=Correction(read_t * before.ages.age_s_t, np.maximum(seen.energy_te - before.energy_te, 0)),
            lost=self.since_samples(before, states, lost_t) if unseen else None,
            wind_terms=(self._wind(before) + self._wind(seen)) / 2,
        )

    def since_samples(
        self, seen: Observation, states: Sequence[TurbineState], age_s_t: Floats | None = None
    ) -> Correction | None:
        """What is missing if each turbine has been at its loudest since its last sample."""
        if seen.ages is None:
            return None
        loudest_te = np.maximum(self._loudest_tme[self._t, seen.mode_t], self._fallback_te)
        for t, state in enumerate(states):
            for mode in {state.command.mode, *state.others.modes()} - {seen.modes[t]}:
                loudest_te[t] = np.maximum(loudest_te[t], self._loudest_tme[t, mode])
        age_s_t = (seen.ages.age_s_t if age_s_t is None else age_s_t).copy()
        # Their time is booked at the loudest already.
        age_s_t[list(seen.unseen)] = 0
        return Correction(age_s_t, np.maximum(loudest_te - seen.energy_te, 0))

    def _wind(self, seen: Observation) -> Floats | float:
        return wind_terms(self._turbines, seen.wind_ms_t, seen.yaw_deg_t) if self._follows_wind else 0.0

    def _is_found_louder(self, t: int, seen: Observation, state: TurbineState) -> bool:
        """Whether a turbine turns up in a louder mode than any that it was booked in while unseen."""
        mode, loudest_me = seen.modes[t], self._loudest_tme[t]
        if mode is None or mode == UNKNOWN or seen.ages is None:
            return False
        sampled_s = seen.snapshot.time_s - seen.ages.age_s_t[t]
        booked = [state.command.mode, self._profiles.each[t].fallback, *state.others.after(sampled_s).modes()]
        return bool((loudest_me[mode] > loudest_me[booked].max(0)).any())


def loudest_energy(
    loudest_me: Floats,
    modes: Sequence[tuple[int, float]],
    start_s: float,
    end_s: float,
    seconds: Callable[[float, float], Any],
) -> Floats:
    """The most that one turbine can give in a span, if each of these modes is possible until its time."""
    energy_e, level_e = np.zeros((2, loudest_me.shape[1]))
    later_s = end_s
    for until_s, mode in sorted(((min(max(u, start_s), end_s), m) for m, u in modes), reverse=True):
        energy_e += level_e * seconds(until_s, later_s)
        level_e, later_s = np.maximum(level_e, loudest_me[mode]), until_s
    return energy_e + level_e * seconds(start_s, later_s)
