import itertools

import numpy as np
import pytest

from controller.decision.planning.optimiser import Choice, Solver, best_modes, relax


def random_choice(seed, turbines, modes):
    draw = np.random.default_rng(seed)
    loudness_tm = draw.uniform(0.1, 1, (turbines, modes))
    cost_tmc = (
        loudness_tm[:, :, None]
        * draw.uniform(0, 1, (turbines, 1, 3))
        * draw.uniform(0.8, 1.2, (turbines, modes, 3))
    )
    allowed_tm = draw.random((turbines, modes)) > 0.05
    value_tm = loudness_tm**0.3 + draw.normal(0, 0.03, (turbines, modes))
    return Choice(value_tm, cost_tmc, cost_tmc.max(1).sum(0) * draw.uniform(0.25, 0.8, 3), allowed_tm)


def brute_force(choice):
    turbines = np.arange(len(choice.value_tm))
    mode_kt = np.array(list(itertools.product(*map(np.flatnonzero, choice.allowed_tm))))
    fits_k = (choice.cost_tmc[turbines, mode_kt].sum(1) <= choice.room_c).all(1)
    return max(choice.value_tm[turbines, mode_kt[fits_k]].sum(1), default=None)


# The larger size is past what is enumerated, so it is the solver's.
@pytest.mark.parametrize(("turbines", "modes"), [(3, 5), (6, 6)])
@pytest.mark.parametrize("seed", range(20))
def test_the_choice_equals_brute_force(seed, turbines, modes):
    choice = random_choice(seed, turbines, modes)
    best, mode_t = brute_force(choice), best_modes(choice)
    if best is None:
        assert mode_t is None
    else:
        assert choice.fits(mode_t)
        assert choice.allowed_tm[np.arange(turbines), mode_t].all()
        assert choice.value(mode_t) == pytest.approx(best, abs=1e-9)
        assert relax(choice).value >= best - 1e-9


def test_the_price_is_what_one_more_unit_of_room_earns():
    # Going from the quiet mode to the loud one earns 30 for 6 units, and there is room for half of that.
    relaxation = relax(
        Choice(np.array([[100.0, 70.0]]), np.array([[[8.0], [2.0]]]), np.array([5.0]), np.ones((1, 2), bool))
    )
    assert relaxation.share_tm[0] == pytest.approx([0.5, 0.5])
    assert (relaxation.value, relaxation.price_c[0]) == pytest.approx((85, 5))


def test_the_thorough_search_fits_and_wins_more():
    gains = []
    for seed in range(6):
        choice = random_choice(seed, 30, 6)
        choice = choice._replace(room_c=choice.cost_tmc.max(1).sum(0) * 0.4)
        mode_t = Solver(60).good_modes(choice)
        assert choice.fits(mode_t)
        assert choice.allowed_tm[np.arange(30), mode_t].all()
        gains.append(choice.value(mode_t) - choice.value(Solver(60, replay=True).good_modes(choice)))
    assert min(gains) >= 0 < max(gains)


def test_without_time_the_choice_still_fits():
    choice = random_choice(0, 60, 8)
    assert choice.fits(best_modes(choice, time_limit_s=1e-9))
    assert choice.fits(Solver(1e-9).good_modes(choice))
