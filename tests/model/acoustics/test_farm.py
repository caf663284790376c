"""Expected values are worked out here from the methods' formulas, in plain Python."""

import pickle
from math import cos, hypot, log, log10, radians

import numpy as np
import pytest
from pytest import approx

from model.acoustics.farm import FarmAcoustics
from model.arrays import to_db
from model.bands import OCTAVES_HZ
from model.turbines import UNKNOWN
from tests.support.acoustics import WEST_WIND, levels_db, lone_turbine, receiver, terms
from tests.support.sites import make_site

REFERENCE_DB = [-20.3, -11.9, -7.7, -5.5, -6.0, -8.0, -12.0]
ALPHA = [0.1, 0.4, 1.0, 1.9, 3.7, 9.7, 32.8, 117]
HOUSE = [receiver(500)]


def add(levels):
    return 10 * log10(sum(10 ** (level / 10) for level in levels))


def interim(octaves_db, east_m=500, low_db=0):
    d = hypot(east_m, 95)
    return add(
        level - 20 * log10(d) - 8 - ALPHA[b] * d / 1000 + low_db * (b < 5)
        for b, level in enumerate(octaves_db)
    )


def reference(lwa_db):
    return [lwa_db + level for level in REFERENCE_DB]


@pytest.mark.parametrize(("wind_ms", "lwa_db"), [(0, 90), (4, 90), (5.5, 93), (9, 100), (13.2, 96), (40, 96)])
def test_sound_power_is_linear_in_db_between_the_points_and_flat_outside(wind_ms, lwa_db):
    site = lone_turbine(HOUSE, kind={"wind_ms": [4, 9, 12]}, mode={"lwa_db": [90, 100, 96]})
    assert levels_db(site, wind_ms=wind_ms) == approx([interim(reference(lwa_db))], abs=1e-9)


@pytest.mark.parametrize("table_ms", [[0, 1, 2, 3], [4, 4.01, 4.02, 4.125], [0.3, 7.77, 7.8, 99]])
def test_tables_with_odd_points(table_ms):
    lwa_db = [90, 104, 95, 99]
    site = lone_turbine(HOUSE, kind={"wind_ms": table_ms}, mode={"lwa_db": lwa_db})
    wind_ms = np.concatenate([np.linspace(-1, 9, 2001), table_ms, [1e9]])
    expected_db = np.interp(wind_ms, table_ms, lwa_db) + interim(reference(0))
    assert levels_db(site, wind_ms=wind_ms[:, None])[:, 0] == approx(expected_db, abs=1e-9)
    summed = FarmAcoustics(site).farm_energy("permit", 0, wind_ms[:, None])
    assert to_db(summed)[:, 0] == approx(expected_db, abs=1e-3)


def test_a_spectrum_is_interpolated_by_band_and_keeps_its_8_khz():
    calm, windy = [80, 85, 88, 90, 92, 93, 88, 95], [90, 95, 96, 94, 92, 90, 86, 99]
    site = lone_turbine(
        [receiver(60)],
        kind={"wind_ms": [6, 10], "bands_hz": OCTAVES_HZ},
        mode={"lwa_db": [], "spectrum_db": [calm, windy]},
    )
    between = [0.75 * a + 0.25 * b for a, b in zip(calm, windy, strict=True)]
    assert levels_db(site, wind_ms=7) == approx([interim(between, 60)], abs=1e-9)
    assert site.turbine_types["one"].modes[0].lwa_db == approx((add(calm), add(windy)))


def test_third_octaves_are_summed_into_their_octaves():
    thirds = {31.5: 70, 40: 75, 50: 80, 63: 82, 80: 84, 100: 86, 125: 88, 160: 90, 200: 97}
    site = lone_turbine(HOUSE, kind={"bands_hz": list(thirds)}, mode={"spectrum_db": [list(thirds.values())]})
    assert levels_db(site) == approx([interim([add([80, 82, 84]), add([86, 88, 90]), 97])], abs=1e-9)


