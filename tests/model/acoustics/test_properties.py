"""What the guarantee rests on, on random sites in random states."""

import numpy as np
import pytest

from model.acoustics.farm import ENFORCED, FarmAcoustics
from model.bands import OCTAVES_HZ
from model.rating.loads import rate_loads
from model.site.site import Site
from model.turbines import UNKNOWN

TERMS = ["directivity", "refraction", "stability"]
KINDS = ("permit", "expected", "assured")
STEPS = 800
# Summing in another order moves the last bits.
BITS = 1 + 1e-11

pytestmark = pytest.mark.parametrize("seed", range(16))


def random_type(random):
    points = random.integers(1, 7)
    spectral = random.random() < 0.4
    modes = []
    for m in range(random.integers(1, 5)):
        mode = {
            "name": f"m{m}",
            "ktn_db": random.choice([0, 0, 3]),
            "uncertainty": {"sigma_p": random.random()},
        }
        mode["power_kw"] = np.sort(random.uniform(0, 2000, points)).tolist()
        if spectral and random.random() < 0.7:
            mode["spectrum_db"] = random.uniform(70, 100, (points, 8)).tolist()
        else:
            mode["lwa_db"] = random.uniform(90, 107, points).tolist()
        modes.append(mode)
    return {
        "rotor_diameter_m": 90,
        "wind_ms": (2 + np.cumsum(random.uniform(0.5, 4, points))).tolist(),
        "bands_hz": OCTAVES_HZ,
        "directivity_q": random.uniform(0, 5),
        "modes": modes,
    }


