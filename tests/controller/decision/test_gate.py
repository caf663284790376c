"""Whatever the planning proposes, the gate lets nothing through that could exceed a limit."""

import numpy as np
import pytest

from controller.decision.planning.planner import Planner
from model.records.snapshot import Override
from tests.controller.decision.rig import ELEVEN, EVE, MIDNIGHT, TEN, Rig, at, site


@pytest.fixture
def propose(monkeypatch):
    def install(modes):
        honest = Planner.propose
        monkeypatch.setattr(
            Planner, "propose", lambda *arguments: honest(*arguments)._replace(mode_t=np.array(modes()))
        )

    return install


def test_a_planner_that_always_wants_the_loudest_modes(propose):
    propose(lambda: [0, 0])
    rig = Rig(site(), EVE).run(ELEVEN)
    assert rig.modes(0, TEN)[:2] == ["open", "hush"]
    assert 0.95 < rig.share(TEN) <= 1


@pytest.mark.parametrize("seed", range(4))
def test_a_planner_that_throws_dice_until_the_service_dies(propose, seed):
    dice = np.random.default_rng(seed)
    propose(lambda: dice.choice(3, 2, p=[0.8, 0.1, 0.1]))
    rig = Rig(site(), EVE).run(at(TEN) + dice.integers(600, 3500))
    rig.alive = False
    assert rig.run(ELEVEN).share(TEN) <= 1


def test_no_proposal_lifts_the_permit_or_a_persons_stop(propose):
    propose(lambda: [0, 0])
    rig = Rig(site({"loudest_night_mode": "soft"}), EVE)
    rig.overrides = (Override("T2", "stop", at(MIDNIGHT), "Ada", "blade inspection"),)
    rig.run("2025-03-04 22:20")
    assert "open" not in rig.modes(0, TEN)
    assert rig.modes(1, TEN) == ["stop"]