def test_a_mode_without_a_spectrum_takes_the_reference_beside_one_with():
    modes = [{"name": "a", "spectrum_db": [[99]]}, {"name": "b", "lwa_db": [95]}]
    site = lone_turbine(HOUSE, kind={"bands_hz": [63], "modes": modes})
    assert levels_db(site, mode=0) == approx([interim([99])])
    assert levels_db(site, mode=1) == approx([interim(reference(95))])


def test_a_table_for_10_m_wind_is_taken_to_the_hub():
    site = lone_turbine(HOUSE, kind={"wind_ms": [5, 7], "wind_reference": "10m"}, mode={"lwa_db": [96, 102]})
    hub_ms = 6 * log(100 / 0.05) / log(10 / 0.05)
    assert levels_db(site, wind_ms=hub_ms) == approx([interim(reference(99))])


@pytest.mark.parametrize(
    ("estimate", "lwa_db"),
    [
        ({"rated_kw": 1500}, (95.4, 95.4, 100.2, 105, 105)),
        ({"rated_kw": 800}, (93.4, 93.4, 98.2, 103, 103)),
        ({"rated_kw": 3000}, (97.4, 97.4, 102.2, 107, 107)),
        ({"tip_speed_ms": 70}, (107.393,) * 5),
    ],
)
def test_estimates(estimate, lwa_db):
    site = lone_turbine(HOUSE, kind={"wind_ms": [3, 4, 7, 10, 20]}, mode={"lwa_db": [], "estimate": estimate})
    assert site.turbine_types["one"].modes[0].lwa_db == approx(lwa_db, abs=0.001)


@pytest.mark.parametrize(
    ("keys", "rules", "penalty_db"),
    [
        ({"ktn_db": 2}, {}, 0),
        ({"ktn_db": 2.1}, {}, 3),
        ({"ktn_db": 4}, {}, 3),
        ({"ktn_db": 5, "impulse_db": 3}, {}, 9),
        ({"ktn_db": 5, "tonal_db": 1}, {}, 1),
        ({}, {"standard": "lsv"}, 9),
        ({"tonal_db": 2, "impulse_db": 2}, {"standard": "lsv"}, 11),
        ({}, {"standard": "lsv", "lsv": {"k3_db": 2}}, 7),
    ],
)
def test_penalties_are_rated_but_not_heard(keys, rules, penalty_db):
    site = lone_turbine(HOUSE, rules | terms(), mode=keys)
    for kind, added_db in {"permit": penalty_db, "expected": penalty_db, "plain": 0, "audible": 0}.items():
        assert levels_db(site, kind) == approx([interim(reference(100)) + added_db])


def test_each_sigma_comes_from_the_most_specific_place():
    site = lone_turbine(
        HOUSE,
        {"uncertainty": {"sigma_prog": 1, "sigma_r": 9, "sigma_p": 9}} | terms(),
        kind={"uncertainty": {"sigma_r": 8, "sigma_p": 8}},
        mode={"uncertainty": {"sigma_r": 2, "sigma_p": 7}},
        turbine={"uncertainty": {"sigma_p": 2}},
    )
    for kind, surcharge_db in {"permit": 1.28 * 3, "assured": 1.28 * 3, "expected": 0}.items():
        assert levels_db(site, kind) == approx([interim(reference(100)) + surcharge_db])


def test_the_cut_off_judges_the_loudest_mode_with_its_surcharge():
    loudest_db = interim(reference(100)) + 1.28
    houses = [
        receiver(500, name="in", night_limit_db=loudest_db + 11.99),
        receiver(500, name="out", night_limit_db=loudest_db + 12.01),
        receiver(500, name="share", night_limit_db=70, farm_limit_db=loudest_db + 11.99),
    ]
    modes = [{"name": "quiet", "lwa_db": [90]}, {"name": "loud", "lwa_db": [100]}]
    site = lone_turbine(houses, {"cutoff_db": 12, "uncertainty": {"sigma_r": 1}}, kind={"modes": modes})
    assert levels_db(site) == approx([loudest_db - 10, -np.inf, loudest_db - 10])
    assert levels_db(site, "expected")[1] == -np.inf
    assert levels_db(site, "plain")[1] == approx(interim(reference(90)))