def random_site(seed, **corrections):
    random = np.random.default_rng(seed)

    def place(name):
        return {"name": name, "x": random.uniform(0, 1500), "y": random.uniform(0, 1500)}

    def calibration():
        return {key: random.uniform(-3, 4) for key in ("stable", "strongly_stable") if random.random() < 0.3}

    chosen = TERMS if seed % 2 else [term for term in TERMS if random.random() < 0.5]
    return Site.model_validate(
        {
            "format": 1,
            "name": "random",
            "timezone": "UTC",
            "rules": {
                "propagation": ["interim", "alternative", "iso9613_1996", "empa"][seed // 2 % 4],
                "uncertainty": {"sigma_prog": 1},
                "cutoff_db": random.choice([None, 12]),
                "corrections": {"terms": chosen} | corrections,
            },
            "turbine_types": {"a": random_type(random), "b": random_type(random)},
            "turbines": [
                place(f"T{t}") | {"type": kind, "hub_height_m": 95, "yaw_offset_deg": random.uniform(-40, 40)}
                for t, kind in enumerate("aab")
            ],
            "receivers": [
                place(f"R{r}") | {"night_limit_db": 42, "calibration_db": calibration()} for r in range(4)
            ],
        }
    )


def random_states(seed, turbines):
    random = np.random.default_rng(seed)
    shape = STEPS, len(turbines.t)
    shear = random.choice([*random.uniform(0, 0.7, 20), 0.2, 0.3, 0.5], (STEPS, 1))
    return {
        "mode": random.integers(0, turbines.runs_tm.sum(axis=1), shape),
        "wind_ms": random.uniform(0, 22, shape),
        "yaw_deg": random.uniform(0, 360, shape),
        "power_kw": random.uniform(-50, 2200, shape),
        "shear_low": shear,
        "shear_high": shear,
    }


def forget(seed, states, keys):
    random = np.random.default_rng(seed)
    unknown = dict(states)
    for key in keys:
        unknown[key] = np.where(
            random.random(states[key].shape) < 0.5, UNKNOWN if key == "mode" else np.nan, states[key]
        )
    return unknown


def energy(acoustics, kind, states):
    mode, wind_ms = acoustics.turbines.sounding(states["mode"], states["wind_ms"], states["power_kw"])
    return acoustics.energy(kind, **states | {"mode": mode, "wind_ms": wind_ms})


def test_an_unknown_input_never_gives_a_lower_level(seed):
    acoustics = FarmAcoustics(random_site(seed))
    known = random_states(seed, acoustics.turbines)
    for kind in KINDS:
        known_energy = energy(acoustics, kind, known)
        for keys in (*([key] for key in known), list(known)):
            assert (energy(acoustics, kind, forget(seed, known, keys)) * BITS >= known_energy).all(), keys


def test_a_wider_range_of_shear_never_gives_a_lower_level(seed):
    acoustics = FarmAcoustics(random_site(seed))
    known = random_states(seed, acoustics.turbines)
    below, above = np.random.default_rng(seed).uniform(0, 0.2, (2, STEPS, 1))
    wider = known | {"shear_low": known["shear_low"] - below, "shear_high": known["shear_high"] + above}
    assert (acoustics.energy("expected", **wider) * BITS >= acoustics.energy("expected", **known)).all()


def test_loudest_bounds_every_state_and_is_reached(seed):
    acoustics = FarmAcoustics(random_site(seed))
    turbines = acoustics.turbines
    known = random_states(seed, turbines)
    for kind in KINDS:
        loudest_tmr = acoustics.loudest_tmr(kind)
        assert not loudest_tmr[~turbines.runs_tm].any()
        for states in (known, forget(seed, known, [key for key in known if key != "mode"])):
            assert (acoustics.energy(kind, **states) <= loudest_tmr[turbines.t, states["mode"]]).all()
        assert (acoustics.energy(kind, **forget(seed, known, known)) <= loudest_tmr.max(axis=1)).all()

        # Facing each receiver in turn, at each point of the wind tables, at full power, in both airs.
        site = acoustics.site
        winds_ms = np.unique([v for one in site.turbine_types.values() for v in one.wind_ms])
        yaw_rt = np.degrees(acoustics.paths.bearing_rad_tr.T) - [t.yaw_offset_deg for t in site.turbines]
        mode = np.arange(turbines.stop + 1).reshape(-1, 1, 1, 1)
        reached = np.maximum(
            *(acoustics.energy(kind, mode, winds_ms[:, None, None], yaw_rt, 2000.0, m, m) for m in (0.1, 0.6))
        )
        np.testing.assert_allclose(reached.max(axis=(1, 2)).transpose(1, 0, 2), loudest_tmr, rtol=1e-9)


def test_a_batch_equals_its_single_steps(seed):
    acoustics = FarmAcoustics(random_site(seed))
    known = random_states(seed, acoustics.turbines)
    states = {
        key: np.vstack([known[key][:20], values[:20]]) for key, values in forget(seed, known, known).items()
    }
    singly = [acoustics.energy("expected", **{key: v[n] for key, v in states.items()}) for n in range(40)]
    np.testing.assert_allclose(acoustics.energy("expected", **states), singly, rtol=1e-11)


def test_corrections_never_change_the_permit_level(seed):
    plain = FarmAcoustics(random_site(seed, terms=[], use="none"))
    states = random_states(seed, plain.turbines)
    for use in ENFORCED:
        corrected = FarmAcoustics(random_site(seed, terms=TERMS, use=use))
        assert (
            corrected.energy("permit", **states) == plain.energy("permit", states["mode"], states["wind_ms"])
        ).all()
        assert (corrected.loudest_tmr("permit") == plain.loudest_tmr("permit")).all()


def test_raise_only_never_allows_more_than_none(seed):
    none, raise_only = (FarmAcoustics(random_site(seed, use=use)) for use in ("none", "raise_only"))
    states = random_states(seed, none.turbines)
    for n in range(30):
        state = {key: values[n] for key, values in states.items()}
        loose, strict = (
            rate_loads(
                a.site.standard,
                a.criteria().by_name["night"],
                lambda kind, a=a, state=state: a.energy(kind, **state).sum(axis=0),
            )
            for a in (none, raise_only)
        )
        assert all(
            b.rated_db >= a.rated_db and b.exceeded >= a.exceeded for a, b in zip(loose, strict, strict=True)
        )