def test_extra_db_acts_on_one_path():
    site = lone_turbine([receiver(500, extra_db={"T": 2.5}), receiver(-500)])
    assert levels_db(site) == approx(interim(reference(100)) + np.array([2.5, 0]))


@pytest.mark.parametrize("yaw_deg", [0, 37.3, 90, 200, 270, -400])
@pytest.mark.parametrize("q", [0, 2.25, 5])
def test_directivity(yaw_deg, q):
    site = lone_turbine(
        HOUSE, terms("directivity"), kind={"directivity_q": q}, turbine={"yaw_offset_deg": 11}
    )
    cos_theta = cos(radians(yaw_deg + 11 - 90)) * 500 / hypot(500, 95)
    term_db = 10 * log10((1 + q * cos_theta**2) / (1 + q * 141**2 / (141**2 + 100**2)))
    assert levels_db(site, "expected", yaw_deg=yaw_deg) == approx([interim(reference(100), low_db=term_db)])


def test_prior_load_adds_the_neighbours_in_their_night_mode():
    modes = [{"name": "loud", "lwa_db": [104, 100]}, {"name": "soft", "lwa_db": [90, 98]}]
    neighbour = {"type": "one", "y": 0, "hub_height_m": 100}
    site = lone_turbine(
        [receiver(500, night_prior_load_db=35, day_prior_load_db=41, extra_db={"B": -3})],
        {"uncertainty": {"sigma_r": 1}},
        kind={"wind_ms": [5, 10], "modes": modes},
        neighbours=[
            neighbour | {"name": "A", "x": 1100, "night_mode": "soft"},
            neighbour | {"name": "B", "x": 1300},
            neighbour | {"name": "C", "x": 900, "night_mode": "stop"},
        ],
    )
    prior_r = FarmAcoustics(site).prior_r
    b_db = interim(reference(104), 800) - 3
    night_db = add([interim(reference(98), 600), b_db])
    day_db = add([interim(reference(104), 600), b_db, interim(reference(104), 400)])
    assert to_db(prior_r("permit", "night")) == approx([add([35, night_db + 1.28])])
    assert to_db(prior_r("expected", "night")) == approx([add([35, night_db])])
    assert to_db(prior_r("permit", "day")) == approx([add([41, day_db + 1.28])])


def test_the_loudest_unknown_mode_differs_from_receiver_to_receiver():
    hiss, hum = [0] * 6 + [105, 0], [100] + [0] * 7
    modes = [{"name": "hiss", "spectrum_db": [hiss]}, {"name": "hum", "spectrum_db": [hum]}]
    site = lone_turbine([receiver(50), receiver(900)], kind={"bands_hz": OCTAVES_HZ, "modes": modes})
    for wind_ms in (10, np.nan):
        assert levels_db(site, mode=UNKNOWN, wind_ms=wind_ms) == approx(
            [interim(hiss, 50), interim(hum, 900)]
        )


def test_a_long_series_is_summed_like_single_steps():
    acoustics = FarmAcoustics(make_site())
    random = np.random.default_rng(1)
    mode, wind_ms = random.integers(0, 4, (40_000, 2)), random.uniform(0, 20, (40_000, 2))
    mode[-1, 0], wind_ms[-2, 1] = UNKNOWN, np.nan
    expected = acoustics.energy("permit", mode, wind_ms).sum(axis=1)
    np.testing.assert_allclose(acoustics.farm_energy("permit", mode, wind_ms), expected, rtol=2e-5)


def test_it_can_be_sent_to_another_process():
    acoustics = FarmAcoustics(make_site())
    state = ("expected", [0, 1], 9.0, WEST_WIND, 1500.0, 0.25, 0.25)
    assert (pickle.loads(pickle.dumps(acoustics)).energy(*state) == acoustics.energy(*state)).all()
